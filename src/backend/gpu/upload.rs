//! Sends texels to textures, through buffers that are made once and used in turn.

use std::collections::VecDeque;

use glam::UVec2;
use wgpu::{Buffer, BufferUsages, MapMode, WriteOnly};

use super::device::{Gpu, Mapping};
use super::format;
use crate::frame::Plane;
use crate::{Rect, Result};

/// The host fills one buffer while the device reads the other.
const UPLOAD_BUFFERS: usize = 2;

/// A buffer that the host can write texels to. It starts mapped.
pub(super) fn upload_buffer(gpu: &Gpu, size: u64) -> Buffer {
    gpu.mapped_buffer("upload", size, BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC)
}

/// The distance between the rows of a copy from a buffer to a texture.
pub(super) fn copy_pitch(width: u32, format: wgpu::TextureFormat) -> usize {
    (width as usize * format::texel_bytes(format)).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize)
}

/// A rectangle of a texture that is filled from a buffer.
pub(super) struct TextureCopy {
    pub texture: wgpu::Texture,
    pub rect: Rect,
}

impl TextureCopy {
    pub(super) fn pitch(&self) -> usize {
        copy_pitch(self.rect.width, self.texture.format())
    }

    /// The bytes that it reads.
    pub(super) fn len(&self) -> u64 {
        self.pitch() as u64 * u64::from(self.rect.height)
    }

    pub(super) fn encode(&self, encoder: &mut wgpu::CommandEncoder, buffer: &Buffer, offset: u64) {
        let layout =
            wgpu::TexelCopyBufferLayout { offset, bytes_per_row: Some(self.pitch() as u32), rows_per_image: None };
        let origin = wgpu::Origin3d { x: self.rect.x, y: self.rect.y, z: 0 };
        let to = wgpu::TexelCopyTextureInfo { origin, ..self.texture.as_image_copy() };
        let from = wgpu::TexelCopyBufferInfo { buffer, layout };
        encoder.copy_buffer_to_texture(from, to, format::extent(self.rect.size()));
    }
}

/// Writes `rect` of a plane as a copy to a texture of this format reads it. `rect` counts the texture's texels.
pub(super) fn write_rows(
    gpu: &Gpu,
    plane: &Plane<'_>,
    rect: Rect,
    format: wgpu::TextureFormat,
    mut to: WriteOnly<'_, [u8]>,
) {
    let pitch = copy_pitch(rect.width, format);
    let texel_bytes = plane.texel.bytes() * format::packing(plane.texel, format) as usize;
    let start = rect.x as usize * texel_bytes;
    // The last quad of a row may be short.
    let end = (start + rect.width as usize * texel_bytes).min(plane.row_bytes());
    for (index, y) in (rect.y..rect.y + rect.height).enumerate() {
        let row = &plane.row(y)[start..end];
        let to = to.slice(index * pitch..);
        match texel_bytes {
            3 => widen::<3, 4>(row, to),
            6 => widen::<6, 8>(row, to),
            12 => widen::<12, 16>(row, to),
            _ => to.into_slice(..row.len()).copy_from_slice(row),
        }
    }
    gpu.counters.uploaded_bytes.add((end - start) as u64 * u64::from(rect.height));
}

/// Gives three-channel texels a fourth channel, which no shader reads.
fn widen<const NARROW: usize, const WIDE: usize>(row: &[u8], to: WriteOnly<'_, [u8]>) {
    let texels = row.as_chunks::<NARROW>().0;
    let wide = texels.iter().map(|texel| {
        let mut wide = [0; WIDE];
        wide[..NARROW].copy_from_slice(texel);
        wide
    });
    to.into_slice(..texels.len() * WIDE).into_chunks::<WIDE>().0.write_iter(wide);
}

/// Uploads any amount through two small buffers. What is written reaches the queue at the next
/// [`flush`](Self::flush), or sooner.
#[derive(Default)]
pub(super) struct Uploader {
    sent: VecDeque<(Buffer, Mapping)>,
    filling: Option<Buffer>,
    /// With their offsets in `filling`.
    copies: Vec<(u64, TextureCopy)>,
    used: u64,
}

impl Uploader {
    /// Copies `rect` of a plane to `corner` of a texture. Both count the texture's texels.
    pub(super) fn write(
        &mut self,
        gpu: &Gpu,
        plane: &Plane<'_>,
        rect: Rect,
        texture: &wgpu::Texture,
        corner: UVec2,
    ) -> Result<()> {
        let format = texture.format();
        for part in gpu.budget.tiles(rect, format::texel_bytes(format), gpu.budget.chunk, u64::MAX, false) {
            let place = Rect { x: corner.x + part.x - rect.x, y: corner.y + part.y - rect.y, ..part };
            let copy = TextureCopy { texture: texture.clone(), rect: place };
            let buffer = self.room(gpu, copy.len())?;
            let start = self.used;
            self.used += copy.len();
            let mut mapped = buffer.get_mapped_range_mut(start..self.used).map_err(|_| gpu.unreachable_memory())?;
            write_rows(gpu, plane, part, format, mapped.slice(..));
            self.copies.push((start, copy));
        }
        Ok(())
    }

    /// A mapped buffer that has `len` bytes free.
    fn room(&mut self, gpu: &Gpu, len: u64) -> Result<Buffer> {
        if self.used + len > gpu.budget.chunk {
            self.flush(gpu);
        }
        if let Some(buffer) = &self.filling {
            return Ok(buffer.clone());
        }
        let is_full = self.sent.len() >= UPLOAD_BUFFERS;
        let buffer = match self.sent.pop_front_if(|_| is_full) {
            Some((buffer, mapping)) => mapping.wait(gpu).map(|()| buffer)?,
            None => upload_buffer(gpu, gpu.budget.chunk),
        };
        Ok(self.filling.insert(buffer).clone())
    }

    pub(super) fn flush(&mut self, gpu: &Gpu) {
        let Some(buffer) = self.filling.take() else { return };
        buffer.unmap();
        let mut encoder = gpu.encoder();
        for (offset, copy) in self.copies.drain(..) {
            copy.encode(&mut encoder, &buffer, offset);
        }
        let mapping = Mapping::after(gpu.submit(encoder), &buffer, MapMode::Write, buffer.size());
        self.sent.push_back((buffer, mapping));
        self.used = 0;
    }
}
