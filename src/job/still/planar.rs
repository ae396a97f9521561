//! Two short cuts for a JPEG source: decoding only the part that is read, and staying in YCbCr planes.
//!
//! From JPEG to JPEG, planes spare both colour conversions and, at 4:2:0, half of the samples and of the memory.

use std::sync::Arc;

use glam::DVec2;

use super::StillJob;
use super::cache::{Key, Plans};
use crate::backend::plan::Plan;
use crate::frame::Part;
use crate::io::jpeg::{Chroma, YUV420, YUV444};
use crate::io::still::{Header, JpegFile, WriteOptions};
use crate::job::panorama;
use crate::map::View;
use crate::sample::footprint::Slopes;
use crate::{Content, Filter, Frame, PixelFormat, Result};

/// A map is probed on a grid of this many points a side.
const PROBES: u32 = 16;
/// Chroma is halved before the warp, rather than after it, unless that would blur the result: unless more than
/// [`ENLARGED_SHARE`] of the output is enlarged past this factor.
const MAX_ENLARGEMENT: f64 = 2.0;
const ENLARGED_SHARE: f64 = 0.1;
/// Where the probes already span this share of the source, finding the exact part costs more than it saves.
const MOST_OF_THE_SOURCE: f64 = 0.6;

/// A JPEG file, and how a job's parts read it.
pub(super) struct JpegSource {
    file: JpegFile,
    /// The format that the job is warped in, if it is not the file's usual one.
    planes: Option<PixelFormat>,
    plans: Vec<Arc<Plan>>,
}

impl JpegSource {
    /// `None` unless the job's source is one JPEG file. If it is to be read in planes, `header` says so afterwards.
    pub(super) fn new(
        job: &StillJob,
        header: &mut Header,
        parts: &[panorama::Part],
        write: &WriteOptions,
        plans: &Plans,
    ) -> Option<Self> {
        let file = JpegFile::open(&job.task.input, job.task.options.max_pixels)?;
        let plans_in = |format| {
            parts.iter().map(|part| plans.get(&Key::new(&part.map, &part.options, header.size, format)).ok()).collect()
        };
        let in_planes = || {
            let chroma = file.chroma.filter(|_| suits(job))?;
            let planes = write.planes_for(&parts.first()?.path)?;
            // What a plan cannot do in planes, such as filtering in linear light, it refuses.
            let plans: Option<Vec<_>> = plans_in(planes);
            let are_all_jpeg = parts.iter().all(|part| write.planes_for(&part.path).is_some());
            plans.filter(|plans| are_all_jpeg && keeps_chroma(chroma, planes, plans)).map(|plans| (planes, plans))
        };
        if let Some((planes, plans)) = in_planes() {
            let frames = if file.is_upright() { 1 } else { 2 };
            let beside = header.peak_bytes.saturating_sub(header.format.frame_bytes(header.size));
            header.peak_bytes = beside + frames * planes.frame_bytes(header.size);
            header.format = planes;
            return Some(Self { file, planes: Some(planes), plans });
        }
        let plans = plans_in(header.format)?;
        file.is_upright().then_some(Self { file, planes: None, plans })
    }

    /// Decodes at least what the parts read.
    pub(super) fn read(&self) -> Result<Frame> {
        let part = || self.plans.iter().map(|plan| plan.source_part()).fold(Part::default(), Part::union);
        self.file.read(self.planes, (self.file.is_upright() && reads_little(&self.plans)).then(part))
    }
}

/// Whether the job asks for nothing that needs whole pixels.
fn suits(job: &StillJob) -> bool {
    let options = &job.task.options;
    let is_picture = options.content == Content::Picture && options.fill.is_empty() && options.nodata.is_none();
    is_picture && options.filter != Filter::Nearest && job.task.side.wgsl.is_none()
}

/// Whether warping in `planes` leaves the result all the chroma that it could hold.
fn keeps_chroma(source: Chroma, planes: PixelFormat, plans: &[Arc<Plan>]) -> bool {
    match (planes, source) {
        (YUV420, Chroma::HalvedBothWays) | (YUV444, Chroma::Full) => true,
        (YUV420, _) => {
            let scales = Vec::from_iter(plans.iter().flat_map(|plan| least_scales(plan)));
            let enlarged = scales.iter().filter(|&&scale| scale * MAX_ENLARGEMENT < 1.0).count();
            enlarged as f64 <= ENLARGED_SHARE * scales.len() as f64
        }
        _ => false,
    }
}

/// The middles of a grid of cells over the plan's region.
fn probes(plan: &Plan) -> impl Iterator<Item = DVec2> {
    let (low, high) = plan.region.edges();
    let place = |index: u32| (DVec2::new((index % PROBES).into(), (index / PROBES).into()) + 0.5) / f64::from(PROBES);
    (0..PROBES * PROBES).map(move |index| low + (high - low) * place(index))
}

/// At each probe that shows the source, the fewest source pixels that an output pixel spans in any direction.
fn least_scales(plan: &Plan) -> impl Iterator<Item = f64> {
    probes(plan).filter_map(|point| {
        let here = plan.geometry.map(point, View::First).filter(|here| here.margin >= 0.0)?;
        let [across, down] = Slopes::measure(&plan.geometry, View::First, point, &here).position;
        // The smaller singular value of the Jacobian.
        Some(((across + down.perp()).length() - (across - down.perp()).length()).abs() / 2.0)
    })
}

/// Whether it is worth finding the part that the plans read.
fn reads_little(plans: &[Arc<Plan>]) -> bool {
    let Some(size) = plans.first().map(|plan| plan.geometry.source_size()) else { return false };
    if plans.iter().map(|plan| plan.region.size().pixels()).sum::<u64>() > size.pixels() {
        return false;
    }
    let mut part = Part::default();
    // Each probe stands for its surroundings.
    let around = |place: f64, side: u32| {
        let reach = f64::from(side / PROBES + 1);
        (place - reach) as u32..((place + reach) as u32).min(side)
    };
    for plan in plans {
        let samples = probes(plan).filter_map(|point| plan.geometry.map(point, View::First));
        samples
            .for_each(|here| part.include(around(here.position.y, size.height), around(here.position.x, size.width)));
    }
    (part.pixels() as f64) < MOST_OF_THE_SOURCE * size.pixels() as f64
}
