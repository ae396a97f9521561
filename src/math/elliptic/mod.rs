//! Elliptic functions and integrals.
