//! Tests: sphere.
