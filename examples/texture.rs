//! Warps one texture into another on a program's own wgpu device, as a viewer does for each frame that it draws.
//!
//! Run it with `cargo run --release --example texture`.

use std::error::Error;

use rewarp::map::{Pano, Projection};
use rewarp::wgpu::util::DeviceExt;
use rewarp::wgpu::{self, BufferUsages, TextureUsages};
use rewarp::{Engine, Options, PixelFormat, Size};

const PANORAMA: Size = Size::new(1024, 512);
const VIEW: Size = Size::new(64, 48);

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn main() -> Result<(), Box<dyn Error>> {
    let [left, right] = look_both_ways()?;
    println!("The view to the left shows {left:?}, and the view to the right {right:?}.");
    Ok(())
}

/// Renders two views of a panorama that is red in the west and blue in the east, and returns a pixel of each.
fn look_both_ways() -> Result<[[u8; 4]; 2], Box<dyn Error>> {
    // What the program already has: a device, a texture to read, and textures to draw in.
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let limits = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
    let (device, queue) = pollster::block_on(adapter.request_device(&limits))?;
    let is_west = |index: u32| index % PANORAMA.width < PANORAMA.width / 2;
    let pixels =
        Vec::from_iter((0..PANORAMA.width * PANORAMA.height).flat_map(|index| if is_west(index) { RED } else { BLUE }));
    let description = describe(PANORAMA, TextureUsages::TEXTURE_BINDING);
    let panorama = device.create_texture_with_data(&queue, &description, Default::default(), &pixels);
    let views = [(); 2]
        .map(|()| device.create_texture(&describe(VIEW, TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC)));

    // Once.
    let camera = |yaw| Pano::new(Projection::Equirect, Projection::Perspective).yaw(yaw).size(VIEW);
    let engine = Engine::builder().wgpu_device(&device, &queue).build()?;
    let mut warp = engine.prepare(camera(0.0), PANORAMA, PixelFormat::RGBA8, &Options::new())?;

    // For each frame, among the program's own passes.
    let mut encoder = device.create_command_encoder(&Default::default());
    for (yaw, view) in [-90.0, 90.0].into_iter().zip(&views) {
        warp.update(camera(yaw))?;
        warp.record(&mut encoder, &panorama, view)?;
    }
    queue.submit([encoder.finish()]);

    Ok([first_pixel(&device, &queue, &views[0])?, first_pixel(&device, &queue, &views[1])?])
}

fn describe(size: Size, usage: TextureUsages) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: size.width, height: size.height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba8Unorm,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

/// A viewer would draw the texture instead.
fn first_pixel(device: &wgpu::Device, queue: &wgpu::Queue, texture: &wgpu::Texture) -> Result<[u8; 4], Box<dyn Error>> {
    let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
    let buffer =
        device.create_buffer(&wgpu::BufferDescriptor { label: None, size: 4, usage, mapped_at_creation: false });
    let mut encoder = device.create_command_encoder(&Default::default());
    let to = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout: Default::default() };
    encoder.copy_texture_to_buffer(texture.as_image_copy(), to, wgpu::Extent3d::default());
    encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., drop);
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(buffer.get_mapped_range(..)?[..].try_into()?)
}

#[test]
fn each_view_shows_its_own_side() {
    assert_eq!(look_both_ways().unwrap(), [RED, BLUE]);
}
