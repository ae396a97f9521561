//! The GPU and CPU back ends against the reference.
