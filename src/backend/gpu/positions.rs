//! Maps' tables of positions. They are as large as a frame, so each goes to the device once and stays there.

use std::sync::{Arc, Weak};

use wgpu::TextureView;

use crate::map::shader::Positions;
use crate::{Error, Result, Size};

/// The format of the texture that `shaders/fetch/positions.wgsl` reads.
pub(super) const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;

/// The textures of the tables that still exist.
#[derive(Default)]
pub(super) struct PositionCache(Vec<Entry>);

struct Entry {
    tables: Vec<Weak<Vec<[f32; 2]>>>,
    texture: TextureView,
}

impl PositionCache {
    /// The texture that holds `tables` end to end, which `upload` makes unless it is known.
    pub(super) fn get(
        &mut self,
        tables: &[Positions],
        upload: impl FnOnce() -> Result<TextureView>,
    ) -> Result<TextureView> {
        self.0.retain(|entry| entry.tables.iter().all(|table| table.strong_count() > 0));
        let is_same = |entry: &&Entry| entry.tables.iter().map(Weak::as_ptr).eq(tables.iter().map(Arc::as_ptr));
        if let Some(entry) = self.0.iter().find(is_same) {
            return Ok(entry.texture.clone());
        }
        let texture = upload()?;
        self.0.push(Entry { tables: tables.iter().map(Arc::downgrade).collect(), texture: texture.clone() });
        Ok(texture)
    }
}

/// The size of a texture for `tables`. Its width is a power of two.
pub(super) fn texture_size(tables: &[Positions], max_side: u32) -> Result<Size> {
    let count = tables.iter().map(|table| table.len() as u64).sum::<u64>().max(1);
    let width = count.isqrt().next_power_of_two().min(1 << max_side.ilog2());
    let height = count.div_ceil(width);
    if height > max_side.into() {
        return Err(Error::Limit(format!("a table of {count} positions does not fit in the GPU's largest texture")));
    }
    Ok(Size::new(width as u32, height as u32))
}

/// Queues the copy of `tables` into `texture`.
pub(super) fn write(queue: &wgpu::Queue, texture: &wgpu::Texture, tables: &[Positions]) {
    let width = texture.width() as usize;
    let mut index = 0;
    for table in tables {
        let mut rest = table.as_slice();
        while !rest.is_empty() {
            // Whole rows where they can be, and else the rest of one.
            let column = index % width;
            let columns = rest.len().min(width - column);
            let rows = if columns == width { rest.len() / width } else { 1 };
            let (part, after) = rest.split_at(columns * rows);
            let origin = wgpu::Origin3d { x: column as u32, y: (index / width) as u32, z: 0 };
            let bytes_per_row = Some((columns * size_of::<[f32; 2]>()) as u32);
            queue.write_texture(
                wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
                bytemuck::cast_slice(part),
                wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: None },
                super::format::extent(Size::new(columns as u32, rows as u32)),
            );
            index += part.len();
            rest = after;
        }
    }
}
