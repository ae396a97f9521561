//! Video on the command line.
