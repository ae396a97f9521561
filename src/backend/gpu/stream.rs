//! Several frames in flight through one warp.
//!
//! A frame has one buffer for each direction, which the host copies on all its threads, and as few submissions as a
//! driver's watchdog allows. The queue runs frames in order, so they share their textures.
//! A finished frame's buffer may be [lent](Loan) to its reader, which saves the copy out of it.

use std::collections::VecDeque;
use std::fmt;

use wgpu::{Buffer, MapMode, WriteOnly};

use super::budget::TAPS_PER_SUBMISSION;
use super::commands::{Command, SERIAL_BYTES, Submitter};
use super::device::{Gpu, Mapping};
use super::download::{TileLayout, download_buffer};
use super::format;
use super::render::{Renderer, plane_area};
use super::resident::{self, PlaneStages, ResidentPlane};
use super::stage::BINDING_ALIGNMENT;
use super::upload::{TextureCopy, copy_pitch, upload_buffer, write_rows};
use crate::backend::plan::Plan;
use crate::frame::{Part, PlaneMut};
use crate::{Antialias, Error, Frame, FrameView, PixelFormat, Rect, Result, Size, sync};

/// One frame is filled by the host, one is on the device, and one is read back.
const MAX_IN_FLIGHT: u64 = 3;

/// A thread copies this many rows at a time.
const BAND_ROWS: u32 = 64;

/// Direct3D 12 copies to a texture directly only from offsets that are multiples of this.
const COPY_ALIGNMENT: u64 = 512;

/// The buffers of one frame in flight.
struct Slot {
    upload: Buffer,
    /// There from a frame's submission until the host wants the buffer for another.
    upload_mapping: Option<Mapping>,
    download: Buffer,
}

struct InFlight {
    slot: Slot,
    mapping: Mapping,
    /// For each plane.
    tiles: Vec<Vec<TileLayout>>,
}

/// A mapped download buffer that starts with a finished frame.
#[derive(Debug)]
pub(crate) struct Loan {
    buffer: Buffer,
    size: Size,
    format: PixelFormat,
}

impl Loan {
    /// The frame exists only during the call, since wgpu waits for it before it frees a lost device.
    pub(crate) fn read<T>(&self, read: impl FnOnce(&Frame) -> Result<T>) -> Result<T> {
        let mapped = self.buffer.get_mapped_range(..self.format.frame_bytes(self.size));
        let mapped = mapped.map_err(|_| Error::DeviceLost("its memory cannot be reached".into()))?;
        read(&Frame::borrow(self.size, self.format, mapped)?)
    }
}

/// A rectangle of one plane, on its way to that plane's texture.
struct Upload {
    plane: usize,
    offset: u64,
    copy: TextureCopy,
}

pub(crate) struct FrameQueue {
    capacity: usize,
    /// How many more download buffers the budget has room for. Each takes the place of one that is lent.
    spare_room: u64,
    upload_bytes: u64,
    planes: Vec<ResidentPlane>,
    submitter: Submitter,
    spare: Vec<Slot>,
    in_flight: VecDeque<InFlight>,
}

impl FrameQueue {
    /// `None` if the budget has no room for a whole frame. Nothing is made until the first frame comes.
    pub(crate) fn new(renderer: &Renderer, plan: &Plan) -> Option<Self> {
        let gpu = renderer.gpu();
        // An update may bring a need for the pyramid.
        let textures = resident::bytes(&gpu.budget, plan, plan.antialias == Antialias::Auto)?;
        let upload_bytes = plan.planes.iter().map(|plane| {
            let (size, format) = resident::source_texture(plan, plane);
            (copy_pitch(size.width, format) as u64 * u64::from(size.height)).next_multiple_of(COPY_ALIGNMENT)
        });
        let upload_bytes = upload_bytes.sum::<u64>();
        let download_bytes = end_of(&lay_out_tiles(gpu, plan, u64::MAX));
        let room = gpu.budget.for_stream.checked_sub(textures + gpu.budget.chunk)?;
        let capacity = (room / (upload_bytes + download_bytes)).min(MAX_IN_FLIGHT) as usize;
        (capacity > 0 && upload_bytes.max(download_bytes) <= gpu.budget.max_buffer).then(|| Self {
            capacity,
            spare_room: (room - capacity as u64 * (upload_bytes + download_bytes)) / download_bytes,
            upload_bytes,
            planes: Vec::new(),
            submitter: Submitter::default(),
            spare: Vec::new(),
            in_flight: VecDeque::new(),
        })
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn in_flight(&self) -> usize {
        self.in_flight.len()
    }

    /// Starts on a frame, of which the plan reads only `part`. After an error, earlier frames are still in flight.
    pub(crate) fn submit(
        &mut self,
        renderer: &Renderer,
        plan: &Plan,
        source: &FrameView<'_>,
        part: &Part,
    ) -> Result<()> {
        let frame = self.start(renderer, plan, source, part).inspect_err(|_| {
            self.planes.clear();
            self.submitter = Submitter::default();
        })?;
        self.in_flight.push_back(frame);
        Ok(())
    }

    fn start(&mut self, renderer: &Renderer, plan: &Plan, source: &FrameView<'_>, part: &Part) -> Result<InFlight> {
        let gpu = renderer.gpu();
        let stages = renderer.resident_stages(plan)?;
        let max_texels = stages.iter().map(|stages| stages.warp.max_texels()).min().unwrap_or(u64::MAX);
        let tiles = lay_out_tiles(gpu, plan, max_texels);
        let (mut slot, mut mapped) = gpu.guarded(|| {
            if self.planes.is_empty() {
                self.planes = plan.planes.iter().map(|plane| ResidentPlane::new(gpu, plan, plane)).collect();
            }
            let slot = self.take_slot(gpu, end_of(&tiles))?;
            let mapped = slot.upload.get_mapped_range_mut(..).map_err(|_| gpu.unreachable_memory())?;
            Ok((slot, mapped))
        })?;

        // No lock is held here: a thread that waits for rayon may take on another warp.
        let uploads = self.lay_out_uploads(plan, part);
        fill(gpu, source, &uploads, mapped.slice(..));
        drop(mapped);

        gpu.guarded(|| {
            slot.upload.unmap();
            let submission = self.run(gpu, stages, &slot, &uploads, &tiles);
            let upload_mapping = Mapping::after(submission.clone(), &slot.upload, MapMode::Write, self.upload_bytes);
            slot.upload_mapping = Some(upload_mapping);
            let mapping = Mapping::after(submission, &slot.download, MapMode::Read, slot.download.size());
            Ok(InFlight { slot, mapping, tiles })
        })
    }

    /// A slot whose upload buffer is mapped.
    fn take_slot(&mut self, gpu: &Gpu, download_bytes: u64) -> Result<Slot> {
        let Some(mut slot) = self.spare.pop() else {
            let upload = upload_buffer(gpu, self.upload_bytes);
            return Ok(Slot { upload, upload_mapping: None, download: download_buffer(gpu, download_bytes) });
        };
        slot.upload_mapping.take().map_or(Ok(()), |mapping| mapping.wait(gpu))?;
        // A costlier map has more tiles, each with its serial number.
        if slot.download.size() < download_bytes {
            slot.download = download_buffer(gpu, download_bytes);
        }
        Ok(slot)
    }

    fn lay_out_uploads(&self, plan: &Plan, part: &Part) -> Vec<Upload> {
        let mut uploads = Vec::new();
        let mut offset = 0;
        for (index, (plane, resident)) in plan.planes.iter().zip(&self.planes).enumerate() {
            let texture = resident.textures()[0].texture();
            let pixels_across = format::packing(plane.source, texture.format()) << plane.lattice.shift.x;
            let pixels_down = 1 << plane.lattice.shift.y;
            let top = part.rows.start / pixels_down;
            let height = part.rows.end.div_ceil(pixels_down) - top;
            for columns in &part.columns {
                let left = columns.start / pixels_across;
                let rect = Rect::new(left, top, columns.end.div_ceil(pixels_across) - left, height);
                let copy = TextureCopy { texture: texture.clone(), rect };
                let next = offset + copy.len().next_multiple_of(COPY_ALIGNMENT);
                uploads.push(Upload { plane: index, offset, copy });
                offset = next;
            }
        }
        // The padded rows of several spans may take more room than the whole.
        if offset > self.upload_bytes {
            return self.lay_out_uploads(plan, &Part::whole(plan.geometry.source_size()));
        }
        uploads
    }

    /// Submits a frame's uploads, pyramids and tiles, and returns the last submission.
    fn run(
        &mut self,
        gpu: &Gpu,
        stages: &[PlaneStages],
        slot: &Slot,
        uploads: &[Upload],
        tiles: &[Vec<TileLayout>],
    ) -> Option<wgpu::SubmissionIndex> {
        let mut encoder = gpu.encoder();
        for upload in uploads {
            upload.copy.encode(&mut encoder, &slot.upload, upload.offset);
        }
        for (plane, stages) in self.planes.iter_mut().zip(stages) {
            plane.make_room_for_pyramid(gpu, stages);
        }
        let mut commands: Vec<Command<'_>> = Vec::new();
        let mut taps = 0;
        for ((plane, stages), tiles) in self.planes.iter().zip(stages).zip(tiles) {
            let pyramid = stages.pyramid_commands(&gpu.budget, plane.textures());
            let warp = tiles.iter().map(|tile| tile.command(&stages.warp, plane.textures(), &slot.download));
            for command in pyramid.into_iter().chain(warp) {
                if taps + command.dispatch.taps() > TAPS_PER_SUBMISSION && !commands.is_empty() {
                    self.submitter.submit(gpu, std::mem::replace(&mut encoder, gpu.encoder()), &commands);
                    commands.clear();
                    taps = 0;
                }
                taps += command.dispatch.taps();
                commands.push(command);
            }
        }
        self.submitter.submit(gpu, encoder, &commands)
    }

    /// Waits for the oldest frame, if there is one, and copies it to `target`.
    ///
    /// If the caller has a place for a `loan`, the frame may go there instead. An earlier loan in that place is ended.
    pub(crate) fn receive(
        &mut self,
        gpu: &Gpu,
        plan: &Plan,
        target: &mut Frame,
        mut loan: Option<&mut Option<Loan>>,
    ) -> Result<bool> {
        let Some(InFlight { mut slot, mapping, tiles }) = self.in_flight.pop_front() else { return Ok(false) };
        let returned = loan.as_mut().and_then(|loan| loan.take());
        self.spare_room += u64::from(returned.is_some());
        let mapped = gpu.guarded(|| {
            mapping.wait(gpu)?;
            slot.download.get_mapped_range(..).map_err(|_| gpu.unreachable_memory())
        })?;
        tiles.iter().flatten().try_for_each(|tile| tile.check(&mapped))?;
        let loan = loan.filter(|_| self.spare_room > 0 && is_whole_frame(plan, &tiles));
        if loan.is_none() {
            for ((plane, target), tiles) in plan.planes.iter().zip(&mut target.view_mut().planes).zip(&tiles) {
                drain(&mapped, tiles, plane_area(plane, plan.region), target);
            }
        }
        drop(mapped);
        gpu.guarded(|| {
            let Some(loan) = loan else {
                slot.download.unmap();
                return Ok(());
            };
            let returned = returned.map(|loan| loan.buffer).inspect(Buffer::unmap);
            let next = returned.unwrap_or_else(|| download_buffer(gpu, slot.download.size()));
            let buffer = std::mem::replace(&mut slot.download, next);
            *loan = Some(Loan { buffer, size: target.size(), format: target.format() });
            self.spare_room -= 1;
            Ok(())
        })?;
        self.spare.push(slot);
        Ok(true)
    }
}

/// The tiles of each plane, one after another in a download buffer, and then their serial numbers.
fn lay_out_tiles(gpu: &Gpu, plan: &Plan, max_texels: u64) -> Vec<Vec<TileLayout>> {
    let mut planes = Vec::new();
    let mut end = 0_u64;
    for plane in &plan.planes {
        let texel_bytes = plane.target.bytes();
        let mut layouts = Vec::new();
        for tile in gpu.budget.tiles(plane_area(plane, plan.region), texel_bytes, gpu.budget.chunk, max_texels, false) {
            // Only a buffer that shaders write to has to be bound.
            let start = if gpu.maps_storage { end.next_multiple_of(BINDING_ALIGNMENT as u64) } else { end };
            end = layouts.push_mut(TileLayout::new(gpu, tile, texel_bytes, start, 0)).rows().end;
        }
        planes.push(layouts);
    }
    for (index, layout) in (0..).zip(planes.iter_mut().flatten()) {
        *layout = layout.with_serial_at(end + index * SERIAL_BYTES);
    }
    planes
}

/// Whether the tiles lie as a frame's rows do, with no padding. Those of the usual sizes of video do.
fn is_whole_frame(plan: &Plan, tiles: &[Vec<TileLayout>]) -> bool {
    let are_rows = plan
        .planes
        .iter()
        .zip(tiles)
        .all(|(plane, tiles)| tiles.iter().all(|layout| layout.tile.width == plane_area(plane, plan.region).width));
    let end = tiles.iter().flatten().last().map(|layout| layout.rows().end);
    are_rows && end == Some(plan.output_format.frame_bytes(plan.region.size()))
}

fn end_of(tiles: &[Vec<TileLayout>]) -> u64 {
    tiles.iter().flatten().last().map_or(0, TileLayout::end)
}

/// Copies the source into a mapped upload buffer, on the current thread pool.
fn fill(gpu: &Gpu, source: &FrameView<'_>, uploads: &[Upload], mut rest: WriteOnly<'_, [u8]>) {
    let mut bands = Vec::new();
    let mut position = 0;
    for upload in uploads {
        let rect = upload.copy.rect;
        rest = rest.into_slice((upload.offset - position) as usize..);
        position = upload.offset + upload.copy.len();
        for y in (rect.y..rect.y + rect.height).step_by(BAND_ROWS as usize) {
            let band = Rect { y, height: BAND_ROWS.min(rect.y + rect.height - y), ..rect };
            let (bytes, after) = rest.split_at(band.height as usize * upload.copy.pitch());
            bands.push((upload, band, bytes));
            rest = after;
        }
    }
    sync::for_each(bands, |(upload, band, bytes)| {
        write_rows(gpu, &source.planes[upload.plane], band, upload.copy.texture.format(), bytes);
    });
}

/// Copies a plane's tiles out of a mapped download buffer, on the current thread pool. `target` holds `area`.
fn drain(mapped: &[u8], tiles: &[TileLayout], area: Rect, target: &mut PlaneMut<'_>) {
    sync::for_each((0..).zip(target.bands(BAND_ROWS)), |(index, mut rows)| {
        let band = Rect::new(area.x, area.y + index * BAND_ROWS, area.width, rows.size.height);
        tiles.iter().for_each(|tile| tile.copy(mapped, band, &mut rows));
    });
}

impl fmt::Debug for FrameQueue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FrameQueue({} of {})", self.in_flight(), self.capacity)
    }
}
