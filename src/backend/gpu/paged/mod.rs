//! Sources that are too large for the device, read through a cache of square pages.
//!
//! The host predicts the pages that a tile of the output needs, and uploads them. The shader reports any that it
//! still lacks, and the tile then runs again with those too. So the result is exact for any map, however poor the
//! prediction. A tile that needs more pages than the cache holds is split.

mod cache;
mod predict;

use std::collections::{BTreeSet, VecDeque};

pub(super) use cache::PageCache;

use super::device::Gpu;
use super::download::{Downloader, TILES_IN_FLIGHT};
use super::shader::MISS_SLOT_BITS;
use super::stage::Stage;
use super::upload::Uploader;
use crate::backend::plan::{Plan, PlanePlan};
use crate::frame::{Plane, PlaneMut};
use crate::{Error, Rect, Result};

const HEADER_BYTES: usize = 4 << MISS_SLOT_BITS;

/// A tile, with the pages that it is known or thought to need.
struct Task {
    tile: Rect,
    pages: BTreeSet<u32>,
    /// Whether `pages` has had the prediction added, or is not to have it.
    is_predicted: bool,
    /// Whether `pages` holds only what the shader has asked for.
    is_exact: bool,
}

impl Task {
    fn new(tile: Rect) -> Self {
        Self { tile, pages: BTreeSet::new(), is_predicted: false, is_exact: false }
    }

    /// Smaller tasks that do the same, last first.
    fn split(self) -> Option<Vec<Self>> {
        let Rect { x, y, width, height } = self.tile;
        let halves = if width > height {
            [Rect::new(x + width / 2, y, width - width / 2, height), Rect::new(x, y, width / 2, height)]
        } else if height > 1 {
            [Rect::new(x, y + height / 2, width, height - height / 2), Rect::new(x, y, width, height / 2)]
        } else {
            return (!self.is_exact).then(|| vec![Self { is_predicted: true, is_exact: true, ..Self::new(self.tile) }]);
        };
        Some(halves.map(Self::new).into())
    }
}

/// All that it takes to render one plane.
pub(super) struct PagedRun<'a> {
    pub gpu: &'a Gpu,
    pub plan: &'a Plan,
    pub plane: &'a PlanePlan,
    /// The plane, and the levels of its pyramid.
    pub levels: &'a [Plane<'a>],
    pub cache: &'a mut PageCache,
    pub uploader: &'a mut Uploader,
    pub downloader: &'a mut Downloader,
}

impl PagedRun<'_> {
    /// Fills `target` with the texels `area` of the output's plane.
    pub(super) fn render(self, stage: &Stage, area: Rect, target: &mut PlaneMut<'_>) -> Result<()> {
        let Self { gpu, plan, plane, levels, cache, uploader, downloader } = self;
        let mut stage = stage.clone();
        cache.describe(&mut stage.job);
        let bytes = Downloader::tile_bytes(gpu).saturating_sub(HEADER_BYTES as u64);
        let tiles = gpu.budget.tiles(area, stage.texel_bytes, bytes, stage.max_texels(), true);
        let mut tasks = Vec::from_iter(tiles.into_iter().rev().map(Task::new));
        let mut running = VecDeque::new();
        loop {
            while running.len() < TILES_IN_FLIGHT
                && let Some(mut task) = tasks.pop()
            {
                if !task.is_predicted {
                    task.pages = predict::pages(plan, plane, &cache.grid, task.tile, cache.capacity());
                    task.is_predicted = true;
                }
                if task.pages.len() > cache.capacity() {
                    tasks.extend(task.split().ok_or_else(|| too_small(gpu))?);
                    continue;
                }
                // The queue runs these uploads after the tiles before, so they may replace those tiles' pages.
                cache.load(gpu, &task.pages, levels, uploader)?;
                running.push_back((downloader.start(gpu, &stage, task.tile, HEADER_BYTES, cache.textures()), task));
            }
            let Some((download, mut task)) = running.pop_front() else { return Ok(()) };
            let reports = downloader.finish(gpu, download, area, target)?;
            // A position that is not a number may name a page that does not exist. No rerun would mend its pixel.
            let known = task.pages.len();
            task.pages.extend(
                reports.into_iter().map(|report| report - 1).filter(|&page| page < cache.grid.first_page(levels.len())),
            );
            if task.pages.len() > known {
                tasks.push(task);
            }
        }
    }
}

fn too_small(gpu: &Gpu) -> Error {
    Error::Limit(format!(
        "one pixel of this warp reads more of the source than fits in a GPU memory budget of {} kB: \
         raise the budget, or take fewer samples",
        gpu.budget.total / 1000
    ))
}
