//! Warps recorded between the caller's textures.

use std::sync::LazyLock;

use rewarp::map::{Resize, Rotate};
use rewarp::wgpu::util::DeviceExt;
use rewarp::wgpu::{self, Texture, TextureFormat, TextureUsages};
use rewarp::{Backend, Channels, Depth, Engine, Error, Frame, Options, PixelFormat, Rect, Size, Yuv};

use super::{noise, open_device, view};
use crate::support::{engine, max_difference, paint};

const SOURCE: Size = Size::new(400, 200);

struct Host {
    device: wgpu::Device,
    queue: wgpu::Queue,
    engine: Engine,
}

static HOST: LazyLock<Host> = LazyLock::new(|| {
    let (device, queue) = open_device(|_| wgpu::Limits::downlevel_defaults());
    Host { engine: Engine::builder().wgpu_device(&device, &queue).build().unwrap(), device, queue }
});

impl Host {
    fn texture(&self, size: Size, format: TextureFormat, usage: TextureUsages, bytes: Option<&[u8]>) -> Texture {
        let description = wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: size.width, height: size.height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        match bytes {
            Some(bytes) => self.device.create_texture_with_data(&self.queue, &description, Default::default(), bytes),
            None => self.device.create_texture(&description),
        }
    }

    fn source(&self, size: Size, format: TextureFormat, bytes: &[u8]) -> Texture {
        self.texture(size, format, TextureUsages::TEXTURE_BINDING, Some(bytes))
    }

    fn target(&self, size: Size, format: TextureFormat, usage: TextureUsages) -> Texture {
        self.texture(size, format, usage | TextureUsages::COPY_SRC, None)
    }

    fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    fn read(&self, texture: &Texture) -> Vec<u8> {
        let row = texture.width() * texture.format().block_copy_size(None).unwrap();
        let (pitch, usage) = (row.next_multiple_of(256), wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let size = (pitch * texture.height()).into();
        let buffer =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(pitch), ..Default::default() };
        let to = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        self.submit(|encoder| encoder.copy_texture_to_buffer(texture.as_image_copy(), to, texture.size()));
        buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        buffer
            .get_mapped_range(..)
            .unwrap()
            .chunks(pitch as usize)
            .flat_map(|bytes| &bytes[..row as usize])
            .copied()
            .collect()
    }
}

/// The tests share one device, and a callback may be run by whichever thread polls it.
fn host() -> std::sync::MutexGuard<'static, &'static Host> {
    static TURN: LazyLock<std::sync::Mutex<&Host>> = LazyLock::new(|| std::sync::Mutex::new(&HOST));
    TURN.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

#[track_caller]
fn assert_close(bytes: &[u8], expected: &Frame) {
    let got = rewarp::FrameView::new(expected.size(), expected.format(), bytes).unwrap().to_frame().unwrap();
    let difference = max_difference(&got, expected);
    assert!(difference <= 1.0, "{difference} codes");
}

fn swap_red_and_blue(bytes: &[u8]) -> Vec<u8> {
    bytes.chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0], pixel[3]]).collect()
}

#[test]
fn two_recordings_in_one_encoder_each_have_their_parameters_and_pyramid() {
    let (host, size) = (host(), Size::new(17, 13));
    let frames = [1, 2].map(|seed| noise(SOURCE, PixelFormat::RGBA8, seed));
    let sources = frames.each_ref().map(|frame| host.source(SOURCE, TextureFormat::Rgba8Unorm, frame.bytes()));
    let targets = [TextureUsages::STORAGE_BINDING, TextureUsages::COPY_DST]
        .map(|usage| host.target(size, TextureFormat::Rgba8Unorm, usage));
    let maps = [view(-40.0, size), view(180.0, size)];
    let mut warp = host.engine.prepare(maps[0].clone(), SOURCE, PixelFormat::RGBA8, &Options::new()).unwrap();
    assert!(warp.wgsl().contains("HAS_PYRAMID: bool = true"));
    host.submit(|encoder| {
        for index in 0..2 {
            warp.update(maps[index].clone()).unwrap();
            warp.record(encoder, &sources[index], &targets[index]).unwrap();
        }
    });
    for index in 0..2 {
        let expected = crate::support::warp(Backend::Reference, maps[index].clone(), &frames[index], &Options::new());
        assert_close(&host.read(&targets[index]), &expected);
    }
}

#[test]
fn srgb_and_bgra_textures_hold_the_same_codes() {
    let (host, frame) = (host(), noise(SOURCE, PixelFormat::RGBA8, 3));
    let options = Options::fast().region(Rect::new(30, 20, 67, 41));
    let warp = host.engine.prepare(Rotate::new(10.0), SOURCE, frame.format(), &options).unwrap();
    let source = host.source(SOURCE, TextureFormat::Rgba8UnormSrgb, frame.bytes());
    let target = host.target(warp.output_size(), TextureFormat::Bgra8Unorm, TextureUsages::COPY_DST);
    host.submit(|encoder| warp.record(encoder, &source, &target).unwrap());
    assert_close(&swap_red_and_blue(&host.read(&target)), &warp.apply(&frame).unwrap());
}

#[test]
fn half_floats_are_read_and_written() {
    // 0.5, -2, 1024 and 1.
    let (host, size, pixel) = (host(), Size::new(9, 5), [0x3800_u16, 0xc000, 0x6400, 0x3c00]);
    let frame = paint(size, Channels::Rgba, Depth::F32, |_, _, _| 0.0);
    let warp = host.engine.prepare(Resize::to(Size::new(7, 6)), size, frame.format(), &Options::fast()).unwrap();
    let source = host.source(size, TextureFormat::Rgba16Float, bytemuck::cast_slice(&[pixel; 45]));
    let target = host.target(warp.output_size(), TextureFormat::Rgba16Float, TextureUsages::COPY_DST);
    host.submit(|encoder| warp.record(encoder, &source, &target).unwrap());
    let got: Vec<u16> = bytemuck::pod_collect_to_vec(&host.read(&target));
    assert!(got.iter().zip(pixel.iter().cycle()).all(|(got, expected)| got.abs_diff(*expected) <= 1), "{got:x?}");
}

#[test]
fn video_planes_are_textures_of_their_own() {
    let (host, frame, size) = (host(), noise(SOURCE, PixelFormat::Yuv(Yuv::NV12), 4), Size::new(70, 50));
    let warp = host.engine.prepare(view(10.0, size), SOURCE, frame.format(), &Options::fast()).unwrap();
    let (luma, chroma) = frame.bytes().split_at(SOURCE.pixels() as usize);
    let sources = [
        host.source(SOURCE, TextureFormat::R8Unorm, luma),
        host.source(Size::new(200, 100), TextureFormat::Rg8Unorm, chroma),
    ];
    let targets = [(size, TextureFormat::R8Unorm), (Size::new(35, 25), TextureFormat::Rg8Unorm)]
        .map(|(size, format)| host.target(size, format, TextureUsages::COPY_DST));
    host.submit(|encoder| warp.record_planes(encoder, &sources.each_ref(), &targets.each_ref()).unwrap());
    assert_close(&targets.map(|target| host.read(&target)).concat(), &warp.apply(&frame).unwrap());
}

#[test]
fn textures_that_do_not_fit_are_refused_by_name() {
    let (host, size) = (host(), Size::new(8, 8));
    let prepare =
        |engine: &Engine| engine.prepare(Rotate::new(0.0), size, PixelFormat::RGBA8, &Options::fast()).unwrap();
    let texture = |size, format, usage| host.texture(size, format, usage, None);
    let (rgba, both) = (TextureFormat::Rgba8Unorm, TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST);
    let good = texture(size, rgba, both);
    let cases = [
        (texture(Size::new(9, 8), rgba, both), good.clone(), "9x8"),
        (good.clone(), texture(size, TextureFormat::R8Unorm, both), "R8Unorm"),
        (texture(size, rgba, TextureUsages::COPY_DST), good.clone(), "TEXTURE_BINDING"),
        (good.clone(), texture(size, rgba, TextureUsages::TEXTURE_BINDING), "STORAGE_BINDING or COPY_DST"),
        (good.clone(), good.clone(), "both"),
    ];
    host.submit(|encoder| {
        for (source, target, cause) in &cases {
            let error = prepare(&host.engine).record(encoder, source, target).unwrap_err();
            assert!(matches!(&error, Error::Invalid(text) if text.contains(cause)), "{error}");
        }
        assert!(matches!(prepare(engine(Backend::Cpu)).record(encoder, &good, &good), Err(Error::Unsupported(_))));
    });
}
