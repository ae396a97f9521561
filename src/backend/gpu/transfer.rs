//! Moving texels to and from the device, through buffers that are made once and used in turn.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use glam::UVec2;
use wgpu::{BufferUsages, MapMode};

use super::device::Gpu;
use super::format;
use super::kernel::{Dispatch, Kernel};
use crate::frame::{Plane, PlaneMut};
use crate::{Error, Rect, Result};

/// The distance between the rows of a copy between a buffer and a texture.
pub(super) fn copy_pitch(width: u32, texel_bytes: usize) -> usize {
    (width as usize * texel_bytes).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize)
}

/// A rectangle of a texture that is filled from a buffer.
pub(super) struct TextureCopy {
    pub texture: wgpu::Texture,
    pub rect: Rect,
}

impl TextureCopy {
    pub(super) fn pitch(&self) -> usize {
        copy_pitch(self.rect.width, format::texel_bytes(self.texture.format()))
    }

    pub(super) fn encode(&self, encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer, offset: u64) {
        let layout =
            wgpu::TexelCopyBufferLayout { offset, bytes_per_row: Some(self.pitch() as u32), rows_per_image: None };
        let origin = wgpu::Origin3d { x: self.rect.x, y: self.rect.y, z: 0 };
        let to = wgpu::TexelCopyTextureInfo { origin, ..self.texture.as_image_copy() };
        encoder.copy_buffer_to_texture(
            wgpu::TexelCopyBufferInfo { buffer, layout },
            to,
            format::extent(self.rect.size()),
        );
    }
}

/// A buffer that the host gets back when a submission is done.
pub(super) struct Mapping {
    submission: Option<wgpu::SubmissionIndex>,
    outcome: Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Mapping {
    pub(super) fn submit(
        gpu: &Gpu,
        encoder: wgpu::CommandEncoder,
        buffer: &wgpu::Buffer,
        mode: MapMode,
        len: u64,
    ) -> Self {
        let submission = gpu.queue.submit([encoder.finish()]);
        let (sender, outcome) = mpsc::channel();
        buffer.map_async(mode, ..len, move |result| drop(sender.send(result)));
        Self { submission, outcome }
    }

    pub(super) fn wait(self, gpu: &Gpu) -> Result<()> {
        loop {
            match self.outcome.try_recv() {
                Ok(Ok(())) => return Ok(()),
                Err(TryRecvError::Empty) if self.submission.is_some() => gpu.poll(self.submission.clone())?,
                _ => return Err(unreachable_memory(gpu)),
            }
        }
    }
}

/// Polling lets a lost device say why. Any other cause is in an error scope, and outranks this.
pub(super) fn unreachable_memory(gpu: &Gpu) -> Error {
    let _ = gpu.poll(None);
    Error::DeviceLost("its memory cannot be reached".into())
}

/// Sends texels to textures. What is written reaches the queue at the next [`flush`](Self::flush), or sooner.
pub(super) struct Uploader {
    /// The most buffers that it makes.
    capacity: usize,
    sent: VecDeque<(wgpu::Buffer, Mapping)>,
    filling: Option<wgpu::Buffer>,
    copies: Vec<(u64, TextureCopy)>,
    used: u64,
    widened_row: Vec<u8>,
}

impl Uploader {
    pub(super) fn new(capacity: usize) -> Self {
        Self { capacity, sent: VecDeque::new(), filling: None, copies: Vec::new(), used: 0, widened_row: Vec::new() }
    }

    /// Copies `rect` of a plane to `corner` of a texture.
    pub(super) fn write(
        &mut self,
        gpu: &Gpu,
        plane: &Plane<'_>,
        rect: Rect,
        texture: &wgpu::Texture,
        corner: UVec2,
    ) -> Result<()> {
        let (narrow, wide) = (plane.texel.bytes(), format::texel_bytes(texture.format()));
        for part in gpu.budget.tiles(rect, wide, gpu.budget.chunk, u64::MAX, false) {
            let rect = Rect { x: corner.x + part.x - rect.x, y: corner.y + part.y - rect.y, ..part };
            let copy = TextureCopy { texture: texture.clone(), rect };
            let (pitch, row_bytes) = (copy.pitch(), part.width as usize * wide);
            let len = pitch as u64 * u64::from(part.height);
            let buffer = self.room(gpu, len)?;
            let mut mapped =
                buffer.get_mapped_range_mut(self.used..self.used + len).map_err(|_| unreachable_memory(gpu))?;
            for (index, y) in (part.y..part.y + part.height).enumerate() {
                let row = &plane.row(y)[part.x as usize * narrow..][..part.width as usize * narrow];
                let row = match narrow {
                    3 => widen::<3, 4>(row, &mut self.widened_row),
                    6 => widen::<6, 8>(row, &mut self.widened_row),
                    12 => widen::<12, 16>(row, &mut self.widened_row),
                    _ => row,
                };
                mapped.slice(index * pitch..index * pitch + row_bytes).copy_from_slice(row);
            }
            gpu.uploaded.fetch_add(part.size().pixels() * narrow as u64, Ordering::Relaxed);
            self.copies.push((self.used, copy));
            self.used += len;
        }
        Ok(())
    }

    /// A mapped buffer that has `len` bytes free.
    fn room(&mut self, gpu: &Gpu, len: u64) -> Result<wgpu::Buffer> {
        if self.used + len > gpu.budget.chunk {
            self.flush(gpu);
        }
        if let Some(buffer) = &self.filling {
            return Ok(buffer.clone());
        }
        let is_full = self.sent.len() >= self.capacity;
        let buffer = match self.sent.pop_front_if(|_| is_full) {
            Some((buffer, mapping)) => mapping.wait(gpu).map(|()| buffer)?,
            None => gpu.buffer("upload", gpu.budget.chunk, BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC, true),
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
        let mapping = Mapping::submit(gpu, encoder, &buffer, MapMode::Write, buffer.size());
        self.sent.push_back((buffer, mapping));
        self.used = 0;
    }
}

/// Gives three-channel texels a fourth channel. No shader reads it, so it takes whatever comes next.
fn widen<'a, const NARROW: usize, const WIDE: usize>(row: &[u8], wide: &'a mut Vec<u8>) -> &'a [u8] {
    let last = row.len() / NARROW - 1;
    wide.resize((last + 1) * WIDE, 0);
    for (to, from) in wide.as_chunks_mut::<WIDE>().0.iter_mut().zip(row.windows(WIDE).step_by(NARROW)) {
        to.copy_from_slice(from);
    }
    wide[last * WIDE..][..NARROW].copy_from_slice(&row[last * NARROW..]);
    wide
}

/// A tile on its way back to the host.
pub(super) struct Download {
    buffer: wgpu::Buffer,
    mapping: Mapping,
    tile: Rect,
    /// The bytes before the first row.
    header: usize,
    pitch: usize,
}

/// Submits dispatches one at a time, so that no submission is long, and brings their tiles back.
#[derive(Default)]
pub(super) struct Runner {
    numbers: Option<wgpu::Buffer>,
    output: Option<wgpu::Buffer>,
    spare: Vec<wgpu::Buffer>,
}

/// The usages of a buffer that holds dispatches' numbers.
pub(super) const NUMBERS: BufferUsages = BufferUsages::UNIFORM.union(BufferUsages::STORAGE);

impl Runner {
    /// The queue orders each write after the dispatches before it, so one buffer serves them all.
    fn encode(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        dispatch: &Dispatch<'_>,
        output: &wgpu::Buffer,
    ) {
        let mut bytes = Vec::new();
        dispatch.append_numbers(&mut bytes);
        let len = bytes.len() as u64;
        self.numbers.take_if(|buffer| buffer.size() < len);
        let new = || gpu.buffer("numbers", len.next_power_of_two().max(4096), NUMBERS | BufferUsages::COPY_DST, false);
        let numbers = self.numbers.get_or_insert_with(new);
        gpu.queue.write_buffer(numbers, 0, &bytes);
        dispatch.encode(gpu, encoder, (numbers, 0), output.as_entire_binding());
    }

    fn output(&mut self, gpu: &Gpu) -> wgpu::Buffer {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        self.output.get_or_insert_with(|| gpu.buffer("output", gpu.budget.chunk, usage, false)).clone()
    }

    /// Runs a dispatch whose output goes on into a texture.
    pub(super) fn run_into(&mut self, gpu: &Gpu, dispatch: &Dispatch<'_>, copy: &TextureCopy) {
        let (mut encoder, output) = (gpu.encoder(), self.output(gpu));
        self.encode(gpu, &mut encoder, dispatch, &output);
        copy.encode(&mut encoder, &output, 0);
        gpu.queue.submit([encoder.finish()]);
    }

    /// Starts on a tile whose output, after `header` bytes that start as zeros, goes to the host.
    pub(super) fn start(
        &mut self,
        gpu: &Gpu,
        kernel: &Kernel,
        tile: Rect,
        header: usize,
        textures: [&wgpu::TextureView; 2],
    ) -> Download {
        let mut usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        usage.set(BufferUsages::STORAGE, gpu.maps_storage);
        let buffer = self.spare.pop().unwrap_or_else(|| gpu.buffer("download", gpu.budget.chunk, usage, false));
        let output = if gpu.maps_storage { buffer.clone() } else { self.output(gpu) };
        let pitch = (tile.width as usize * kernel.texel_bytes).next_multiple_of(wgpu::MAP_ALIGNMENT as usize);
        let len = (header + pitch * tile.height as usize) as u64;

        let mut encoder = gpu.encoder();
        if header > 0 {
            encoder.clear_buffer(&output, 0, Some(header as u64));
        }
        self.encode(gpu, &mut encoder, &kernel.over(tile, pitch, textures), &output);
        if !gpu.maps_storage {
            encoder.copy_buffer_to_buffer(&output, 0, &buffer, 0, len);
        }
        Download { mapping: Mapping::submit(gpu, encoder, &buffer, MapMode::Read, len), buffer, tile, header, pitch }
    }

    /// Waits for a tile, and copies it to `target`, whose first texel is `first` of the whole plane.
    /// Returns the words of the header that are not zero.
    pub(super) fn finish(
        &mut self,
        gpu: &Gpu,
        download: Download,
        target: &mut PlaneMut<'_>,
        first: UVec2,
    ) -> Result<Vec<u32>> {
        let Download { buffer, mapping, tile, header, pitch } = download;
        mapping.wait(gpu)?;
        let len = (header + pitch * tile.height as usize) as u64;
        let mapped = buffer.get_mapped_range(..len).map_err(|_| unreachable_memory(gpu))?;
        let (words, rows) = mapped.split_at(header);
        let reports =
            words.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)).filter(|&word| word != 0).collect();
        let texel_bytes = target.texel.bytes();
        let (start, row_bytes) = ((tile.x - first.x) as usize * texel_bytes, tile.width as usize * texel_bytes);
        for (y, row) in (tile.y - first.y..).zip(rows.chunks_exact(pitch)) {
            target.row_mut(y)[start..][..row_bytes].copy_from_slice(&row[..row_bytes]);
        }
        drop(mapped);
        buffer.unmap();
        self.spare.push(buffer);
        Ok(reports)
    }
}
