//! Times the stages of a warp on the best GPU, and prints a Markdown table.
//!
//! Run it with `cargo bench --bench gpu`. Words after `--` keep only the cases whose names hold one of them.
//! `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` choose another adapter.

use std::error::Error;
use std::time::{Duration, Instant};

use rewarp::map::{Fit, Pano, Projection, Rotate};
use rewarp::wgpu::{self, BufferUsages, TextureUsages};
use rewarp::{Engine, Frame, Map, Options, PixelFormat, Rect, Size, Source};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SOURCE: Size = Size::new(7680, 3840);
const OUTPUT: Size = Size::new(3840, 1920);

/// A figure is the best of this many runs, or of as many as fit in the time, but of at least two.
const RUNS: usize = 30;
const PATIENCE: Duration = Duration::from_secs(2);

fn cases() -> Vec<(&'static str, Map, PixelFormat, Options)> {
    let view = Map::from(Pano::new(Projection::Equirect, Projection::Perspective).yaw(30.0).pitch(10.0).size(OUTPUT));
    let level = Map::from(Pano::new(Projection::Equirect, Projection::Equirect).pitch(10.0).size(OUTPUT));
    let turn = Map::from(Rotate::new(17.0).fit(Fit::Keep).size(OUTPUT));
    vec![
        ("view, RGBA, fast", view.clone(), PixelFormat::RGBA8, Options::fast()),
        ("view, grey, fast", view.clone(), PixelFormat::GREY8, Options::fast()),
        ("view, RGBA, default", view, PixelFormat::RGBA8, Options::new()),
        ("rotation, RGBA, fast", turn, PixelFormat::RGBA8, Options::fast()),
        ("halved panorama, RGBA, default", level, PixelFormat::RGBA8, Options::new()),
    ]
}

fn main() -> Result<()> {
    let words = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let bench = Bench::open()?;
    println!("Adapter: {}.", bench.engine.device_name());
    if !bench.engine.is_hardware() {
        println!("It is a software driver that runs on the CPU, so these are not a GPU's times.");
    }
    let clock =
        if bench.queries.is_some() { "timestamp queries" } else { "the host's clock, for want of timestamp queries" };
    println!("{SOURCE} to {OUTPUT}, in milliseconds. The kernel and the copy are timed by {clock}.\n");
    println!("| warp | upload | kernel | download | whole run | plain copy | share of the copy's bandwidth |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (name, map, format, options) in cases() {
        if words.is_empty() || words.iter().any(|word| name.contains(word)) {
            println!("| {name} | {} |", bench.measure(&map, format, &options)?);
        }
    }
    println!("\nThe plain copy moves a texture of the output's size on the device. A whole run is from host to host.");
    Ok(())
}

fn best(mut run: impl FnMut() -> Result<f64>) -> Result<f64> {
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 2 || (times.len() < RUNS && start.elapsed() < PATIENCE) {
        times.push(run()?);
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}

fn milliseconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

struct Bench {
    device: wgpu::Device,
    queue: wgpu::Queue,
    engine: Engine,
    queries: Option<wgpu::QuerySet>,
}

impl Bench {
    fn open() -> Result<Self> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            ..Default::default()
        };
        let adapter = pollster::block_on(wgpu::util::initialize_adapter_from_env(&instance, None))
            .or_else(|_| pollster::block_on(instance.request_adapter(&options)))?;
        let wanted = wgpu::Features::TIMESTAMP_QUERY | wgpu::Features::TIMESTAMP_QUERY_INSIDE_ENCODERS;
        let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
            required_features: adapter.features() & wanted,
            required_limits: adapter.limits(),
            ..Default::default()
        }))?;
        let description = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let queries =
            device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| device.create_query_set(&description));
        // Room for the whole source, which a software driver would otherwise read in pages.
        let engine = Engine::builder().wgpu_device(&device, &queue).memory_budget(1 << 30).build()?;
        Ok(Self { device, queue, engine, queries })
    }

    /// The cells of one row of the table.
    fn measure(&self, map: &Map, format: PixelFormat, options: &Options) -> Result<String> {
        let (mut source, mut target) = (Frame::new(SOURCE, format)?, Frame::new(OUTPUT, format)?);
        fastrand::Rng::with_seed(1).fill(source.bytes_mut());
        let warp = self.engine.prepare(map, SOURCE, format, options)?;
        let whole = best(|| milliseconds(|| Ok(warp.run(&source, &mut target)?)))?;

        // A warp of one pixel is all upload.
        let speck = self.engine.prepare(map, SOURCE, format, &Options::fast().region(Rect::new(0, 0, 1, 1)))?;
        let mut pixel = Frame::new(speck.output_size(), format)?;
        let upload = best(|| milliseconds(|| Ok(speck.run_rows(&Source::new(&source), 0, &mut pixel)?)))?;

        let [from, to, twin] = [SOURCE, OUTPUT, OUTPUT].map(|size| self.texture(size, format));
        let layout = |size: Size| wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(format.frame_bytes(Size::new(size.width, 1)) as u32),
            ..Default::default()
        };
        self.queue.write_texture(from.as_image_copy(), source.bytes(), layout(SOURCE), from.size());
        let kernel = best(|| self.on_device(|encoder| Ok(warp.record(encoder, &from, &to)?)))?;
        let copy = best(|| {
            self.on_device(|encoder| {
                encoder.copy_texture_to_texture(to.as_image_copy(), twin.as_image_copy(), to.size());
                Ok(())
            })
        })?;

        let buffer = self.buffer(format.frame_bytes(OUTPUT), BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let download = best(|| {
            milliseconds(|| {
                let mut encoder = self.device.create_command_encoder(&Default::default());
                let place = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout: layout(OUTPUT) };
                encoder.copy_texture_to_buffer(to.as_image_copy(), place, to.size());
                self.read(encoder, &buffer, target.bytes_mut())
            })
        })?;
        Ok(format!(
            "{upload:.2} | {kernel:.2} | {download:.2} | {whole:.2} | {copy:.2} | {:.1}%",
            100.0 * copy / kernel
        ))
    }

    /// The milliseconds that the device takes over what `record` records.
    fn on_device(&self, record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<()>) -> Result<f64> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let Some(queries) = &self.queries else {
            record(&mut encoder)?;
            return milliseconds(|| self.finish(encoder));
        };
        self.stamp(&mut encoder, queries, 0);
        record(&mut encoder)?;
        self.stamp(&mut encoder, queries, 1);
        let resolved = self.buffer(16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        let readable = self.buffer(16, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        encoder.resolve_query_set(queries, 0..2, &resolved, 0);
        encoder.copy_buffer_to_buffer(&resolved, 0, &readable, 0, None);
        let mut ticks = [0_u64; 2];
        self.read(encoder, &readable, bytemuck::cast_slice_mut(&mut ticks))?;
        Ok(ticks[1].wrapping_sub(ticks[0]) as f64 * f64::from(self.queue.get_timestamp_period()) / 1e6)
    }

    fn stamp(&self, encoder: &mut wgpu::CommandEncoder, query_set: &wgpu::QuerySet, index: u32) {
        if self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY_INSIDE_ENCODERS) {
            return encoder.write_timestamp(query_set, index);
        }
        let writes = wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: None,
            end_of_pass_write_index: Some(index),
        };
        encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes: Some(writes) });
    }

    fn finish(&self, encoder: wgpu::CommandEncoder) -> Result<()> {
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(())
    }

    fn read(&self, encoder: wgpu::CommandEncoder, buffer: &wgpu::Buffer, bytes: &mut [u8]) -> Result<()> {
        encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., drop);
        self.finish(encoder)?;
        bytes.copy_from_slice(&buffer.get_mapped_range(..)?);
        buffer.unmap();
        Ok(())
    }

    fn buffer(&self, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    fn texture(&self, size: Size, format: PixelFormat) -> wgpu::Texture {
        let (format, storage) = match format {
            PixelFormat::GREY8 => (wgpu::TextureFormat::R8Unorm, TextureUsages::empty()),
            _ => (wgpu::TextureFormat::Rgba8Unorm, TextureUsages::STORAGE_BINDING),
        };
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: size.width, height: size.height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: storage | TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        })
    }
}
