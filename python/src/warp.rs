//! Prepared warps, and running them on arrays.

use std::sync::Arc;

use numpy::PyUntypedArray;
use pyo3::prelude::*;
use rayon::prelude::*;
use rewarp::job::JobOptions;
use rewarp::{Channels, Depth, Options, PixelFormat, SampleType, Size};

use crate::arrays::{frames, size_of};
use crate::engines::{self, DeviceChoice, compute, thread_count};
use crate::errors::{Result, invalid, respell};
use crate::options::Settings;

/// Enough for an image and its mask, in two sizes.
const RECENT_WARPS: usize = 4;

/// Fewer output samples than this are done on the caller's thread in less time than others take to wake.
const SHARED_SAMPLES: u64 = 100_000;

/// The arrays that a warp is prepared for. It is a tuple in Python.
#[derive(FromPyObject)]
pub struct Layout {
    #[pyo3(item(0))]
    height: usize,
    #[pyo3(item(1))]
    width: usize,
    #[pyo3(item(2))]
    channels: usize,
    /// NumPy's name for the type.
    #[pyo3(item(3))]
    dtype: String,
    /// Whether the channels are grey or RGB, where their number and type allow it.
    #[pyo3(item(4))]
    is_color: bool,
    #[pyo3(item(5))]
    has_alpha: bool,
}

/// Everything but the map that a warp depends on.
#[derive(PartialEq)]
pub struct Request {
    size: Size,
    format: PixelFormat,
    options: Options,
    device: DeviceChoice,
    process: u32,
}

impl Layout {
    pub fn request(&self, options: &JobOptions) -> Result<Request> {
        Ok(Request {
            size: size_of(self.width, self.height),
            format: self.format()?,
            options: options.render_options(),
            device: engines::device_choice(options),
            process: std::process::id(),
        })
    }

    fn format(&self) -> Result<PixelFormat> {
        let Self { channels, dtype, .. } = self;
        let sample = SampleType::ALL.iter().copied().find(|sample| sample.to_string() == *dtype);
        let sample = sample.ok_or_else(|| invalid(format!("samples cannot be {dtype}")))?;
        let depth = Depth::ALL.iter().copied().find(|&depth| SampleType::from(depth) == sample);
        let fits = |known: &Channels| known.count() == *channels && known.has_alpha() == self.has_alpha;
        match Channels::ALL.iter().copied().find(fits).zip(depth) {
            Some((channels, depth)) if self.is_color || self.has_alpha => Ok(PixelFormat::Packed(channels, depth)),
            _ if self.has_alpha => Err(invalid(format!(
                "alpha=True needs 2 or 4 channels of uint8, uint16 or float32, not {channels} of {dtype}"
            ))),
            _ => match u16::try_from(*channels) {
                Ok(count) => Ok(PixelFormat::Bands { count, sample }),
                Err(_) => Err(invalid(format!("{channels} channels are past the limit of {}", u16::MAX))),
            },
        }
    }
}

#[pyclass(frozen, module = "rewarp._core")]
#[derive(Clone)]
pub struct Warp {
    warp: Arc<rewarp::Warp>,
    source_format: PixelFormat,
}

impl Warp {
    pub fn new(py: Python<'_>, map: &rewarp::Map, options: &JobOptions, request: &Request) -> Result<Self> {
        let engine = engines::device(py, options)?;
        // The engine weighs the work by the threads that it finds, and only large sources can be worth a GPU.
        let is_small = request.size.pixels() < 10 * SHARED_SAMPLES;
        let threads = if is_small { 1 } else { thread_count(py, options.threads()) };
        let warp = compute(py, threads, || engine.prepare(map, request.size, request.format, &request.options))?;
        Ok(Self { warp: Arc::new(warp), source_format: request.format })
    }

    fn output_samples(&self) -> u64 {
        self.warp.output_size().pixels() * self.warp.output_format().samples_per_pixel() as u64
    }
}

#[pymethods]
impl Warp {
    /// The height, width, channels and type of the output.
    #[getter]
    fn output(&self) -> (u32, u32, usize, String) {
        let size = self.warp.output_size();
        let format = self.warp.output_format();
        (size.height, size.width, format.samples_per_pixel(), format.sample_type().to_string())
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.warp.geometry().warnings().iter().map(|warning| respell(warning)).collect()
    }
}

/// The latest warps of one map, newest first.
#[derive(Default)]
pub struct Recent(Vec<(Request, Warp)>);

impl Recent {
    pub fn find(&self, request: &Request) -> Option<Warp> {
        self.0.iter().find(|(known, _)| known == request).map(|(_, warp)| warp.clone())
    }

    pub fn insert(&mut self, request: Request, warp: Warp) {
        self.forget_inherited();
        self.0.insert(0, (request, warp));
        self.0.truncate(RECENT_WARPS);
    }

    /// A warp from before a fork may hold a device, which must not be closed from here.
    fn forget_inherited(&mut self) {
        if self.0.first().is_some_and(|(request, _)| request.process != std::process::id()) {
            std::mem::forget(std::mem::take(&mut self.0));
        }
    }
}

impl Drop for Recent {
    fn drop(&mut self) {
        self.forget_inherited();
    }
}

type Array<'py> = Bound<'py, PyUntypedArray>;

/// Runs each warp from its source to its target, side by side. No target may overlap another array of the call.
#[pyfunction]
pub fn run(py: Python<'_>, settings: &Settings, tasks: Vec<(PyRef<'_, Warp>, Array<'_>, Array<'_>)>) -> Result<()> {
    let mut work = Vec::with_capacity(tasks.len());
    for (prepared, source, target) in &tasks {
        let warp = &*prepared.warp;
        let (source, target) = frames((source, prepared.source_format), (target, warp.output_format()))?;
        work.push((warp, source, target));
    }
    let samples: u64 = tasks.iter().map(|(warp, ..)| warp.output_samples()).sum();
    let source_pixels = work.iter().map(|(_, source, _)| source.size().pixels()).max().unwrap_or(0);
    let is_small = samples < SHARED_SAMPLES && source_pixels < 10 * SHARED_SAMPLES;
    let threads = if is_small { 1 } else { thread_count(py, settings.0.threads()) };
    compute(py, threads, || work.into_par_iter().try_for_each(|(warp, source, target)| warp.run(source, target)))
}
