//! A frame that owns its pixels.

use std::fmt;

use super::view::check_shape;
use super::{Buffer, FrameView, FrameViewMut, PixelFormat, Size};
use crate::{Error, Result};

/// An image or a video frame. Its planes follow one another, and rows have no padding.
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

    /// The size in pixels.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The pixel format.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// All planes, aligned so that they can be cast to `u16` or `f32`.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// All planes, to write to.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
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
