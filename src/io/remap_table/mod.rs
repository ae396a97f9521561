//! Tables for [`Remap`](crate::map::Remap) in files: NumPy's `.npy`, Middlebury's `.flo`, and STMaps in images.
//!
//! A file's content decides how it is read, and its extension how it is written.

mod array;
mod emit;
mod stmap;

use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::path::Path;

use glam::DVec2;

use super::atomic::{AtomicFile, AtomicPath};
use super::still;
use crate::map::{RemapTable, TableKind};
use crate::option::{Context, Limits, Load};
use crate::{Error, Rect, Result, Size};

/// A table is made and written in strips of about this many pixels.
const STRIP_PIXELS: u32 = 1 << 18;
/// The memory that one pixel of a table takes.
const ENTRY_BYTES: u64 = size_of::<[f32; 2]>() as u64;
/// What a `.flo` file holds for an unknown offset.
const UNKNOWN_FLOW: f32 = 1e10;

/// Reads a table. A `.npy` array of H x W x 2 holds pixels, a `.flo` file offsets, and an image an STMap.
///
/// [`RemapTable::with_kind`] overrules that.
///
/// # Errors
/// If the file cannot be read, is none of these, or is past the limits on size.
pub fn read(path: impl AsRef<Path>) -> Result<RemapTable> {
    read_within(path.as_ref(), Limits::default())
}

fn read_within(path: &Path, limits: Limits) -> Result<RemapTable> {
    let mut start = Vec::new();
    let mut file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
    (&mut file)
        .take(array::NPY_MAGIC.len() as u64)
        .read_to_end(&mut start)
        .map_err(|cause| Error::io("read", path, cause))?;
    let reader = BufReader::new(start.as_slice().chain(file));
    if start.starts_with(array::NPY_MAGIC) {
        array::read_npy(reader, path, limits)
    } else if start.starts_with(array::FLO_MAGIC) {
        Ok(array::read_flo(reader, path, limits)?.with_kind(TableKind::Offsets))
    } else if start.starts_with(b"PK") {
        Err(Error::content(path, "this is an archive: save the table alone, as numpy.save(name, numpy.dstack([x, y]))"))
    } else {
        stmap::read(path, limits)
    }
}

/// Writes a table for a source of this size: as pixels to `.npy`, offsets to `.flo`, or an STMap to `.exr` or `.tif`.
///
/// # Errors
/// If the extension is another, or the file cannot be written.
pub fn write(path: impl AsRef<Path>, table: &RemapTable, source: Size) -> Result<()> {
    let positions = table.positions(source);
    let width = table.size().width as usize;
    let rows = |strip: Rect| Ok(positions[strip.y as usize * width..][..strip.height as usize * width].to_vec());
    stage(path.as_ref(), table.size(), source, rows)?.commit()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Npy,
    Flo,
    StMap,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("npy") => Ok(Self::Npy),
            Some("flo") => Ok(Self::Flo),
            Some("exr" | "tif" | "tiff") => Ok(Self::StMap),
            _ => Err(Error::invalid(format!(
                "cannot write a table to {}: use .npy, .flo, or for an STMap of 32-bit floats .exr or .tif",
                path.display()
            ))),
        }
    }
}

/// Refuses a name that no table can be written to.
pub(crate) fn check_name(path: &Path) -> Result<()> {
    Format::of(path).map(drop)
}

/// Writes the positions that `rows` gives for each strip of the table, and leaves only the file's naming to do.
pub(crate) fn stage(
    path: &Path,
    size: Size,
    source: Size,
    mut rows: impl FnMut(Rect) -> Result<Vec<[f32; 2]>>,
) -> Result<AtomicPath> {
    let strips = Rect::from(size).tiles(Size::new(size.width, STRIP_PIXELS.div_ceil(size.width)));
    let format = Format::of(path)?;
    if format == Format::StMap {
        let mut writer = still::Writer::create(path, size, stmap::FORMAT, &Default::default(), &Default::default())?;
        for strip in strips {
            writer.write_rows(&stmap::pixels(&rows(strip)?, strip.size(), source)?.view())?;
        }
        return Ok(writer.finish()?.0);
    }
    let mut file = AtomicFile::create(path)?;
    let mut write = |bytes: &[u8]| file.write_all(bytes).map_err(|cause| Error::io("write", path, cause));
    write(&if format == Format::Npy { array::npy_header(size) } else { array::flo_header(size) })?;
    for strip in strips {
        let mut entries = rows(strip)?;
        if format == Format::Flo {
            to_offsets(&mut entries, strip);
        }
        write(&Vec::from_iter(entries.as_flattened().iter().flat_map(|value| value.to_le_bytes())))?;
    }
    file.close()
}

fn to_offsets(entries: &mut [[f32; 2]], strip: Rect) {
    for (y, row) in (strip.y..).zip(entries.chunks_mut(strip.width as usize)) {
        for (x, entry) in (0_u32..).zip(row) {
            let offset = DVec2::from(entry.map(f64::from)) - DVec2::new(x.into(), y.into());
            *entry = if offset.is_nan() { [UNKNOWN_FLOW; 2] } else { offset.as_vec2().into() };
        }
    }
}

impl Load for RemapTable {
    type Reading = ();

    fn read(path: &Path, _: &(), context: &mut Context<'_>) -> Result<Self> {
        read_within(path, context.limits)
    }

    fn from_array(shape: &[usize], numbers: &[f64], _: &()) -> Result<Self> {
        let layout = array::Layout::of(shape, false).map_err(Error::invalid)?;
        layout.table(numbers.iter().map(|&number| number as f32).collect())
    }
}
