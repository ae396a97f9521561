//! Textures for graphics engines: KTX2 and DDS, flat or cubes.
//!
//! In a frame, a cube is its six faces in one column, in the order of both formats: +x, -x, +y, -y, +z, -z.
//! [`Metadata::is_cube`](super::Metadata) tells it from a flat picture. The `ktx2` and `ddsfile` crates parse and
//! make the headers.

mod dds;
mod ktx;
mod read;
mod texels;
mod write;

pub(super) use read::open;
pub(super) use write::{held_bytes, start};

use crate::Size;

/// The pictures in a texture.
#[derive(Clone, Copy, Debug)]
struct Shape {
    /// Of one face, at the first mip level.
    size: Size,
    /// 1, or 6 for a cube.
    faces: u32,
    levels: u32,
}

impl Shape {
    /// The most levels that a texture of this size has. The last is one texel.
    fn all_levels(size: Size) -> u32 {
        size.width.max(size.height).max(1).ilog2() + 1
    }

    fn size_at(&self, level: u32) -> Size {
        Size::new((self.size.width >> level).max(1), (self.size.height >> level).max(1))
    }
}
