//! Memory for pixels.

use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe};

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::{Error, Result};

/// From this size on, memory comes in huge pages, which take a 512th of the page faults.
const HUGE_PAGE: usize = 2 << 20;

/// Bytes that are aligned for any sample type.
pub(crate) struct Buffer {
    memory: Memory,
    len: usize,
}

enum Memory {
    Heap(Vec<u64>),
    Mapped(MmapMut),
    Adopted(Box<dyn Samples>),
    /// Another owner's, which may only be read.
    Borrowed(AssertUnwindSafe<Box<dyn Deref<Target = [u8]> + Send + Sync>>),
}

/// A caller's `Vec`, whatever it holds.
trait Samples: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn bytes(&self) -> &[u8];
    fn bytes_mut(&mut self) -> &mut [u8];
}

impl<T: Pod + Send + Sync + UnwindSafe + RefUnwindSafe> Samples for Vec<T> {
    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(self)
    }
}

impl Buffer {
    /// Takes over `samples`, which are copied only if the allocator did not align them.
    pub(super) fn adopt<T: Pod + Send + Sync + UnwindSafe + RefUnwindSafe>(samples: Vec<T>) -> Self {
        if samples.as_ptr().cast::<u64>().is_aligned() {
            Self { len: size_of_val(&samples[..]), memory: Memory::Adopted(Box::new(samples)) }
        } else {
            Self::copy_of(bytemuck::cast_slice(&samples))
        }
    }

    /// Stands for `bytes`, which are aligned. They are copied if the buffer is written to.
    pub(super) fn borrow(bytes: impl Deref<Target = [u8]> + Send + Sync + 'static) -> Self {
        Self { len: bytes.len(), memory: Memory::Borrowed(AssertUnwindSafe(Box::new(bytes))) }
    }

    fn copy_of(bytes: &[u8]) -> Self {
        Self { memory: Memory::Heap(bytemuck::pod_collect_to_vec(bytes)), len: bytes.len() }
    }

    /// A large buffer costs nothing until it is written.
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

impl Clone for Buffer {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &self.memory {
            Memory::Heap(words) => &bytemuck::cast_slice(words)[..self.len],
            Memory::Mapped(map) => &map[..self.len],
            Memory::Adopted(samples) => samples.bytes(),
            Memory::Borrowed(bytes) => bytes,
        }
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        if let Memory::Borrowed(_) = self.memory {
            *self = self.clone();
        }
        match &mut self.memory {
            Memory::Heap(words) => &mut bytemuck::cast_slice_mut(words)[..self.len],
            Memory::Mapped(map) => &mut map[..self.len],
            Memory::Adopted(samples) => samples.bytes_mut(),
            Memory::Borrowed(_) => unreachable!("it has just been copied"),
        }
    }
}
