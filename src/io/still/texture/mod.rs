//! Textures for graphics engines: KTX2 and DDS, flat or cubes.
//!
//! In a frame, a cube is its six faces in one column, in the order of both formats: +x, -x, +y, -y, +z, -z.
//! [`Metadata::is_cube`](super::Metadata) tells it from a flat picture. The `ktx2` and `ddsfile` crates parse and
//! make the headers.

pub(super) mod dds;
pub(super) mod ktx;
pub(super) mod levels;
pub(super) mod texels;

use crate::Size;
use texels::Texels;

/// What a header says.
pub(super) struct Layout {
    pub shape: Shape,
    /// The number of textures in an array, or of slices in a volume.
    pub layers: u32,
    pub texels: Texels,
    pub is_premultiplied: bool,
    pub is_bottom_up: bool,
    /// Where the first level of the first face starts.
    pub offset: u64,
    /// Whether each face's smaller levels follow it, before the next face.
    pub has_levels_between_faces: bool,
    pub compression: Option<Compression>,
}

/// KTX2's compression of a whole level.
#[derive(Clone, Copy)]
pub(super) enum Compression {
    Zstandard,
    Zlib,
}

/// The pictures in a texture.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// Of one face, at the first mip level.
    pub size: Size,
    /// 1, or 6 for a cube.
    pub faces: u32,
    pub levels: u32,
}

impl Shape {
    /// The most levels that a texture of this size has. The last is one texel.
    pub(super) fn all_levels(size: Size) -> u32 {
        size.width.max(size.height).max(1).ilog2() + 1
    }

    pub(super) fn size_at(&self, level: u32) -> Size {
        Size::new((self.size.width >> level).max(1), (self.size.height >> level).max(1))
    }
}
