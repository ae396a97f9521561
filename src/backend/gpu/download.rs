//! Brings tiles of the output back to the host.

use std::ops::Range;

use wgpu::{Buffer, BufferUsages, MapMode};

use super::commands::{Command, Destination, SERIAL_BYTES, Submitter};
use super::device::{Gpu, Mapping};
use super::stage::{BINDING_ALIGNMENT, Stage};
use crate::frame::PlaneMut;
use crate::{Error, Rect, Result};

/// Tiles in flight, so that the device works on one while the host copies another.
pub(super) const TILES_IN_FLIGHT: usize = 2;

/// The room that a tile's serial number takes, with its padding.
pub(super) const TRAILER_BYTES: u64 = BINDING_ALIGNMENT as u64;

/// A buffer that the host can read tiles from.
pub(super) fn download_buffer(gpu: &Gpu, size: u64) -> Buffer {
    let mut usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
    usage.set(BufferUsages::STORAGE, gpu.maps_storage);
    gpu.buffer("download", size, usage)
}

/// Where one tile lies in a download buffer: a header and its rows, and somewhere after them its serial number.
#[derive(Clone, Copy, Debug)]
pub(super) struct TileLayout {
    /// In the texels of the whole output's plane.
    pub tile: Rect,
    start: usize,
    header: usize,
    pitch: usize,
    serial_start: usize,
    /// wgpu does not report a Metal command buffer that failed. A reused buffer then still holds an older number.
    serial: u32,
}

impl TileLayout {
    pub(super) fn new(gpu: &Gpu, tile: Rect, texel_bytes: usize, start: u64, header: usize) -> Self {
        let pitch = (tile.width as usize * texel_bytes).next_multiple_of(wgpu::MAP_ALIGNMENT as usize);
        let layout = Self { tile, start: start as usize, header, pitch, serial_start: 0, serial: gpu.next_serial() };
        layout.with_serial_at(layout.rows().end)
    }

    pub(super) fn with_serial_at(self, start: u64) -> Self {
        Self { serial_start: start as usize, ..self }
    }

    /// The bytes of the header and the rows.
    pub(super) fn rows(&self) -> Range<u64> {
        self.start as u64..(self.start + self.header + self.pitch * self.tile.height as usize) as u64
    }

    /// A length of buffer that holds all of it.
    pub(super) fn end(&self) -> u64 {
        (self.serial_start as u64 + SERIAL_BYTES).next_multiple_of(TRAILER_BYTES)
    }

    /// The command that makes this tile in `buffer`.
    pub(super) fn command<'a>(
        &self,
        stage: &'a Stage,
        textures: [&'a wgpu::TextureView; 2],
        buffer: &'a Buffer,
    ) -> Command<'a> {
        let (header, serial) = (self.header as u64, (self.serial, self.serial_start as u64));
        Command {
            dispatch: stage.over(self.tile, self.pitch, textures),
            destination: Destination::Host { buffer, bytes: self.rows(), header, serial },
        }
    }

    /// Fails unless the mapped buffer holds what this tile's command made.
    pub(super) fn check(&self, mapped: &[u8]) -> Result<()> {
        if mapped[self.serial_start..].starts_with(&self.serial.to_ne_bytes()) {
            Ok(())
        } else {
            Err(Error::DeviceLost("it did not run the work that it was given".into()))
        }
    }

    /// Copies what the tile has of `area` into `target`, which holds just that area.
    pub(super) fn copy(&self, mapped: &[u8], area: Rect, target: &mut PlaneMut<'_>) {
        let Some(shared) = self.tile.intersection(area) else { return };
        let texel_bytes = target.texel.bytes();
        let len = shared.width as usize * texel_bytes;
        let from = self.start + self.header + (shared.x - self.tile.x) as usize * texel_bytes;
        let to = (shared.x - area.x) as usize * texel_bytes;
        for y in shared.y..shared.y + shared.height {
            let row = &mapped[from + (y - self.tile.y) as usize * self.pitch..][..len];
            target.row_mut(y - area.y)[to..][..len].copy_from_slice(row);
        }
    }
}

/// A tile on its way back to the host, in a buffer of its own.
pub(super) struct Download {
    buffer: Buffer,
    mapping: Mapping,
    layout: TileLayout,
}

/// Makes tiles one submission at a time, so that an output of any size takes only a few buffers.
#[derive(Default)]
pub(super) struct Downloader {
    pub submitter: Submitter,
    spare: Vec<Buffer>,
}

impl Downloader {
    /// The most bytes that a tile may have, with its header.
    pub(super) fn tile_bytes(gpu: &Gpu) -> u64 {
        gpu.budget.chunk - TRAILER_BYTES
    }

    /// Starts on a tile, whose rows follow `header` bytes that start as zeros.
    pub(super) fn start(
        &mut self,
        gpu: &Gpu,
        stage: &Stage,
        tile: Rect,
        header: usize,
        textures: [&wgpu::TextureView; 2],
    ) -> Download {
        let buffer = self.spare.pop().unwrap_or_else(|| download_buffer(gpu, gpu.budget.chunk));
        let layout = TileLayout::new(gpu, tile, stage.texel_bytes, 0, header);
        let submission = self.submitter.submit(gpu, gpu.encoder(), &[layout.command(stage, textures, &buffer)]);
        Download { mapping: Mapping::after(submission, &buffer, MapMode::Read, layout.end()), buffer, layout }
    }

    /// Waits for a tile, and copies it to `target`, which holds `area` of the whole plane.
    /// Returns the words of the header that are not zero.
    pub(super) fn finish(
        &mut self,
        gpu: &Gpu,
        download: Download,
        area: Rect,
        target: &mut PlaneMut<'_>,
    ) -> Result<Vec<u32>> {
        let Download { buffer, mapping, layout } = download;
        mapping.wait(gpu)?;
        let mapped = buffer.get_mapped_range(..layout.end()).map_err(|_| gpu.unreachable_memory())?;
        layout.check(&mapped)?;
        layout.copy(&mapped, area, target);
        let words = mapped[..layout.header].as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word));
        let reports = words.filter(|&word| word != 0).collect();
        drop(mapped);
        buffer.unmap();
        self.spare.push(buffer);
        Ok(reports)
    }
}
