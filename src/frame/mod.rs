//! Pixels in memory: formats, planes, owned frames and borrowed views.

mod buffer;
mod format;
mod interop;
mod owned;
mod part;
mod size;
mod view;
mod yuv;

pub(crate) use buffer::Buffer;
pub use format::{Channels, Depth, PixelFormat};
pub(crate) use format::{PlaneFormat, Texel};
pub use owned::Frame;
pub(crate) use part::Part;
pub use size::{DEFAULT_MAX_PIXELS, MAX_SIDE, Rect, Size};
pub use view::{FrameView, FrameViewMut};
pub(crate) use view::{Plane, PlaneMut};
pub use yuv::{ChromaSiting, ColorMatrix, Subsampling, Yuv};
