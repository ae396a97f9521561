//! Tables of points, moved through a map.
