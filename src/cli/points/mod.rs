//! `rewarp points`.
