//! Video streams and containers.
