//! Zeroed memory for pixels.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use crate::{Error, Result};

/// From this size on, memory comes in huge pages, which take a 512th of the page faults.
const HUGE_PAGE: usize = 2 << 20;

/// Zeroed bytes, aligned for any sample type. Large buffers cost nothing until they are written.
pub(crate) struct Buffer {
    memory: Memory,
    len: usize,
}

enum Memory {
    Heap(Vec<u64>),
    Mapped(MmapMut),
}

impl Buffer {
    pub(crate) fn zeroed(len: usize) -> Result<Self> {
        if len < HUGE_PAGE {
            return Ok(Self { memory: Memory::Heap(vec![0; len.div_ceil(8)]), len });
        }
        // Linux aligns a mapping to huge pages only if its length is a multiple of them.
        let map = MmapMut::map_anon(len.next_multiple_of(HUGE_PAGE))
            .map_err(|cause| Error::Limit(format!("cannot allocate {} MB for pixels: {cause}", len / 1_000_000)))?;
        // Only advice: ordinary pages work too.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { memory: Memory::Mapped(map), len })
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &self.memory {
            Memory::Heap(words) => &bytemuck::cast_slice(words)[..self.len],
            Memory::Mapped(map) => &map[..self.len],
        }
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        match &mut self.memory {
            Memory::Heap(words) => &mut bytemuck::cast_slice_mut(words)[..self.len],
            Memory::Mapped(map) => &mut map[..self.len],
        }
    }
}
