//! The two formats that are a short header and a plain array: `.npy` and `.flo`.

use std::io::{self, Read};
use std::path::Path;

use serde_json::Value;

use super::ENTRY_BYTES;
use crate::io::table::quoted;
use crate::io::tree;
use crate::map::RemapTable;
use crate::option::Limits;
use crate::{Error, Result, Size};

pub(super) const NPY_MAGIC: &[u8] = b"\x93NUMPY";
pub(super) const FLO_MAGIC: &[u8] = b"PIEH";

/// NumPy itself refuses a longer header.
const MAX_HEADER_BYTES: usize = 10_000;
/// NumPy starts the data on a multiple of this.
const NPY_ALIGNMENT: usize = 64;
/// The bytes that are read at a time. Memory grows with what the file holds, and not with what it claims.
const CHUNK_BYTES: usize = 1 << 20;

/// Where an array keeps each pixel's two numbers.
pub(super) struct Layout {
    size: Size,
    /// How many numbers lie from one column to the next, from row to row, and from a pixel's x to its y.
    strides: [usize; 3],
}

impl Layout {
    /// The shape is H x W x 2, or 2 x H x W as when two maps are stacked. In Fortran's order the first axis runs fastest.
    pub(super) fn of(shape: &[usize], is_fortran: bool) -> Result<Self, String> {
        let [column, row, part] = match shape {
            [_, _, 2] => [1, 0, 2],
            [2, _, _] => [2, 1, 0],
            _ => return Err(format!("a table has the shape (height, width, 2), not {shape:?}")),
        };
        let side = |axis: usize| u32::try_from(shape[axis]).unwrap_or(u32::MAX);
        let size = Size::new(side(column), side(row));
        size.check("the table", u64::MAX).map_err(|error| error.to_string())?;
        let stride = |axis: usize| if is_fortran { &shape[..axis] } else { &shape[axis + 1..] }.iter().product();
        Ok(Self { size, strides: [column, row, part].map(stride) })
    }

    /// Whether the numbers lie as a table's entries do, and need no second copy.
    fn is_interleaved(&self) -> bool {
        self.strides == [2, 2 * self.size.width as usize, 1]
    }

    pub(super) fn table(&self, numbers: Vec<f32>) -> Result<RemapTable> {
        let [across, down, to_y] = self.strides;
        let width = self.size.width as usize;
        if self.is_interleaved() {
            let entries = bytemuck::try_cast_vec(numbers).unwrap_or_else(|(_, numbers)| numbers.as_chunks().0.to_vec());
            return RemapTable::new(self.size, entries);
        }
        let places = (0..numbers.len() / 2).map(|index| index % width * across + index / width * down);
        RemapTable::new(self.size, places.map(|place| [numbers[place], numbers[place + to_y]]).collect())
    }
}

/// How one number is stored.
#[derive(Clone, Copy)]
struct Sample {
    bytes: usize,
    is_big_endian: bool,
    /// From its bytes, least first.
    value: fn(&[u8]) -> f32,
}

fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| bytes[index])
}

impl Sample {
    const FLOAT: Self = Self { bytes: 4, is_big_endian: false, value: |bytes| f32::from_le_bytes(first(bytes)) };

    /// From NumPy's name for it, such as `<f4`.
    fn named(name: &str) -> Option<Self> {
        let (order, kind) = name.split_at_checked(1)?;
        let value: fn(&[u8]) -> f32 = match kind {
            "f2" => |bytes| exr::prelude::f16::from_le_bytes(first(bytes)).into(),
            "f4" => Self::FLOAT.value,
            "f8" => |bytes| f64::from_le_bytes(first(bytes)) as f32,
            "i2" => |bytes| i16::from_le_bytes(first(bytes)).into(),
            "u2" => |bytes| u16::from_le_bytes(first(bytes)).into(),
            "i4" => |bytes| i32::from_le_bytes(first(bytes)) as f32,
            "u4" => |bytes| u32::from_le_bytes(first(bytes)) as f32,
            "i8" => |bytes| i64::from_le_bytes(first(bytes)) as f32,
            _ => return None,
        };
        Some(Self { bytes: kind[1..].parse().ok()?, is_big_endian: order == ">", value })
    }
}

fn read_exact(reader: &mut impl Read, bytes: &mut [u8], path: &Path) -> Result<()> {
    reader.read_exact(bytes).map_err(|cause| match cause.kind() {
        io::ErrorKind::UnexpectedEof => Error::content(path, "the table is cut short"),
        _ => Error::io("read", path, cause),
    })
}

fn read_numbers(mut reader: impl Read, layout: &Layout, sample: Sample, path: &Path) -> Result<RemapTable> {
    let no_memory = || Error::Limit(format!("no memory for the table of {} in {}", layout.size, path.display()));
    let count = usize::try_from(2 * layout.size.pixels()).map_err(|_| no_memory())?;
    let mut numbers = Vec::new();
    let mut chunk = vec![0; CHUNK_BYTES];
    while numbers.len() < count {
        let wanted = (count - numbers.len()).min(CHUNK_BYTES / sample.bytes);
        let chunk = &mut chunk[..wanted * sample.bytes];
        read_exact(&mut reader, chunk, path)?;
        if sample.is_big_endian {
            chunk.chunks_exact_mut(sample.bytes).for_each(<[u8]>::reverse);
        }
        numbers.try_reserve(wanted).map_err(|_| no_memory())?;
        numbers.extend(chunk.chunks_exact(sample.bytes).map(sample.value));
    }
    numbers.shrink_to_fit();
    layout.table(numbers)
}

pub(super) fn read_npy(mut reader: impl Read, path: &Path, limits: Limits) -> Result<RemapTable> {
    let damaged = || Error::content(path, "the array's header is damaged");
    let mut start = [0; NPY_MAGIC.len() + 2];
    read_exact(&mut reader, &mut start, path)?;
    // Version 1 gives the header's length in two bytes, and later versions in four.
    let mut length = [0; 4];
    read_exact(&mut reader, &mut length[..if start[NPY_MAGIC.len()] == 1 { 2 } else { 4 }], path)?;
    let length = Some(u32::from_le_bytes(length) as usize).filter(|&length| length <= MAX_HEADER_BYTES);
    let mut header = vec![0; length.ok_or_else(damaged)?];
    read_exact(&mut reader, &mut header, path)?;

    // The header is a Python dictionary. With a list in place of its tuple, it is YAML.
    let header = String::from_utf8_lossy(&header).replace('(', "[").replace(')', "]");
    let header = tree::parse(&header).map_err(|_| damaged())?;
    let sides = header["shape"].as_array().ok_or_else(damaged)?.iter();
    let shape = sides.map(|side| Some(side.as_f64()? as usize)).collect::<Option<Vec<_>>>().ok_or_else(damaged)?;
    let layout = Layout::of(&shape, header["fortran_order"] == Value::Bool(true))
        .map_err(|reason| Error::content(path, reason))?;
    let name = header["descr"].as_str().unwrap_or("records");
    let sample = Sample::named(name)
        .ok_or_else(|| Error::content(path, format!("an array of {} is no table: save it as float32", quoted(name))))?;
    let copies = if layout.is_interleaved() { 1 } else { 2 };
    limits.check(path, layout.size, copies * ENTRY_BYTES * layout.size.pixels())?;
    read_numbers(reader, &layout, sample, path)
}

pub(super) fn npy_header(size: Size) -> Vec<u8> {
    let text = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({}, {}, 2), }}", size.height, size.width);
    let before = NPY_MAGIC.len() + 4;
    let length = (before + text.len() + 1).next_multiple_of(NPY_ALIGNMENT) - before;
    let padded = format!("{text:0$}\n", length - 1);
    [NPY_MAGIC, &[1, 0], &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
}

pub(super) fn read_flo(mut reader: impl Read, path: &Path, limits: Limits) -> Result<RemapTable> {
    let mut header = [0; 12];
    read_exact(&mut reader, &mut header, path)?;
    let [width, height] = [4, 8].map(|at| u32::from_le_bytes(first(&header[at..])) as usize);
    let layout = Layout::of(&[height, width, 2], false).map_err(|reason| Error::content(path, reason))?;
    // The offsets are kept beside the positions that they give.
    limits.check(path, layout.size, 2 * ENTRY_BYTES * layout.size.pixels())?;
    read_numbers(reader, &layout, Sample::FLOAT, path)
}

pub(super) fn flo_header(size: Size) -> Vec<u8> {
    [FLO_MAGIC, &size.width.to_le_bytes(), &size.height.to_le_bytes()].concat()
}
