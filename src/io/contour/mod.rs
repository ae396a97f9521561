//! Outlines from contour files and masks.
