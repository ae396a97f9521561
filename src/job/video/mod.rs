//! Warping a video.
