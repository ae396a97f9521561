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
    /// The addresses from the first byte of the first row to the last byte of the last.
    span: Range<usize>,
    start: *mut u8,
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
        let span = start.addr()..start.addr() + (height - 1) * stride + row_bytes;
        Ok(Self { size: size_of(width, height), span, start, stride })
    }
}

/// Views a source and its target, for as long as both arrays are held.
///
/// As with any NumPy function that releases the GIL, the user must not write to either from another thread meanwhile.
#[expect(unsafe_code)]
pub fn frames<'a>(
    (source, source_format): (&'a Bound<'_, PyUntypedArray>, PixelFormat),
    (target, target_format): (&'a Bound<'_, PyUntypedArray>, PixelFormat),
) -> Result<(FrameView<'a>, FrameViewMut<'a>)> {
    let from = Rows::of(source, source_format)?;
    let to = Rows::of(target, target_format)?;
    let py = target.py();
    let is_writable = target.getattr(intern!(py, "flags"))?.getattr(intern!(py, "writeable"))?.is_truthy()?;
    if !is_writable || (from.span.start < to.span.end && to.span.start < from.span.end) {
        return Err(invalid("the target is read-only, or overlaps its source"));
    }
    // SAFETY: each span lies in the one allocation that holds its array, whose strides are positive, and the borrows
    // keep those alive. The two spans are apart, and the target may be written. The bytes between its rows may belong
    // to other arrays, and the library neither reads nor writes them.
    let (bytes, target_bytes) = unsafe {
        (slice::from_raw_parts(from.start, from.span.len()), slice::from_raw_parts_mut(to.start, to.span.len()))
    };
    Ok((
        FrameView::with_strides(from.size, source_format, [(bytes, from.stride)])?,
        FrameViewMut::with_strides(to.size, target_format, [(target_bytes, to.stride)])?,
    ))
}
