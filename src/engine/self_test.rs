//! A check of one engine against the reference, for hardware that the project's own tests have never met.

use std::time::{Duration, Instant};

use glam::DVec4;

use super::{Backend, Engine};
use crate::map::{Pano, Projection, Rotate};
use crate::sample::color;
use crate::{Edge, Filter, Frame, Map, Options, PixelFormat, Rect, Result, Size, Subsampling, Yuv};

const VIDEO: PixelFormat = PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420));

/// The timed warp: a 1080p view of 4K video.
const TIMED_SOURCE: Size = Size::new(3840, 1920);
const TIMED_OUTPUT: Size = Size::new(1920, 1080);
/// Its time is the mean over as many frames as fit in this, and over at least one.
const TIMING: Duration = Duration::from_millis(300);

/// What [`Engine::self_test`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SelfTest {
    /// Each warp that was checked, with its largest difference from the reference in 8-bit codes.
    pub errors: Vec<(&'static str, f64)>,
    /// The largest difference that the back end promises: 1 code on a GPU, and 2 on the CPU.
    pub tolerance: f64,
    /// The time for the first 1080p view of a 3840x1920 video frame, with compiling its shader.
    pub first_frame: Duration,
    /// The time for each later frame, from host memory to host memory.
    pub per_frame: Duration,
}

impl SelfTest {
    /// Whether every warp is within the tolerance.
    pub fn has_passed(&self) -> bool {
        self.errors.iter().all(|&(_, error)| error <= self.tolerance)
    }
}

struct Case {
    name: &'static str,
    source: Size,
    format: PixelFormat,
    map: Map,
    options: Options,
}

/// Between them they take each path of the sampler. None has a hard outline, where the least error could flip a pixel.
fn cases() -> [Case; 5] {
    let pano = |from, to| Pano::new(from, to).yaw(131.0).pitch(27.0);
    let from_equirect = |to| pano(Projection::Equirect, to);
    let band = Pano::new(Projection::Equirect, Projection::Perspective).in_vfov(180.0 * 32.0 / 8192.0).yaw(134.0);
    [
        Case {
            name: "a cube of a photograph",
            source: Size::new(512, 256),
            format: PixelFormat::RGB8,
            map: from_equirect(Projection::Cubemap).face_size(80).into(),
            options: Options::new(),
        },
        Case {
            name: "a small view of video",
            source: Size::new(1024, 512),
            format: VIDEO,
            map: from_equirect(Projection::Perspective).hfov(120.0).size(Size::new(96, 54)).into(),
            options: Options::new(),
        },
        Case {
            name: "cube seams, with alpha",
            source: Size::new(192, 128),
            format: PixelFormat::RGBA8,
            map: pano(Projection::Cubemap, Projection::Equirect).size(Size::new(256, 128)).into(),
            options: Options::fast(),
        },
        Case {
            name: "a turn of floats",
            source: Size::new(120, 90),
            format: PixelFormat::RGB32F,
            map: Rotate::new(23.0).into(),
            options: Options::new().filter(Filter::Lanczos3).edge(Edge::Mirror),
        },
        Case {
            name: "positions at 16K",
            source: Size::new(16384, 32),
            format: PixelFormat::GREY8,
            map: band.size(Size::new(8192, 4096)).into(),
            options: Options::fast().region(Rect::new(0, 2046, 8192, 4)),
        },
    ]
}

impl Engine {
    /// Holds a few warps to the reference back end, and times one. On a GPU it takes about a second.
    ///
    /// # Errors
    /// If the device fails. Wrong pixels are no error: see [`SelfTest::has_passed`].
    pub fn self_test(&self) -> Result<SelfTest> {
        let (first_frame, per_frame) = self.time_a_view()?;
        let reference = Self::builder().backend(Backend::Reference).build()?;
        let mut errors = Vec::new();
        for Case { name, source, format, map, options } in cases() {
            let frame = waves(source, format)?;
            let run = |engine: &Self| engine.prepare(&map, source, format, &options)?.apply(&frame);
            errors.push((name, largest_difference(&run(self)?, &run(&reference)?)));
        }
        let tolerance = if self.backend() == Backend::Gpu { 1.0 } else { 2.0 };
        Ok(SelfTest { errors, tolerance, first_frame, per_frame })
    }

    /// The time for the first frame, and for each later one.
    fn time_a_view(&self) -> Result<(Duration, Duration)> {
        let mut source = Frame::new(TIMED_SOURCE, VIDEO)?;
        source.bytes_mut().fill(128);
        let mut target = Frame::new(TIMED_OUTPUT, VIDEO)?;
        let view = Pano::new(Projection::Equirect, Projection::Perspective).yaw(30.0).pitch(10.0).size(TIMED_OUTPUT);

        let start = Instant::now();
        let mut stream = self.prepare(view, TIMED_SOURCE, VIDEO, &Options::new())?.into_stream().may_move(false);
        stream.submit(&source)?;
        stream.receive(&mut target)?;
        let first_frame = start.elapsed();

        let start = Instant::now();
        let mut frames = 0;
        while frames == 0 || start.elapsed() < TIMING {
            stream.submit(&source)?;
            frames += 1;
            // Waiting for the first keeps a slow adapter from being given a whole queue of frames.
            if frames == 1 || stream.in_flight() == stream.capacity() {
                stream.receive(&mut target)?;
            }
        }
        while stream.receive(&mut target)? {}
        Ok((first_frame, start.elapsed() / frames))
    }
}

/// Waves of up to 9 codes a texel, which differ in each channel and plane. Alpha stays high, so colours are well defined.
fn waves(size: Size, format: PixelFormat) -> Result<Frame> {
    let mut frame = Frame::new(size, format)?;
    for (index, plane) in (0..).zip(&mut frame.view_mut().planes) {
        let texel = plane.texel;
        for y in 0..plane.size.height {
            let row_phases = DVec4::new(0.04, 0.06, -0.08, 0.05) * f64::from(y) + f64::from(index);
            for (x, bytes) in (0..).zip(plane.row_mut(y).chunks_exact_mut(texel.bytes())) {
                let wave = (row_phases + DVec4::new(0.07, -0.05, 0.03, 0.04) * f64::from(x)).map(f64::sin);
                color::write(texel, DVec4::new(0.5, 0.5, 0.5, 0.75) + DVec4::new(0.4, 0.4, 0.4, 0.2) * wave, bytes);
            }
        }
    }
    Ok(frame)
}

/// In 8-bit codes, to a thousandth. A NaN counts as infinite.
fn largest_difference(first: &Frame, second: &Frame) -> f64 {
    let mut largest = 0.0_f64;
    for (first, second) in first.view().planes.iter().zip(&second.view().planes) {
        let texel = first.texel;
        for y in 0..first.size.height {
            for (a, b) in first.row(y).chunks_exact(texel.bytes()).zip(second.row(y).chunks_exact(texel.bytes())) {
                let errors = (color::read(texel, a) - color::read(texel, b)).abs();
                largest = largest.max(if errors.is_nan() { f64::INFINITY } else { errors.max_element() });
            }
        }
    }
    (largest * 255_000.0).round() / 1000.0
}
