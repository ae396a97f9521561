//! NumPy's memory as frames, with no copy.

use std::ops::Range;
use std::slice;

use numpy::{PyArray3, PyArrayDescrMethods, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use rewarp::{FrameView, FrameViewMut, PixelFormat, Size};

use crate::errors::{Result, invalid};

/// A size that is past the limits stays past them, for the library to refuse.
pub fn size_of(width: usize, height: usize) -> Size {
    Size::new(width.try_into().unwrap_or(u32::MAX), height.try_into().unwrap_or(u32::MAX))
}

/// Where an array's rows lie.
struct Rows {
    size: Size,
    format: PixelFormat,
    start: *mut u8,
    row_bytes: usize,
    stride: usize,
}

impl Rows {
    /// Checks that `array` is rows x columns x samples of `format`, with each row in one piece.
    #[expect(unsafe_code)]
    fn of(array: &Bound<'_, PyUntypedArray>, format: PixelFormat) -> Result<Self> {
        let (&[height, width, samples], &[row_step, pixel_step, sample_step]) = (array.shape(), array.strides()) else {
            return Err(invalid("a frame has three axes"));
        };
        let dtype = array.dtype();
        let sample_bytes = format.sample_type().bytes();
        let is_number = b"uif".contains(&dtype.kind());
        if array.is_empty() || !is_number || dtype.itemsize() != sample_bytes || samples != format.samples_per_pixel() {
            return Err(invalid(format!("the array is no frame of {format}")));
        }
        // The step along an axis of length 1 means nothing.
        let is_tight = |length: usize, step: isize, bytes: usize| length == 1 || usize::try_from(step) == Ok(bytes);
        let pixel_bytes = samples * sample_bytes;
        let row_bytes = width * pixel_bytes;
        let stride = if height == 1 { row_bytes } else { usize::try_from(row_step).unwrap_or(0) };
        if !is_tight(samples, sample_step, sample_bytes)
            || !is_tight(width, pixel_step, pixel_bytes)
            || stride < row_bytes
        {
            return Err(invalid("the rows of the array are not contiguous"));
        }
        // SAFETY: only the address is taken, which does not depend on the type of the elements.
        let start = unsafe { array.cast_unchecked::<PyArray3<u8>>() }.data();
        Ok(Self { size: size_of(width, height), format, start, row_bytes, stride })
    }

    /// The addresses from the first byte of the first row to the last byte of the last.
    fn span(&self) -> Range<usize> {
        self.start.addr()..self.start.addr() + (self.size.height as usize - 1) * self.stride + self.row_bytes
    }

    /// The addresses of each row.
    fn each(&self) -> impl Iterator<Item = Range<usize>> {
        self.span().step_by(self.stride).map(|start| start..start + self.row_bytes)
    }
}

/// An array, and the format of its pixels.
pub type Array<'a, 'py> = (&'a Bound<'py, PyUntypedArray>, PixelFormat);

/// Views each source and its target, for as long as the arrays are held.
///
/// As with any NumPy function that releases the GIL, no other thread may meanwhile touch a target, or write to the
/// memory that a source spans.
#[expect(unsafe_code)]
pub fn frames<'a>(pairs: &[[Array<'a, '_>; 2]]) -> Result<Vec<(FrameView<'a>, FrameViewMut<'a>)>> {
    let mut places = Vec::with_capacity(pairs.len());
    for &[(source, source_format), (target, target_format)] in pairs {
        let py = target.py();
        if !target.getattr(intern!(py, "flags"))?.getattr(intern!(py, "writeable"))?.is_truthy()? {
            return Err(invalid("the target is read-only"));
        }
        places.push([Rows::of(source, source_format)?, Rows::of(target, target_format)?]);
    }
    // Spans are few, and nearly always apart. Only targets that are interleaved need a look at each row.
    if !are_apart(&places, |target| vec![target.span()]) && !are_apart(&places, |target| target.each().collect()) {
        return Err(invalid("a target overlaps another array of the call"));
    }
    let view = |[source, target]: &[Rows; 2]| {
        // SAFETY: the span lies in the one allocation that holds the array, whose strides are positive, and the borrow
        // keeps that alive. No row of any target lies in it.
        let bytes = unsafe { slice::from_raw_parts(source.start, source.span().len()) };
        // SAFETY: each row lies in a live array that may be written, and shares no byte with another row of any target
        // or with the span of any source. The gaps between rows are not borrowed.
        let row =
            |row: Range<usize>| unsafe { slice::from_raw_parts_mut(target.start.with_addr(row.start), row.len()) };
        Ok((
            FrameView::with_strides(source.size, source.format, [(bytes, source.stride)])?,
            FrameViewMut::from_rows(target.size, target.format, target.each().map(row))?,
        ))
    };
    places.iter().map(view).collect()
}

/// Whether the `parts` of each target overlap neither each other nor the span of any source. Sources may overlap.
fn are_apart(places: &[[Rows; 2]], parts: impl Fn(&Rows) -> Vec<Range<usize>>) -> bool {
    let mut ranges = Vec::from_iter(places.iter().map(|[source, _]| (source.span(), false)));
    ranges.extend(places.iter().flat_map(|[_, target]| parts(target)).map(|range| (range, true)));
    ranges.sort_unstable_by_key(|(range, _)| range.start);
    let (mut end_of_any, mut end_of_written) = (0, 0);
    ranges.into_iter().all(|(range, is_written)| {
        let is_free = range.start >= if is_written { end_of_any } else { end_of_written };
        end_of_any = end_of_any.max(range.end);
        if is_written {
            end_of_written = range.end;
        }
        is_free
    })
}
