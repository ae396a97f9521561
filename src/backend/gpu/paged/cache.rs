//! The pages of one plane that are on the device, and the table that finds them.

use std::collections::BTreeSet;

use glam::UVec2;
use wgpu::{TextureFormat, TextureView};

use crate::backend::gpu::device::Gpu;
use crate::backend::gpu::format;
use crate::backend::gpu::shader::MAX_LEVELS;
use crate::backend::gpu::stage::SamplerJob;
use crate::backend::gpu::upload::Uploader;
use crate::frame::{Plane, Texel};
use crate::{Channels, Depth, Error, FrameView, Rect, Result, Size};

/// Pages are from 8 to 256 texels a side. Large ones take fewer copies, and small ones waste less room.
const PAGE_SHIFTS: std::ops::RangeInclusive<u32> = 3..=8;
/// Pages are made smaller until the cache holds this many.
const ENOUGH_SLOTS: u64 = 1024;
/// The page table is uploaded by rows, which are at least this long.
const MIN_TABLE_WIDTH: u32 = 256;

/// Numbers the pages of a plane and of its pyramid: level by level, and row by row.
pub(super) struct PageGrid {
    /// Pages are `1 << shift` texels a side.
    pub shift: u32,
    /// For each level, the number of its first page, and its size in pages.
    levels: Vec<(u32, Size)>,
    count: u64,
}

impl PageGrid {
    fn new(plane: Size, shift: u32) -> Self {
        let mut grid = Self { shift, levels: Vec::new(), count: 0 };
        for level in 0..MAX_LEVELS as u32 {
            let size =
                Size::new(plane.width.div_ceil(1 << (level + shift)), plane.height.div_ceil(1 << (level + shift)));
            grid.levels.push((grid.count as u32, size));
            grid.count += size.pixels();
        }
        grid
    }

    /// The number of a level's first page, which is that of all the pages before it.
    pub(super) fn first_page(&self, level: usize) -> u32 {
        self.levels.get(level).map_or(self.count as u32, |&(first, _)| first)
    }

    /// The number of the page at `place`, which counts pages.
    pub(super) fn page(&self, level: u32, place: UVec2) -> u32 {
        let (first, size) = self.levels[level as usize];
        first + place.y * size.width + place.x
    }

    /// The level of a page, and its first texel.
    fn locate(&self, page: u32) -> (usize, UVec2) {
        let level = self.levels.partition_point(|&(first, _)| first <= page) - 1;
        let (first, size) = self.levels[level];
        (level, UVec2::new((page - first) % size.width, (page - first) / size.width) << self.shift)
    }
}

pub(in crate::backend::gpu) struct PageCache {
    pub(super) grid: PageGrid,
    texture: TextureView,
    table: TextureView,
    /// The host's copy of the table. `shaders/fetch/paged.wgsl` explains an entry.
    entries: Vec<u32>,
    stale_rows: BTreeSet<u32>,
    /// The page in each slot of the cache.
    slots: Vec<Option<u32>>,
    /// The slot that is tried next. It goes round, so the oldest page is replaced first.
    hand: usize,
}

impl PageCache {
    /// One cache for each plane, with the budget shared by the planes' sizes.
    pub(in crate::backend::gpu) fn for_frame(gpu: &Gpu, frame: &FrameView<'_>) -> Result<Vec<Self>> {
        let bytes = |plane: &Plane<'_>| (plane.size.pixels() * plane.texel.bytes() as u64) as f64;
        let share = gpu.budget.for_sources() as f64 / frame.planes.iter().map(bytes).sum::<f64>();
        frame.planes.iter().map(|plane| Self::new(gpu, plane, (bytes(plane) * share) as u64)).collect()
    }

    fn new(gpu: &Gpu, plane: &Plane<'_>, bytes: u64) -> Result<Self> {
        let (texture_format, max_side) = (format::for_upload(plane.texel), gpu.budget.max_side);
        let layout = |shift: u32| {
            let grid = PageGrid::new(plane.size, shift);
            let width = (grid.count.div_ceil(max_side.into()) as u32)
                .max(MIN_TABLE_WIDTH)
                .next_power_of_two()
                .min(1 << max_side.ilog2());
            let table = Size::new(width, u32::try_from(grid.count.div_ceil(width.into())).ok()?);
            // The host's copy of the table counts too.
            let room = bytes.checked_sub(2 * 4 * table.pixels())?
                / ((format::texel_bytes(texture_format) as u64) << (2 * shift));
            let side = u64::from(max_side >> shift);
            let columns = room.min(grid.count).isqrt().min(side);
            let slots = Size::new(
                columns as u32,
                room.checked_div(columns)?.min(grid.count.div_ceil(columns)).min(side) as u32,
            );
            (table.height <= max_side).then_some((grid, table, slots))
        };
        let best = PAGE_SHIFTS
            .filter_map(layout)
            .max_by_key(|(grid, _, slots)| (slots.pixels().min(ENOUGH_SLOTS), grid.shift));
        let (grid, table, slots) = best.ok_or_else(|| {
            Error::Limit(format!(
                "a GPU memory budget of {} kB is too small for a {} source",
                gpu.budget.total / 1000,
                plane.size
            ))
        })?;
        Ok(Self {
            texture: gpu.texture(
                "page cache",
                Size::new(slots.width << grid.shift, slots.height << grid.shift),
                texture_format,
            ),
            table: gpu.texture("page table", table, TextureFormat::R32Uint),
            entries: vec![0; table.pixels() as usize],
            stale_rows: BTreeSet::new(),
            slots: vec![None; slots.pixels() as usize],
            hand: 0,
            grid,
        })
    }

    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    pub(super) fn textures(&self) -> [&TextureView; 2] {
        [&self.texture, &self.table]
    }

    /// Tells a shader how to find pages.
    pub(super) fn describe(&self, job: &mut SamplerJob) {
        (job.page_shift, job.table_shift) = (self.grid.shift, self.table.texture().width().ilog2());
        for (place, &(first, size)) in job.places.iter_mut().zip(&self.grid.levels) {
            *place = [first, size.width, 0, 0];
        }
    }

    /// Drops the pages of `level` and of those coarser.
    pub(in crate::backend::gpu) fn forget_from(&mut self, level: usize) {
        let first = self.grid.first_page(level);
        for slot in 0..self.slots.len() {
            if let Some(page) = self.slots[slot].take_if(|page| *page >= first) {
                self.set_entry(page, 0);
            }
        }
    }

    fn set_entry(&mut self, page: u32, entry: u32) {
        self.entries[page as usize] = entry;
        self.stale_rows.insert(page / self.table.texture().width());
    }

    /// Makes sure that `pages`, which fit in the cache, are on the device.
    pub(super) fn load(
        &mut self,
        gpu: &Gpu,
        pages: &BTreeSet<u32>,
        levels: &[Plane<'_>],
        uploader: &mut Uploader,
    ) -> Result<()> {
        let (side, columns) = (1 << self.grid.shift, self.texture.texture().width() >> self.grid.shift);
        for &page in pages {
            if self.entries[page as usize] != 0 {
                continue;
            }
            while self.slots[self.hand].is_some_and(|held| pages.contains(&held)) {
                self.hand = (self.hand + 1) % self.slots.len();
            }
            if let Some(replaced) = self.slots[self.hand].replace(page) {
                self.set_entry(replaced, 0);
            }
            let corner = UVec2::new(self.hand as u32 % columns, self.hand as u32 / columns) * side;
            self.set_entry(page, corner.x | corner.y << 16 | 1);
            let (level, first) = self.grid.locate(page);
            let plane = &levels[level];
            let rect = Rect::new(
                first.x,
                first.y,
                side.min(plane.size.width - first.x),
                side.min(plane.size.height - first.y),
            );
            uploader.write(gpu, plane, rect, self.texture.texture(), corner)?;
        }

        let table = self.table.texture();
        let (size, texel) = (Size::new(table.width(), table.height()), Texel::packed(Channels::Grey, Depth::F32));
        let entries = Plane {
            bytes: bytemuck::cast_slice(&self.entries),
            stride: size.width as usize * texel.bytes(),
            size,
            texel,
        };
        let rows = Vec::from_iter(std::mem::take(&mut self.stale_rows));
        for run in rows.chunk_by(|row, next| row + 1 == *next) {
            uploader.write(
                gpu,
                &entries,
                Rect::new(0, run[0], size.width, run.len() as u32),
                table,
                UVec2::new(0, run[0]),
            )?;
        }
        uploader.flush(gpu);
        Ok(())
    }
}
