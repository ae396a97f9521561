//! Several frames in flight through one warp.

use std::collections::VecDeque;
use std::fmt;

use glam::UVec2;

use super::budget::Budget;
use super::format;
use super::render::{Renderer, plane_area};
use super::resident::{self, Resident};
use super::transfer::{Download, Runner, Uploader};
use crate::backend::plan::Plan;
use crate::{Antialias, FrameView, FrameViewMut, Rect, Result};

/// One frame is filled by the host, one is on the device, and one is read back.
const MAX_IN_FLIGHT: u64 = 3;

/// The queue runs frames in order, so they share their textures, and only the transfer buffers are each frame's own.
pub(crate) struct Frames {
    capacity: usize,
    planes: Vec<Resident>,
    uploader: Uploader,
    runner: Runner,
    /// For each frame, its tiles, each with the index of its plane.
    in_flight: VecDeque<Vec<(usize, Download)>>,
}

impl Frames {
    /// `None` if the budget has no room for two frames in flight. Nothing is made until the first frame comes.
    pub(crate) fn new(renderer: &Renderer, plan: &Plan) -> Option<Self> {
        let budget = &renderer.gpu.budget;
        // An update may bring a need for the pyramid.
        let textures = resident::bytes(budget, plan, plan.antialias == Antialias::Auto)?;
        let max_texels = Budget::texels_per_submission(plan, &plan.geometry.link());
        let (mut uploads, mut downloads) = (0, 0);
        for plane in &plan.planes {
            let count = |area: Rect, bytes, texels| budget.tiles(area, bytes, budget.chunk, texels, false).len() as u64;
            let source = plane.lattice.size(plan.geometry.source_size());
            uploads += count(source.into(), format::texel_bytes(format::for_upload(plane.source)), u64::MAX);
            downloads += count(plane_area(plane, plan.region), plane.target.bytes(), max_texels);
        }
        let room = budget.total.checked_sub(textures + budget.chunk)?;
        let capacity = (room / ((uploads + downloads) * budget.chunk)).min(MAX_IN_FLIGHT) as usize;
        (capacity > 1).then(|| Self {
            capacity,
            planes: Vec::new(),
            uploader: Uploader::new(capacity * uploads as usize),
            runner: Runner::default(),
            in_flight: VecDeque::new(),
        })
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn in_flight(&self) -> usize {
        self.in_flight.len()
    }

    pub(crate) fn submit(&mut self, renderer: &Renderer, plan: &Plan, source: &FrameView<'_>) -> Result<()> {
        let (gpu, kernels) = (&*renderer.gpu, renderer.resident_kernels(plan)?);
        let downloads = gpu.guarded(|| {
            self.planes.extend(source.planes[self.planes.len()..].iter().map(|plane| Resident::new(gpu, plane)));
            let mut downloads = Vec::new();
            for (index, (resident, kernels)) in self.planes.iter_mut().zip(kernels).enumerate() {
                resident.forget();
                resident.fill(gpu, kernels, &source.planes[index], &mut self.uploader, &mut self.runner)?;
                let (area, kernel) = (plane_area(&plan.planes[index], plan.region), &kernels.warp);
                for tile in gpu.budget.tiles(area, kernel.texel_bytes, gpu.budget.chunk, kernel.max_texels, false) {
                    downloads.push((index, self.runner.start(gpu, kernel, tile, 0, resident.textures())));
                }
            }
            Ok(downloads)
        })?;
        self.in_flight.push_back(downloads);
        Ok(())
    }

    /// Waits for the oldest frame, if there is one, and copies it to `target`.
    pub(crate) fn receive(&mut self, renderer: &Renderer, plan: &Plan, target: &mut FrameViewMut<'_>) -> Result<bool> {
        let Some(downloads) = self.in_flight.pop_front() else { return Ok(false) };
        renderer.gpu.guarded(|| {
            for (index, download) in downloads {
                let area = plane_area(&plan.planes[index], plan.region);
                self.runner.finish(&renderer.gpu, download, &mut target.planes[index], UVec2::new(area.x, area.y))?;
            }
            Ok(true)
        })
    }
}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frames({} of {})", self.in_flight(), self.capacity)
    }
}
