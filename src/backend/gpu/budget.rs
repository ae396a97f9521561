//! How the device's limits and the memory budget are shared out.

use super::adapter::DeviceKind;
use crate::backend::machine;
use crate::backend::plan::Plan;
use crate::map::shader::Linker;
use crate::{Antialias, Rect};

const MIB: u64 = 1 << 20;
const MIN_BUDGET: u64 = MIB / 4;

/// Buffers that a run holds: two for uploads, two for downloads, and the one that the shader writes.
const CHUNKS_HELD: u64 = 5;

/// A GPU that shares the host's memory may take one part in this many of it, within these bounds.
const HOST_SHARE: u64 = 8;
const MIN_SHARED_BUDGET: u64 = 256 * MIB;
const MAX_SHARED_BUDGET: u64 = 2048 * MIB;

/// The taps that one submission may take. Windows resets a GPU that is busy for two seconds, and this is a tenth of
/// that at five billion taps a second, which is an estimate for a small integrated GPU.
pub(super) const TAPS_PER_SUBMISSION: u64 = 1 << 30;

/// The most taps that are allowed for in a footprint, in unstretched kernels. Few pixels of a tile have more.
const FOOTPRINT_ALLOWANCE: u64 = 16;

/// Tiles that do not span their area are a multiple of this wide, so that their rows are whole workgroups.
const TILE_STEP: u32 = 64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    /// All the device memory that may be held.
    pub total: u64,
    /// What each stream may hold besides.
    pub for_stream: u64,
    /// The size of a buffer that carries tiles to or from the device.
    pub chunk: u64,
    /// The size of the largest buffer.
    pub max_buffer: u64,
    /// The longest side of a texture.
    pub max_side: u32,
    /// The longest side of a tile.
    max_tile_side: u32,
}

impl Budget {
    pub(super) fn new(kind: DeviceKind, limits: &wgpu::Limits, asked: Option<u64>) -> Self {
        let default = match kind {
            DeviceKind::Discrete => 1024 * MIB,
            DeviceKind::Software => 32 * MIB,
            _ => shared_budget(machine::installed_bytes()),
        };
        let total = asked.unwrap_or(default).max(MIN_BUDGET);
        let largest = limits.max_buffer_size.min(limits.max_storage_buffer_binding_size);
        Self {
            total,
            // A software driver's default is small so that large stills are paged, but a stream cannot page.
            for_stream: if asked.is_none() { total.max(MIN_SHARED_BUDGET / 2) } else { total },
            max_buffer: limits.max_buffer_size,
            chunk: (total / 32).clamp(MIB / 64, 8 * MIB).min(largest) & !255,
            // The page table has 16 bits for a coordinate.
            max_side: limits.max_texture_dimension_2d.min(1 << 16),
            max_tile_side: limits.max_compute_workgroups_per_dimension.max(1),
        }
    }

    /// What is left for sources and their pyramids.
    pub(super) fn for_sources(&self) -> u64 {
        self.total - CHUNKS_HELD * self.chunk
    }

    /// Cuts `area` into tiles of at most `texels`, which fit in `bytes` even with rows padded to 256 bytes.
    /// They are as wide as can be, for long copies, or else `square`, to read few pages.
    pub(super) fn tiles(&self, area: Rect, texel_bytes: usize, bytes: u64, texels: u64, square: bool) -> Vec<Rect> {
        let texel_bytes = texel_bytes as u64;
        let texels = texels.min(bytes / texel_bytes).max(1);
        let rows = if square { texels.isqrt() } else { 8 }.min(area.height.into());
        let widest = (texels / rows).min(self.max_tile_side.into()) as u32;
        let width = if widest >= area.width {
            area.width
        } else {
            area.width.div_ceil(area.width.div_ceil(widest)).next_multiple_of(TILE_STEP).min(widest)
        };
        let pitch = (u64::from(width) * texel_bytes).next_multiple_of(256);
        let height = (texels / u64::from(width)).min(bytes / pitch).clamp(1, self.max_tile_side.into()) as u32;
        let height = if height > 8 && height < area.height { height & !7 } else { height };
        let steps =
            |length: u32, step: u32| (0..length).step_by(step as usize).map(move |at| (at, step.min(length - at)));
        let row = |(y, height)| {
            steps(area.width, width).map(move |(x, width)| Rect::new(area.x + x, area.y + y, width, height))
        };
        steps(area.height, height).flat_map(row).collect()
    }
}

/// The default budget of a GPU whose memory is the host's.
fn shared_budget(host_bytes: Option<u64>) -> u64 {
    (host_bytes.unwrap_or(0) / HOST_SHARE).clamp(MIN_SHARED_BUDGET, MAX_SHARED_BUDGET)
}

/// An estimate of the work for one texel of the output.
pub(super) fn taps_per_texel(plan: &Plan, chain: &Linker) -> u64 {
    let taps = 4 * u64::from(plan.filter.kernel().radius().unsigned_abs()).pow(2);
    // The chain's cost in taps, judged by the numbers that it reads.
    let map = 2 * chain.blocks.len() as u64 + chain.table.len() as u64 / 4;
    match plan.antialias {
        Antialias::Off => taps + map,
        Antialias::Auto if plan.top_level > 0 => FOOTPRINT_ALLOWANCE * taps + 3 * map,
        Antialias::Auto => {
            // Twice the mean footprint of a map that shows the whole source.
            let footprint = (2 * plan.geometry.source_size().pixels()).div_ceil(plan.geometry.output_size().pixels());
            footprint.clamp(2, FOOTPRINT_ALLOWANCE) * taps + 3 * map
        }
        Antialias::Supersample(count) => u64::from(count).pow(2) * (taps + map),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_integrated_gpu_takes_an_eighth_of_the_machine_within_bounds() {
        let budgets = [None, Some(1 << 30), Some(8 << 30), Some(128 << 30)].map(shared_budget);
        assert_eq!(budgets, [256 << 20, 256 << 20, 1 << 30, 2 << 30]);
    }

    #[test]
    fn tiles_cover_their_area_once_and_fit_their_buffer() {
        let budget = Budget::new(DeviceKind::Software, &wgpu::Limits::default(), None);
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..200 {
            let area = Rect::new(rng.u32(..9), rng.u32(..9), rng.u32(1..700), rng.u32(1..90));
            let (texel_bytes, bytes, texels) = (rng.usize(1..=16), 256 * rng.u64(1..400), rng.u64(1..50_000));
            let mut counts = vec![0; area.size().pixels() as usize];
            for tile in budget.tiles(area, texel_bytes, bytes, texels, rng.bool()) {
                let pitch = (u64::from(tile.width) * texel_bytes as u64).next_multiple_of(256);
                assert!(pitch * u64::from(tile.height) <= bytes && tile.size().pixels() <= texels, "{tile} of {area}");
                for y in tile.y - area.y..tile.y - area.y + tile.height {
                    let row = &mut counts[(y * area.width) as usize..][..area.width as usize];
                    row[(tile.x - area.x) as usize..][..tile.width as usize].iter_mut().for_each(|count| *count += 1);
                }
            }
            assert!(counts.iter().all(|&count| count == 1), "{area}");
        }
    }
}
