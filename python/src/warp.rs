//! Prepared warps, and running them on arrays.

use std::sync::{Arc, LazyLock};

use numpy::PyUntypedArray;
use pyo3::prelude::*;
use rayon::prelude::*;
use rewarp::{Channels, Depth, Options, PixelFormat, SampleType, Size};

use crate::arrays::{frames, size_of};
use crate::engines::{self, DeviceChoice, compute, thread_count};
use crate::errors::{Result, invalid, respell};
use crate::options::Settings;

/// Enough for an image and its mask, in two sizes.
const RECENT_WARPS: usize = 4;

/// Fewer output samples than this are done on the caller's thread in less time than others take to wake.
const SHARED_SAMPLES: u64 = 50_000;
/// Up to this many pixels of a source, whatever comes before rendering is too brief to share.
const SMALL_SOURCE: u64 = 1 << 20;

/// The most frames that the library warps in one pass.
const BATCH_FRAMES: usize = 8;

static TYPE_NAMES: LazyLock<Vec<(SampleType, String)>> =
    LazyLock::new(|| SampleType::ALL.iter().map(|&sample| (sample, sample.to_string())).collect());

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
    pub fn request(&self, settings: &Settings) -> Result<Request> {
        Ok(Request {
            size: size_of(self.width, self.height),
            format: self.format()?,
            options: settings.render.clone(),
            device: settings.device.clone(),
            process: std::process::id(),
        })
    }

    fn format(&self) -> Result<PixelFormat> {
        let Self { channels, dtype, .. } = self;
        let sample = TYPE_NAMES.iter().find(|(_, name)| name == dtype).map(|&(sample, _)| sample);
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
    pub fn new(py: Python<'_>, map: &rewarp::Map, settings: &Settings, request: &Request) -> Result<Self> {
        let engine = engines::device(py, &settings.options, &settings.device)?;
        // The engine weighs the work by the threads that it finds, and only large sources can be worth a GPU.
        let is_small = request.size.pixels() <= SMALL_SOURCE;
        let threads = if is_small { 1 } else { thread_count(py, settings.options.threads()) };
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

/// Runs each warp from its source to its target, side by side. It refuses a target that overlaps another array.
#[pyfunction]
pub fn run(py: Python<'_>, settings: &Settings, tasks: Vec<(PyRef<'_, Warp>, Array<'_>, Array<'_>)>) -> Result<()> {
    let arrays = tasks
        .iter()
        .map(|(prepared, source, target)| [(source, prepared.source_format), (target, prepared.warp.output_format())]);
    let views = frames(&Vec::from_iter(arrays))?;
    let work = Vec::from_iter(tasks.iter().zip(views).map(|((prepared, ..), (from, to))| (&*prepared.warp, from, to)));
    let samples: u64 = tasks.iter().map(|(warp, ..)| warp.output_samples()).sum();
    let has_small_sources = work.iter().all(|(_, source, _)| source.size().pixels() <= SMALL_SOURCE);
    let threads =
        if has_small_sources && samples < SHARED_SAMPLES { 1 } else { thread_count(py, settings.options.threads()) };
    if has_small_sources && work.len() == 1 && samples <= SMALL_SOURCE {
        let pool = engines::pool(py, threads)?;
        let run = || work.into_iter().try_for_each(|(warp, source, target)| warp.run(source, target));
        return Ok(py.detach(|| pool.lead(run))?);
    }
    // Neighbours with one warp go together, in batches that still leave work for every thread.
    let most = if has_small_sources { work.len().div_ceil(threads).min(BATCH_FRAMES) } else { BATCH_FRAMES };
    let mut batches: Vec<(&rewarp::Warp, Vec<_>)> = Vec::new();
    for (warp, source, target) in work {
        match batches.last_mut() {
            Some((last, frames)) if std::ptr::eq(*last, warp) && frames.len() < most => frames.push((source, target)),
            _ => batches.push((warp, vec![(source, target)])),
        }
    }
    compute(py, threads, || batches.into_par_iter().try_for_each(|(warp, frames)| warp.run_batch(frames)))
}
