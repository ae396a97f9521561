//! Tests: conformal.
