//! The GPU back end: the map and the sampler run per pixel, in WGSL compute shaders.
//!
//! [`shader`] assembles the text, and a [`kernel`] is its pipeline with a job's numbers. Frames in host memory go
//! through [`render`] or [`stream`], and the caller's textures through [`record`]. A source is on the device either
//! whole ([`resident`]) or a few pages at a time ([`paged`]), as the [`budget`] allows.

mod adapter;
mod budget;
mod device;
mod format;
mod kernel;
mod paged;
#[cfg(test)]
pub(crate) mod probe;
mod record;
mod render;
mod resident;
mod shader;
mod stream;
mod transfer;
#[cfg(test)]
mod validation;

pub use adapter::{DeviceInfo, DeviceKind, devices};
pub(crate) use adapter::{Request, choose};
pub(crate) use device::Gpu;
pub(crate) use record::Recorder;
pub(crate) use render::{Renderer, SourceKey, wgsl};
pub(crate) use stream::Frames;
