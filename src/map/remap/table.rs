//! A table with one source position for each output pixel.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use glam::DVec2;

use crate::map::shader::Positions;
use crate::option::choices;
use crate::{DEFAULT_MAX_PIXELS, Error, Result, Size, sync};

/// A value this far from zero marks a blank pixel, as it does in the Middlebury flow format.
const UNKNOWN: f32 = 1e9;

/// The entry of a blank pixel.
pub(crate) const BLANK: [f32; 2] = [f32::NAN; 2];

/// What the two numbers of a table's entry are. It parses from `pixels`, `stmap` and `offsets`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableKind {
    /// x and y in the source, with pixel centres at integers, as for OpenCV's `remap`.
    #[default]
    Pixels,
    /// Fractions of the source's width and height, from its bottom left corner, as in compositors.
    StMap,
    /// What to add to the output pixel's own x and y, as in optical flow.
    Offsets,
}

choices!(TableKind: "pixels" => Pixels, "stmap" => StMap, "offsets" => Offsets);

/// Each output pixel's place in the source, for [`Remap`](super::Remap). Clones share their entries.
#[derive(Clone)]
#[must_use]
pub struct RemapTable {
    size: Size,
    entries: Positions,
    kind: TableKind,
    /// The value that stands for 1 in an STMap: the white of an integer image.
    white: f64,
    /// The entries as pixels. A warp that is prepared again gets the same ones, so the GPU can keep its copy.
    converted: Arc<Mutex<Option<Converted>>>,
}

struct Converted {
    kind: TableKind,
    source: Size,
    positions: Positions,
}

impl RemapTable {
    /// A table for an output of this size, from its entries row by row. They are [`TableKind::Pixels`] by default.
    ///
    /// A pixel is blank if either of its numbers is NaN, or 10⁹ or more from zero.
    ///
    /// # Errors
    /// If there is not one entry for each pixel, or the size is past the limits.
    pub fn new(size: Size, mut entries: Vec<[f32; 2]>) -> Result<Self> {
        size.check("the table", u64::MAX)?;
        if entries.len() as u64 != size.pixels() {
            let wanted = size.pixels();
            return Err(Error::invalid(format!("a table of {size} needs {wanted} entries, not {}", entries.len())));
        }
        // Most tables have no blank, which a test without branches finds several times sooner.
        let is_known = |part: &[[f32; 2]]| part.as_flattened().iter().fold(true, |all, x| all & (x.abs() < UNKNOWN));
        for part in entries.chunks_mut(1024).filter(|part| !is_known(part)) {
            part.iter_mut().for_each(|entry| *entry = known_or_blank(*entry));
        }
        Ok(Self { size, entries: Arc::new(entries), kind: TableKind::default(), white: 1.0, converted: Arc::default() })
    }

    /// A table of what `entry` returns for each pixel's x and y. `None` is blank.
    ///
    /// # Errors
    /// If the size is past the limits, or there is no memory for the table.
    pub fn from_fn(size: Size, mut entry: impl FnMut([f64; 2]) -> Option<[f64; 2]>) -> Result<Self> {
        let mut entries = Self::room_for(size.check("the table", DEFAULT_MAX_PIXELS)?)?;
        for y in 0..size.height {
            let row = (0..size.width).map(|x| entry([x.into(), y.into()]));
            entries.extend(row.map(|entry| entry.map_or(BLANK, |entry| entry.map(|value| value as f32))));
        }
        Self::new(size, entries)
    }

    /// An empty list that can hold the entries of a table of this size.
    pub(crate) fn room_for(size: Size) -> Result<Vec<[f32; 2]>> {
        let count = size.pixels() as usize;
        let mut entries = Vec::new();
        entries.try_reserve_exact(count).map_err(|_| Error::Limit(format!("no memory for a table of {size}")))?;
        Ok(entries)
    }

    /// Says what the entries are.
    pub fn with_kind(self, kind: TableKind) -> Self {
        Self { kind, ..self }
    }

    /// Says that the entries are an integer image's codes, with this one for white.
    pub(crate) fn with_white(self, white: f64) -> Self {
        Self { white, ..self }
    }

    /// The size of the output.
    pub fn size(&self) -> Size {
        self.size
    }

    /// What the entries are.
    pub fn kind(&self) -> TableKind {
        self.kind
    }

    /// The entries row by row, with NaN in both numbers of a blank pixel.
    pub fn entries(&self) -> &[[f32; 2]] {
        &self.entries
    }

    /// The steps in which an integer STMap can place a pixel in `source`, or else 0.
    pub(super) fn coarseness(&self, source: Size) -> f64 {
        let is_quantized = self.kind == TableKind::StMap && self.white > 1.0;
        if is_quantized { source.as_dvec2().max_element() / self.white } else { 0.0 }
    }

    /// The entries as positions in a source of this size.
    pub(crate) fn positions(&self, source: Size) -> Positions {
        if self.kind == TableKind::Pixels {
            return self.entries.clone();
        }
        let cache = || self.converted.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().as_ref().filter(|known| known.kind == self.kind && known.source == source) {
            return known.positions.clone();
        }
        let convert = |x: usize, y: usize, [first, second]: [f32; 2]| {
            let entry = DVec2::new(first.into(), second.into());
            let position = if self.kind == TableKind::StMap {
                let fraction = entry / self.white;
                DVec2::new(fraction.x, 1.0 - fraction.y) * source.as_dvec2() - 0.5
            } else {
                entry + DVec2::new(x as f64, y as f64)
            };
            known_or_blank(position.as_vec2().into())
        };
        let (mut positions, width) = (vec![[0.0; 2]; self.entries.len()], self.size.width as usize);
        sync::for_each(
            positions.chunks_mut(width).zip(self.entries.chunks(width)).enumerate(),
            |(y, (row, entries))| {
                row.iter_mut()
                    .zip(entries)
                    .enumerate()
                    .for_each(|(x, (position, &entry))| *position = convert(x, y, entry));
            },
        );
        let positions: Positions = Arc::new(positions);
        *cache() = Some(Converted { kind: self.kind, source, positions: positions.clone() });
        positions
    }
}

fn known_or_blank(entry: [f32; 2]) -> [f32; 2] {
    if entry.iter().all(|value| value.abs() < UNKNOWN) { entry } else { BLANK }
}

impl PartialEq for RemapTable {
    fn eq(&self, other: &Self) -> bool {
        let have_same_bits =
            || bytemuck::cast_slice::<_, u8>(self.entries()) == bytemuck::cast_slice::<_, u8>(other.entries());
        (self.size, self.kind, self.white) == (other.size, other.kind, other.white)
            && (Arc::ptr_eq(&self.entries, &other.entries) || have_same_bits())
    }
}

impl fmt::Debug for RemapTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RemapTable").field("size", &self.size).field("kind", &self.kind).finish_non_exhaustive()
    }
}
