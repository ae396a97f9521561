//! JPEG coding on all cores.
