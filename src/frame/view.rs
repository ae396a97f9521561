//! Frames in memory that the caller owns.

use std::fmt;

use rayon::prelude::*;

use super::{PixelFormat, PlaneFormat, Rect, Size, Texel};
use crate::{Error, Result};

/// One plane's texels. `bytes` reaches at least to the end of the last row, at any alignment.
#[derive(Clone, Copy)]
pub(crate) struct PlaneOf<B> {
    pub bytes: B,
    /// Bytes from one row to the next.
    pub stride: usize,
    /// In texels.
    pub size: Size,
    pub texel: Texel,
}

pub(crate) type Plane<'a> = PlaneOf<&'a [u8]>;
pub(crate) type PlaneMut<'a> = PlaneOf<&'a mut [u8]>;

impl<B: AsRef<[u8]>> PlaneOf<B> {
    fn checked(bytes: B, stride: usize, format: &PlaneFormat, frame: Size) -> Result<Self> {
        let plane = Self { bytes, stride, size: format.size(frame), texel: format.texel };
        let (row, len) = (plane.row_bytes(), plane.bytes.as_ref().len());
        let needed = stride.saturating_mul(plane.size.height as usize - 1).saturating_add(row);
        if stride < row {
            Err(Error::invalid(format!("a stride of {stride} bytes is shorter than a row of {row} bytes")))
        } else if len < needed {
            Err(Error::invalid(format!("a {} plane needs {needed} bytes, but has {len}", plane.size)))
        } else {
            Ok(plane)
        }
    }

    pub(crate) fn row_bytes(&self) -> usize {
        self.size.width as usize * self.texel.bytes()
    }

    /// The place in `bytes` of the texels of `rect`, and their size.
    fn part(&self, format: &PlaneFormat, rect: Rect) -> (usize, Size) {
        let (x, y) = (rect.x >> format.shift.x, rect.y >> format.shift.y);
        (y as usize * self.stride + x as usize * self.texel.bytes(), format.size(rect.size()))
    }
}

impl<'a> Plane<'a> {
    pub(crate) fn row(&self, y: u32) -> &'a [u8] {
        &self.bytes[y as usize * self.stride..][..self.row_bytes()]
    }
}

impl PlaneMut<'_> {
    pub(crate) fn row_mut(&mut self, y: u32) -> &mut [u8] {
        let len = self.row_bytes();
        &mut self.bytes[y as usize * self.stride..][..len]
    }

    pub(crate) fn par_rows_mut(&mut self) -> impl IndexedParallelIterator<Item = &mut [u8]> {
        let len = self.row_bytes();
        self.bytes.par_chunks_mut(self.stride).take(self.size.height as usize).map(move |row| &mut row[..len])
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

fn check_planes<B: AsRef<[u8]>>(
    size: Size,
    format: PixelFormat,
    planes: impl IntoIterator<Item = (B, usize)>,
) -> Result<Vec<PlaneOf<B>>> {
    check_shape(size, format)?;
    let (formats, planes) = (format.planes(), Vec::from_iter(planes));
    if planes.len() != formats.len() {
        return Err(Error::invalid(format!("{format} has {} planes, not {}", formats.len(), planes.len())));
    }
    let checked = |((bytes, stride), format)| PlaneOf::checked(bytes, stride, format, size);
    planes.into_iter().zip(&formats).map(checked).collect()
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
        Ok(Self { size, format, planes: check_planes(size, format, planes)? })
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
            let (start, size) = plane.part(&format, rect);
            Plane { bytes: &plane.bytes[start..], size, ..*plane }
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
        Ok(Self { size, format, planes: check_planes(size, format, planes)? })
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
            PlaneMut { bytes, stride, size, texel: plane.texel }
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
            let (start, size) = plane.part(&format, rect);
            planes.push(PlaneMut { bytes: &mut plane.bytes[start..], stride: plane.stride, size, texel: plane.texel });
        }
        Ok(FrameViewMut { size: rect.size(), format: self.format, planes })
    }

    /// The rows of a plane, from the top down and without their padding.
    ///
    /// # Panics
    /// If the format has no such plane. Only video formats have more than one.
    pub fn rows_mut(&mut self, plane: usize) -> impl ExactSizeIterator<Item = &mut [u8]> {
        let plane = &mut self.planes[plane];
        let len = plane.row_bytes();
        plane.bytes.chunks_mut(plane.stride).take(plane.size.height as usize).map(move |row| &mut row[..len])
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
