//! Tests: plane.
