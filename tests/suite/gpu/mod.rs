//! Tests: gpu.
