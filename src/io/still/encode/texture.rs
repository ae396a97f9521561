//! A KTX2 or DDS texture with all its mip levels. Each is made from the one before, so the rows are gathered first.

use std::io;

use super::{Encoder, Layout};
use crate::io::atomic::AtomicFile;
use crate::io::still::texture::levels::{Levels, Samples};
use crate::io::still::texture::{Shape, dds, ktx};
use crate::io::still::{Container, Metadata};
use crate::map::{CubeLayout, Pano, Projection, Resize};
use crate::{Backend, Depth, Engine, Frame, FrameView, Light, Map, Options, Rect, Result, Size};

pub(super) struct Texture {
    file: AtomicFile,
    layout: Layout,
    faces: u32,
    first_level: Frame,
    rows_written: u32,
}

pub(super) fn start(file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Texture> {
    let is_cube = metadata.is_cube && layout.size.height == 6 * layout.size.width;
    let first_level = Frame::new(layout.size, layout.format()).map_err(io::Error::other)?;
    Ok(Texture { file, layout: *layout, faces: if is_cube { 6 } else { 1 }, first_level, rows_written: 0 })
}

/// The smaller levels add a third to the first, or as much again if it is a thin strip.
pub(super) fn held_bytes(layout: &Layout) -> u64 {
    2 * layout.frame_bytes()
}

impl Encoder for Texture {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let area = Rect { y: self.rows_written, ..rows.size().into() };
        self.rows_written += area.height;
        self.first_level.view_mut().crop(area).and_then(|mut target| target.copy_from(rows)).map_err(io::Error::other)
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile> {
        let Self { mut file, layout, faces, first_level, .. } = *self;
        let size = Size::new(layout.size.width, layout.size.height / faces);
        let shape = Shape { size, faces, levels: Shape::all_levels(size) };
        let samples = match layout.depth {
            Depth::F32 if layout.half => Samples::Half,
            Depth::F32 => Samples::Float,
            _ => Samples::Srgb8,
        };
        let frames = with_smaller_levels(first_level, shape).map_err(io::Error::other)?;
        let levels = Levels { shape, samples, has_alpha: layout.channels.has_alpha(), frames };
        if layout.container == Container::Dds {
            dds::write(&levels, &mut file)
        } else {
            ktx::write(&levels, &mut file)
        }?;
        Ok(file)
    }
}

/// A cube is shrunk as a sphere is, so the filter reads across the faces' edges and no level has a seam. It averages
/// light, as a GPU does when it samples an sRGB texture.
fn with_smaller_levels(first_level: Frame, shape: Shape) -> Result<Vec<Frame>> {
    let engine = Engine::builder().backend(Backend::Cpu).build()?;
    let options = Options::new().light(Light::Linear).max_pixels(u64::MAX);
    let mut frames = vec![first_level];
    for level in 1..shape.levels {
        let size = shape.size_at(level);
        let map: Map = if shape.faces == 6 {
            let cubes = Pano::new(Projection::Cubemap, Projection::Cubemap);
            cubes.in_layout(CubeLayout::Column).layout(CubeLayout::Column).face_size(size.width).into()
        } else {
            Resize::to(size).into()
        };
        let larger = &frames[frames.len() - 1];
        frames.push(engine.prepare(map, larger.size(), larger.format(), &options)?.apply(larger)?);
    }
    Ok(frames)
}
