//! Image and video warping on the GPU, or with SIMD where there is none.
//!
//! Make an [`Engine`] once, prepare a [`Warp`] once, and run it on as many frames as you like:
//!
//! ```
//! use rewarp::map::Rotate;
//! use rewarp::{Engine, FrameView, Options};
//!
//! let photo = image::RgbImage::new(800, 600);
//! let source = FrameView::try_from(&photo)?;
//!
//! let engine = Engine::new()?;
//! let warp = engine.prepare(Rotate::new(90.0), source.size(), source.format(), &Options::new())?;
//! let turned = image::DynamicImage::try_from(&warp.apply(source)?)?;
//! assert_eq!((turned.width(), turned.height()), (600, 800));
//! # Ok::<(), rewarp::Error>(())
//! ```
//!
//! [`map`] has the maps, [`io`] reads and writes files, and [`job`] runs whole conversions as the command does.

mod backend;
mod engine;
mod error;
mod frame;
pub mod io;
pub mod job;
pub mod map;
mod math;
mod sample;

pub use engine::*;
pub use error::{Error, Result};
pub use frame::{
    Channels, ChromaSiting, ColorMatrix, DEFAULT_MAX_PIXELS, Depth, Frame, FrameView, FrameViewMut, MAX_SIDE,
    PixelFormat, Rect, Size, Subsampling, Yuv,
};
/// The version of `image` whose types convert to and from frames.
pub use image;
pub use map::{Geometry, Map};
pub use sample::{Antialias, Background, Edge, Filter, Light, MAX_SUPERSAMPLES, Options};
/// The version of `wgpu` whose devices and textures the engine accepts.
pub use wgpu;

/// Runs the README's example with the tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
