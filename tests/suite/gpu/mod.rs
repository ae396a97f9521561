//! The GPU back end: devices, sources past its limits, streams, and the caller's textures.

mod devices;
mod large;
mod stream;
mod textures;

use rewarp::map::{Pano, Projection};
use rewarp::{Backend, Engine, Frame, PixelFormat, Size, wgpu};

use crate::support::engine;

/// A device of the test's own, as another wgpu program would open it.
fn open_device(limits: impl FnOnce(wgpu::Limits) -> wgpu::Limits) -> (wgpu::Device, wgpu::Queue) {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let description = wgpu::DeviceDescriptor { required_limits: limits(adapter.limits()), ..Default::default() };
    pollster::block_on(adapter.request_device(&description)).unwrap()
}

fn gpu() -> &'static Engine {
    engine(Backend::Gpu)
}

/// Random bytes, in which any misplaced texel shows. Not for floats.
fn noise(size: Size, format: PixelFormat, seed: u64) -> Frame {
    let mut frame = Frame::new(size, format).unwrap();
    fastrand::Rng::with_seed(seed).fill(frame.bytes_mut());
    frame
}

fn view(yaw: f64, size: Size) -> Pano {
    Pano::new(Projection::Equirect, Projection::Perspective).yaw(yaw).pitch(20.0).size(size)
}
