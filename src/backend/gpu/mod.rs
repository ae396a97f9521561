//! The GPU back end: the map and the sampler run per pixel, in WGSL compute shaders.
//!
//! [`shader`] assembles the text, and a [`stage`] is its pipeline with a job's uniforms. [`commands`] records
//! dispatches, and [`upload`] and [`download`] move texels. Frames in host memory go through [`render`] or [`stream`],
//! and the caller's textures through [`record`]. A source is on the device either whole ([`resident`]) or a few pages
//! at a time ([`paged`]), as the [`budget`] allows.

mod adapter;
mod budget;
mod commands;
mod context;
mod device;
mod download;
mod format;
mod paged;
mod positions;
mod record;
mod render;
mod resident;
mod shader;
mod stage;
mod stream;
#[cfg(test)]
pub(crate) mod tests;
mod upload;

pub(crate) use adapter::{Candidate, Wanted, choose, may_have_hardware};
pub use adapter::{DeviceInfo, DeviceKind, devices};
pub(crate) use context::{Context, HostPyramid, SourceKey};
#[cfg(test)]
pub(crate) use device::Counters;
pub(crate) use device::{DRIVER_BYTES, Gpu};
pub(crate) use record::Recorder;
pub(crate) use render::{Renderer, wgsl};
pub(crate) use stream::{FrameQueue, Loan};
