//! The tests that use the library and the command from outside. They share one binary, which links once.

mod batch;
mod catalog;
mod command;
mod conformal;
mod data;
mod files;
mod gpu;
mod guest;
mod lenses;
mod plane;
mod quality;
#[cfg(unix)]
mod safety;
mod sphere;
mod structure;
mod support;
mod video;
