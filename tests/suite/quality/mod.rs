//! The picture and its values, on every back end.

mod aliasing;
mod library;
mod values;
