//! Image and video warping on the GPU, or with SIMD where there is none: panoramas, lenses, plane maps and conformal
//! maps.
//!
//! # A first warp
//!
//! A *map* says where each pixel of the output lies in the source. An [`Engine`] is the device that does the work. It
//! prepares a map for sources of one size and format, and the [`Warp`] that results runs on any number of frames:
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
//! Make one engine and keep it. A [`FrameView`] borrows pixels where they lie, and a [`Frame`] owns them. [`Options`]
//! chooses the filter and the background. By default, whatever a map shrinks is antialiased.
//!
//! # Maps and chains
//!
//! [`map`] has a builder for each map. A chain of maps is rendered in one pass, so the picture is resampled only once.
//! Maps also parse from the command's text, and [`catalog`] lists them with their options:
//!
//! ```
//! use rewarp::map::{Pano, Projection, Resize};
//! use rewarp::Map;
//!
//! let chain = Map::from(Pano::to(Projection::Cubemap)).then(Resize::by(0.5));
//! assert_eq!(chain, "pano --to cubemap --then 'resize --scale 0.5'".parse()?);
//! # Ok::<(), rewarp::Error>(())
//! ```
//!
//! # A moving view
//!
//! [`Warp::update`] replaces the map and keeps the rest, and [`Warp::run`] writes into a frame of yours:
//!
//! ```
//! use rewarp::map::{Pano, Projection};
//! use rewarp::{Engine, Frame, Options, PixelFormat, Size};
//!
//! let panorama = Frame::new(Size::new(512, 256), PixelFormat::RGB8)?;
//! let view = Pano::to(Projection::Perspective).hfov(70.0).size(Size::new(160, 90));
//! let mut warp = Engine::new()?.prepare(view.clone(), panorama.size(), panorama.format(), &Options::new())?;
//! let mut target = Frame::new(warp.output_size(), warp.output_format())?;
//! for step in 0..4 {
//!     warp.update(view.clone().yaw(f64::from(step) * 10.0))?;
//!     warp.run(&panorama, &mut target)?;
//! }
//! # Ok::<(), rewarp::Error>(())
//! ```
//!
//! A [`Stream`] keeps several frames in flight on a GPU, and [`Warp::record`] works on your own wgpu textures.
//!
//! # Points
//!
//! A map's [`Geometry`] moves coordinates, so that annotations follow their image. Pixel centres are at integers, with
//! x right and y down:
//!
//! ```
//! use rewarp::{Map, Size};
//!
//! let geometry = "rotate --angle 90".parse::<Map>()?.geometry(Size::new(800, 600))?;
//! assert_eq!(geometry.to_output([0.0, 0.0])?, Some([599.0, 0.0]));
//! # Ok::<(), rewarp::Error>(())
//! ```
//!
//! # Files
//!
//! [`io`] reads and writes stills, video and tables. [`job`] runs whole conversions as the command does, with
//! metadata, and with outputs that appear only once they are complete:
//!
//! ```no_run
//! use rewarp::job::StillJob;
//! use rewarp::map::{Pano, Projection};
//!
//! StillJob::new(Pano::to(Projection::Cubemap), "pond.jpg", "faces/{face}.jpg").run(&rewarp::Engine::new()?)?;
//! # Ok::<(), rewarp::Error>(())
//! ```
//!
//! # In your program
//!
//! - Depend on the crate with `default-features = false`, which leaves out the command.
//! - Work runs on the current rayon pool, unless [`EngineBuilder::threads`] says otherwise.
//! - Bad input gives an [`Error`], whose message is fit to show. It names options in backticks, such as `` `size` ``;
//!   [`catalog::respell`] puts those in your program's own terms.
//! - The library prints nothing, and installs no panic hook or signal handler.
//!
//! # Compatibility
//!
//! A program that works with one release works with the later ones. The wording of messages may change, and a wrong
//! result may be corrected. The exception is a new major version of [`wgpu`] or [`image`], whose types are in this
//! API: that comes with a new major version of this crate.

mod backend;
pub mod catalog;
mod engine;
mod error;
mod frame;
pub mod io;
pub mod job;
pub mod map;
mod math;
mod option;
mod sample;
mod sync;

pub use engine::*;
pub use error::{Error, Result};
pub use frame::{
    Channels, ChromaSiting, ColorMatrix, DEFAULT_MAX_PIXELS, Depth, Frame, FrameView, FrameViewMut, MAX_SIDE,
    PixelFormat, Rect, SampleType, SampleValue, Size, Subsampling, Yuv,
};
/// The version of `image` whose types convert to and from frames.
pub use image;
pub use map::surface::Edge;
pub use map::{Geometry, Map};
pub use sample::{Antialias, Background, Content, Filter, Light, MAX_SUPERSAMPLES, Options};
/// The version of `wgpu` whose devices and textures the engine accepts.
pub use wgpu;

/// Runs the README's example with the tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
