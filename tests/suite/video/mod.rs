//! Tests: video.
