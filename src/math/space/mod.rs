//! Rotations, bases and coordinate systems in three dimensions.
