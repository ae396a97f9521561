//! A frame that owns its pixels.

use std::fmt;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};

use bytemuck::Pod;

use super::view::{check_length, check_shape};
use super::{Buffer, FrameView, FrameViewMut, PixelFormat, Size};
use crate::{Error, Result};

/// An image or a video frame. Its planes follow one another, and rows have no padding.
#[derive(Clone)]
pub struct Frame {
    size: Size,
    format: PixelFormat,
    bytes: Buffer,
}

impl Frame {
    /// A frame whose bytes are all zero.
    ///
    /// # Errors
    /// If the size is empty or past [`MAX_SIDE`](crate::MAX_SIDE), or the memory is not there.
    pub fn new(size: Size, format: PixelFormat) -> Result<Self> {
        check_shape(size, format)?;
        let len = isize::try_from(format.frame_bytes(size))
            .map_err(|_| Error::Limit(format!("a {size} frame does not fit in this machine's address space")))?;
        Ok(Self { size, format, bytes: Buffer::zeroed(len.unsigned_abs())? })
    }

    /// A frame that takes over `samples`, such as a `Vec<u8>` or a `Vec<f32>`, with no copy.
    ///
    /// ```
    /// use rewarp::{Frame, PixelFormat, Size};
    ///
    /// let frame = Frame::from_vec(Size::new(3, 2), PixelFormat::GREY8, vec![1_u8, 2, 3, 4, 5, 6])?;
    /// assert_eq!(frame.rows(0).last(), Some(&[4, 5, 6][..]));
    /// # Ok::<(), rewarp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If their length in bytes is not [`PixelFormat::frame_bytes`].
    pub fn from_vec<T>(size: Size, format: PixelFormat, samples: Vec<T>) -> Result<Self>
    where
        T: Pod + Send + Sync + UnwindSafe + RefUnwindSafe,
    {
        check_length(size, format, size_of_val(&samples[..]))?;
        Ok(Self { size, format, bytes: Buffer::adopt(samples) })
    }

    /// A frame over memory that something else owns, such as a GPU's buffer. It has to be aligned to 8 bytes.
    pub(crate) fn borrow<B>(size: Size, format: PixelFormat, bytes: B) -> Result<Self>
    where
        B: Deref<Target = [u8]> + Send + Sync + 'static,
    {
        check_length(size, format, bytes.len())?;
        Ok(Self { size, format, bytes: Buffer::borrow(bytes) })
    }

    /// The size in pixels.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The pixel format.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// All planes, aligned so that they can be cast to the type of their samples.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// All planes, to write to.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    /// The bytes of each plane. Only video formats have more than one.
    pub fn planes(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.view().planes.into_iter().map(|plane| plane.bytes)
    }

    /// The rows of a plane, from the top down.
    ///
    /// # Panics
    /// If the format has no such plane.
    pub fn rows(&self, plane: usize) -> impl ExactSizeIterator<Item = &[u8]> {
        self.view().rows(plane)
    }

    /// The rows of a plane, to write to.
    ///
    /// # Panics
    /// If the format has no such plane.
    pub fn rows_mut(&mut self, plane: usize) -> impl ExactSizeIterator<Item = &mut [u8]> {
        self.view_mut().planes.swap_remove(plane).rows.into_iter()
    }

    /// The bytes of each plane, to write to, with the length of its rows.
    pub(crate) fn planes_mut(&mut self) -> impl Iterator<Item = (&mut [u8], usize)> {
        let (size, mut rest) = (self.size, &mut *self.bytes);
        self.format.planes().into_iter().map(move |plane| {
            let row_bytes = plane.row_bytes(size);
            (rest.split_off_mut(..row_bytes * plane.size(size).height as usize).unwrap_or_default(), row_bytes)
        })
    }

    /// The same bytes as a frame whose width and height are swapped. The format has to be packed.
    pub(crate) fn with_sides_swapped(self) -> Self {
        Self { size: Size::new(self.size.height, self.size.width), ..self }
    }

    /// Borrows the frame as a source.
    pub fn view(&self) -> FrameView<'_> {
        FrameView::split(self.size, self.format, &self.bytes)
    }

    /// Borrows the frame as a target.
    pub fn view_mut(&mut self) -> FrameViewMut<'_> {
        FrameViewMut::split(self.size, self.format, &mut self.bytes)
    }
}

impl FrameView<'_> {
    /// Copies the pixels into a frame of their own.
    ///
    /// # Errors
    /// If the memory is not there.
    pub fn to_frame(&self) -> Result<Frame> {
        let mut frame = Frame::new(self.size(), self.format())?;
        frame.view_mut().copy_from(self)?;
        Ok(frame)
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frame({}, {})", self.size, self.format)
    }
}

impl<'a> From<&'a Frame> for FrameView<'a> {
    fn from(frame: &'a Frame) -> Self {
        frame.view()
    }
}

impl<'a> From<&'a mut Frame> for FrameViewMut<'a> {
    fn from(frame: &'a mut Frame) -> Self {
        frame.view_mut()
    }
}
