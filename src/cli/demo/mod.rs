//! `rewarp demo`.
