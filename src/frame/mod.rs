//! Pixels in memory: formats, planes, owned frames and borrowed views.

mod buffer;
mod format;
mod interop;
mod owned;
mod part;
mod sample_type;
mod size;
mod texel;
mod value;
mod view;
mod yuv;

pub(crate) use buffer::Buffer;
pub use format::PixelFormat;
pub use owned::Frame;
pub(crate) use part::Part;
pub use sample_type::SampleType;
pub(crate) use sample_type::{Number, with_number};
pub use size::{DEFAULT_MAX_PIXELS, MAX_SIDE, Rect, Size};
pub use texel::{Channels, Depth};
pub(crate) use texel::{PlaneFormat, Texel};
pub use value::SampleValue;
pub use view::{FrameView, FrameViewMut};
pub(crate) use view::{Plane, PlaneMut, copy_runs};
pub use yuv::{ChromaSiting, ColorMatrix, Subsampling, Yuv};
