//! PNG encoding, strip by strip, on all cores.
