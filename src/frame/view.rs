//! Frames in memory that the caller owns.

use std::fmt;

use super::{PixelFormat, PlaneFormat, Rect, Size, Texel};
use crate::{Error, Result};

/// One plane's texels, to read. `bytes` reaches at least to the end of the last row, at any alignment.
///
/// The bytes between rows may be another picture's, and nothing may depend on them.
#[derive(Clone, Copy)]
pub(crate) struct Plane<'a> {
    pub bytes: &'a [u8],
    /// Bytes from one row to the next.
    pub stride: usize,
    /// In texels.
    pub size: Size,
    pub texel: Texel,
}

/// One plane's texels, to write. It borrows only its rows, so that those of another plane may lie between them.
pub(crate) struct PlaneMut<'a> {
    pub rows: Vec<&'a mut [u8]>,
    /// In texels.
    pub size: Size,
    pub texel: Texel,
}

impl<'a> Plane<'a> {
    pub(crate) fn row_bytes(&self) -> usize {
        self.size.width as usize * self.texel.bytes()
    }

    pub(crate) fn row(&self, y: u32) -> &'a [u8] {
        &self.bytes[y as usize * self.stride..][..self.row_bytes()]
    }
}

impl<'a> PlaneMut<'a> {
    /// The rows that start `stride` bytes apart in `bytes`, which reaches at least to the end of the last.
    pub(crate) fn new(bytes: &'a mut [u8], stride: usize, size: Size, texel: Texel) -> Self {
        let row_bytes = size.width as usize * texel.bytes();
        let rows = bytes.chunks_mut(stride).take(size.height as usize).map(|row| &mut row[..row_bytes]);
        Self { rows: rows.collect(), size, texel }
    }

    pub(crate) fn row_mut(&mut self, y: u32) -> &mut [u8] {
        self.rows[y as usize]
    }

    /// Cuts the plane into bands of this many rows. The last may have fewer.
    pub(crate) fn bands(&mut self, rows: u32) -> impl Iterator<Item = PlaneMut<'_>> {
        let (width, texel) = (self.size.width, self.texel);
        self.rows.chunks_mut(rows as usize).map(move |rows| {
            let size = Size::new(width, rows.len() as u32);
            PlaneMut { rows: rows.iter_mut().map(|row| &mut **row).collect(), size, texel }
        })
    }
}

pub(super) fn check_shape(size: Size, format: PixelFormat) -> Result<()> {
    size.check("the frame", u64::MAX)?;
    match format {
        PixelFormat::Yuv(yuv) => yuv.check(),
        PixelFormat::Bands { count: 0, .. } => Err(Error::invalid("a frame needs at least one band")),
        PixelFormat::Packed(..) | PixelFormat::Bands { .. } => Ok(()),
    }
}

pub(super) fn check_length(size: Size, format: PixelFormat, len: usize) -> Result<()> {
    check_shape(size, format)?;
    let needed = format.frame_bytes(size);
    if len as u64 == needed {
        Ok(())
    } else {
        Err(Error::invalid(format!("a {size} frame of {format} has {needed} bytes, not {len}")))
    }
}

/// Pairs each plane and its stride with its format.
fn check_planes<B: AsRef<[u8]>>(
    size: Size,
    format: PixelFormat,
    planes: impl IntoIterator<Item = (B, usize)>,
) -> Result<impl Iterator<Item = ((B, usize), PlaneFormat)>> {
    check_shape(size, format)?;
    let (formats, planes) = (format.planes(), Vec::from_iter(planes));
    if planes.len() != formats.len() {
        return Err(Error::invalid(format!("{format} has {} planes, not {}", formats.len(), planes.len())));
    }
    for ((bytes, stride), format) in planes.iter().zip(&formats) {
        let (row, len, size) = (format.row_bytes(size), bytes.as_ref().len(), format.size(size));
        let needed = stride.saturating_mul(size.height as usize - 1).saturating_add(row);
        if *stride < row {
            return Err(Error::invalid(format!("a stride of {stride} bytes is shorter than a row of {row} bytes")));
        } else if len < needed {
            return Err(Error::invalid(format!("a {size} plane needs {needed} bytes, but has {len}")));
        }
    }
    Ok(planes.into_iter().zip(formats))
}

fn check_part(size: Size, format: PixelFormat, rect: Rect) -> Result<()> {
    rect.size().check("the part of the frame", u64::MAX)?;
    let alignment = format.alignment();
    if !rect.fits_in(size) {
        Err(Error::invalid(format!("the rectangle {rect} reaches outside the {size} frame")))
    } else if !rect.x.is_multiple_of(alignment.x) || !rect.y.is_multiple_of(alignment.y) {
        Err(Error::invalid(format!("the rectangle {rect} must start on a chroma sample of {format}")))
    } else {
        Ok(())
    }
}

/// A borrowed frame to read from.
#[derive(Clone)]
pub struct FrameView<'a> {
    size: Size,
    format: PixelFormat,
    pub(crate) planes: Vec<Plane<'a>>,
}

impl<'a> FrameView<'a> {
    /// Views `bytes` as planes that follow one another, with no padding.
    ///
    /// # Errors
    /// If the length is not [`PixelFormat::frame_bytes`].
    pub fn new(size: Size, format: PixelFormat, bytes: &'a [u8]) -> Result<Self> {
        check_length(size, format, bytes.len())?;
        Ok(Self::split(size, format, bytes))
    }

    /// Views separate planes, each given with the bytes from one of its rows to the next.
    ///
    /// # Errors
    /// If a plane is missing or too short, or a stride is shorter than a row.
    pub fn with_strides(
        size: Size,
        format: PixelFormat,
        planes: impl IntoIterator<Item = (&'a [u8], usize)>,
    ) -> Result<Self> {
        let planes = check_planes(size, format, planes)?;
        let planes =
            planes.map(|((bytes, stride), plane)| Plane { bytes, stride, size: plane.size(size), texel: plane.texel });
        Ok(Self { size, format, planes: planes.collect() })
    }

    /// Views planes that need not be those of `format`, as the groups of lanes that back ends filter are not.
    pub(crate) fn of_planes(size: Size, format: PixelFormat, planes: Vec<Plane<'a>>) -> Self {
        Self { size, format, planes }
    }

    pub(super) fn split(size: Size, format: PixelFormat, mut rest: &'a [u8]) -> Self {
        let take = |plane: PlaneFormat| {
            let (stride, size) = (plane.row_bytes(size), plane.size(size));
            let bytes;
            (bytes, rest) = rest.split_at(stride * size.height as usize);
            Plane { bytes, stride, size, texel: plane.texel }
        };
        Self { size, format, planes: format.planes().into_iter().map(take).collect() }
    }

    /// The size in pixels.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The pixel format.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// Views a rectangle of the frame, with no copy.
    ///
    /// # Errors
    /// If it is empty, reaches outside the frame, or starts between chroma samples.
    pub fn crop(&self, rect: Rect) -> Result<Self> {
        check_part(self.size, self.format, rect)?;
        let part = |(plane, format): (&Plane<'a>, PlaneFormat)| {
            let (x, y) = ((rect.x >> format.shift.x) as usize, (rect.y >> format.shift.y) as usize);
            let bytes = &plane.bytes[y * plane.stride + x * plane.texel.bytes()..];
            Plane { bytes, size: format.size(rect.size()), ..*plane }
        };
        let planes = self.planes.iter().zip(self.format.planes()).map(part).collect();
        Ok(Self { size: rect.size(), format: self.format, planes })
    }

    /// Each plane with its stride, as [`with_strides`](Self::with_strides) takes them.
    pub fn planes(&self) -> impl ExactSizeIterator<Item = (&'a [u8], usize)> {
        self.planes.iter().map(|plane| (plane.bytes, plane.stride))
    }

    /// The rows of a plane, from the top down and without their padding.
    ///
    /// # Panics
    /// If the format has no such plane. Only video formats have more than one.
    pub fn rows(&self, plane: usize) -> impl ExactSizeIterator<Item = &'a [u8]> + use<'a> {
        let plane = self.planes[plane];
        (0..plane.size.height).map(move |y| plane.row(y))
    }
}

/// A borrowed frame to write to.
pub struct FrameViewMut<'a> {
    size: Size,
    format: PixelFormat,
    pub(crate) planes: Vec<PlaneMut<'a>>,
}

impl<'a> FrameViewMut<'a> {
    /// Views `bytes` as planes that follow one another, with no padding.
    ///
    /// # Errors
    /// If the length is not [`PixelFormat::frame_bytes`].
    pub fn new(size: Size, format: PixelFormat, bytes: &'a mut [u8]) -> Result<Self> {
        check_length(size, format, bytes.len())?;
        Ok(Self::split(size, format, bytes))
    }

    /// Views separate planes, each given with the bytes from one of its rows to the next.
    /// Padding between rows is never written.
    ///
    /// # Errors
    /// If a plane is missing or too short, or a stride is shorter than a row.
    pub fn with_strides(
        size: Size,
        format: PixelFormat,
        planes: impl IntoIterator<Item = (&'a mut [u8], usize)>,
    ) -> Result<Self> {
        let planes = check_planes(size, format, planes)?;
        let planes = planes.map(|((bytes, stride), plane)| PlaneMut::new(bytes, stride, plane.size(size), plane.texel));
        Ok(Self { size, format, planes: planes.collect() })
    }

    /// Views rows that are borrowed one by one, from the top down and plane after plane. Frames that lie side by side
    /// in one buffer can thus be written at the same time.
    ///
    /// # Errors
    /// If there are too few or too many rows, or one has the wrong length.
    pub fn from_rows(size: Size, format: PixelFormat, rows: impl IntoIterator<Item = &'a mut [u8]>) -> Result<Self> {
        check_shape(size, format)?;
        let (mut all_rows, mut planes) = (rows.into_iter(), Vec::new());
        let mut fits = true;
        for plane in format.planes() {
            let height = plane.size(size).height as usize;
            let rows = Vec::from_iter(all_rows.by_ref().take(height));
            fits &= rows.len() == height && rows.iter().all(|row| row.len() == plane.row_bytes(size));
            planes.push(PlaneMut { rows, size: plane.size(size), texel: plane.texel });
        }
        if !fits || all_rows.next().is_some() {
            return Err(Error::invalid(format!("these are not the rows of a {size} frame of {format}")));
        }
        Ok(Self { size, format, planes })
    }

    /// As [`FrameView::of_planes`].
    pub(crate) fn of_planes(size: Size, format: PixelFormat, planes: Vec<PlaneMut<'a>>) -> Self {
        Self { size, format, planes }
    }

    pub(super) fn split(size: Size, format: PixelFormat, mut rest: &'a mut [u8]) -> Self {
        let take = |plane: PlaneFormat| {
            let (stride, size) = (plane.row_bytes(size), plane.size(size));
            let bytes;
            (bytes, rest) = std::mem::take(&mut rest).split_at_mut(stride * size.height as usize);
            PlaneMut::new(bytes, stride, size, plane.texel)
        };
        Self { size, format, planes: format.planes().into_iter().map(take).collect() }
    }

    /// The size in pixels.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The pixel format.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// Views a rectangle of the frame, with no copy.
    ///
    /// # Errors
    /// If it is empty, reaches outside the frame, or starts between chroma samples.
    pub fn crop(&mut self, rect: Rect) -> Result<FrameViewMut<'_>> {
        check_part(self.size, self.format, rect)?;
        let mut planes = Vec::new();
        for (plane, format) in self.planes.iter_mut().zip(self.format.planes()) {
            let (size, texel) = (format.size(rect.size()), plane.texel);
            let (start, len) = ((rect.x >> format.shift.x) as usize * texel.bytes(), format.row_bytes(rect.size()));
            let rows = plane.rows[(rect.y >> format.shift.y) as usize..][..size.height as usize].iter_mut();
            planes.push(PlaneMut { rows: rows.map(|row| &mut row[start..][..len]).collect(), size, texel });
        }
        Ok(FrameViewMut { size: rect.size(), format: self.format, planes })
    }

    /// The rows of a plane, from the top down and without their padding.
    ///
    /// # Panics
    /// If the format has no such plane. Only video formats have more than one.
    pub fn rows_mut(&mut self, plane: usize) -> impl ExactSizeIterator<Item = &mut [u8]> {
        self.planes[plane].rows.iter_mut().map(|row| &mut **row)
    }

    /// Overwrites the pixels with those of `source`.
    ///
    /// # Errors
    /// If the sizes or formats differ.
    pub fn copy_from(&mut self, source: &FrameView<'_>) -> Result<()> {
        if (self.size, self.format) != (source.size, source.format) {
            return Err(Error::invalid(format!("cannot copy {source:?} into {self:?}")));
        }
        for (to, from) in self.planes.iter_mut().zip(&source.planes) {
            for y in 0..from.size.height {
                to.row_mut(y).copy_from_slice(from.row(y));
            }
        }
        Ok(())
    }
}

impl fmt::Debug for FrameView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {} frame of {}", self.size, self.format)
    }
}

impl fmt::Debug for FrameViewMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {} frame of {}", self.size, self.format)
    }
}

/// Copies the first `len` bytes of each pixel.
pub(crate) fn copy_runs<'a, 'b>(
    from: impl Iterator<Item = &'a [u8]>,
    to: impl Iterator<Item = &'b mut [u8]>,
    len: usize,
) {
    let pairs = to.zip(from);
    // A fixed length saves a call per pixel.
    match len {
        1 => pairs.for_each(|(to, from)| to[0] = from[0]),
        2 => pairs.for_each(|(to, from)| to[..2].copy_from_slice(&from[..2])),
        4 => pairs.for_each(|(to, from)| to[..4].copy_from_slice(&from[..4])),
        8 => pairs.for_each(|(to, from)| to[..8].copy_from_slice(&from[..8])),
        16 => pairs.for_each(|(to, from)| to[..16].copy_from_slice(&from[..16])),
        _ => pairs.for_each(|(to, from)| to[..len].copy_from_slice(&from[..len])),
    }
}
