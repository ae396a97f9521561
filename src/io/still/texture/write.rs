//! Writing a texture with all its mip levels. Each is made from the one before, so the rows are gathered first.

use std::io::{self, Write};

use exr::prelude::f16;

use super::{Shape, dds, ktx};
use crate::io::atomic::AtomicFile;
use crate::io::still::encode::{Encoder, Layout};
use crate::io::still::{Container, Metadata};
use crate::map::{CubeLayout, Pano, Projection, Resize};
use crate::{Backend, Depth, Engine, Frame, FrameView, Light, Map, Options, Rect, Result, Size};

/// The kinds of RGBA that are written. Every GPU can filter the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Samples {
    Srgb8,
    Half,
    Float,
}

impl Samples {
    pub(super) fn texel_bytes(self) -> u64 {
        match self {
            Self::Srgb8 => 4,
            Self::Half => 8,
            Self::Float => 16,
        }
    }
}

/// A texture's levels, from the largest down.
pub(super) struct Levels {
    pub shape: Shape,
    pub samples: Samples,
    pub has_alpha: bool,
    /// Each has its faces in a column.
    frames: Vec<Frame>,
}

pub(in crate::io::still) struct Texture {
    file: AtomicFile,
    layout: Layout,
    faces: u32,
    first_level: Frame,
    rows_written: u32,
}

pub(in crate::io::still) fn start(file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Texture> {
    let is_cube = metadata.is_cube && layout.size.height == 6 * layout.size.width;
    let first_level = Frame::new(layout.size, layout.format()).map_err(io::Error::other)?;
    Ok(Texture { file, layout: *layout, faces: if is_cube { 6 } else { 1 }, first_level, rows_written: 0 })
}

/// The smaller levels add a third to the first, or as much again if it is a thin strip.
pub(in crate::io::still) fn held_bytes(layout: &Layout) -> u64 {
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

impl Levels {
    /// Writes one face of one level as little-endian RGBA.
    pub(super) fn write_face(&self, level: u32, face: u32, file: &mut impl Write) -> io::Result<()> {
        let view = self.frames[level as usize].view();
        let plane = view.planes[0];
        let height = self.shape.size_at(level).height;
        let sample_bytes = plane.texel.depth.bytes();
        let opaque = if self.samples == Samples::Srgb8 { [u8::MAX; 4] } else { 1_f32.to_ne_bytes() };
        let mut stored = Vec::new();
        for y in face * height..(face + 1) * height {
            stored.clear();
            for texel in plane.row(y).chunks_exact(plane.texel.bytes()) {
                let sample = |channel: usize| &texel[channel * sample_bytes..];
                // Grey is repeated.
                let [red, green, blue] = [0, 1, 2].map(|channel| sample(channel % plane.texel.colors()));
                let alpha = if self.has_alpha { sample(plane.texel.colors()) } else { &opaque };
                [red, green, blue, alpha].into_iter().for_each(|sample| self.push_sample(sample, &mut stored));
            }
            file.write_all(&stored)?;
        }
        Ok(())
    }

    /// Appends the sample at the start of `bytes`.
    fn push_sample(&self, bytes: &[u8], stored: &mut Vec<u8>) {
        let float = || bytemuck::pod_read_unaligned::<f32>(&bytes[..4]);
        match self.samples {
            Samples::Srgb8 => stored.push(bytes[0]),
            // An infinite sun would turn into NaN in an engine's filters.
            Samples::Half => {
                stored.extend(f16::from_f32(float().clamp(f16::MIN.to_f32(), f16::MAX.to_f32())).to_le_bytes());
            }
            Samples::Float => stored.extend(float().to_le_bytes()),
        }
    }
}
