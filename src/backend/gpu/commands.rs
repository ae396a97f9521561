//! Records dispatches, each with the copy that takes its texels on to a texture or to the host.

use std::ops::Range;

use wgpu::{BindingResource, Buffer, BufferUsages, CommandEncoder};

use super::device::Gpu;
use super::stage::{BINDING_ALIGNMENT, Dispatch};
use super::upload::TextureCopy;

/// The usages of a buffer that holds dispatches' uniforms and tables.
pub(super) const UNIFORMS: BufferUsages = BufferUsages::UNIFORM.union(BufferUsages::STORAGE);

/// The size of the serial number that follows a tile to the host.
pub(super) const SERIAL_BYTES: u64 = 4;

/// Where a dispatch's texels go.
pub(super) enum Destination<'a> {
    /// Straight into a storage texture.
    Storage(&'a wgpu::TextureView),
    /// Through the scratch buffer into a texture.
    Texture(TextureCopy),
    /// Into a buffer that the host maps.
    Host {
        buffer: &'a Buffer,
        bytes: Range<u64>,
        /// The shader finds this many zeros at the start.
        header: u64,
        /// A number, and where it is written once the dispatch has run.
        serial: (u32, u64),
    },
}

pub(super) struct Command<'a> {
    pub dispatch: Dispatch<'a>,
    pub destination: Destination<'a>,
}

/// All that some commands read besides textures, laid out for one buffer.
pub(super) struct Uniforms {
    pub bytes: Vec<u8>,
    /// Where each command's part starts. A command's serial number comes first.
    starts: Vec<u64>,
}

impl Uniforms {
    pub(super) fn of(commands: &[Command<'_>]) -> Self {
        let mut uniforms = Self { bytes: Vec::new(), starts: Vec::new() };
        for command in commands {
            let start = uniforms.bytes.len();
            uniforms.starts.push(start as u64);
            if let Destination::Host { serial: (serial, _), .. } = command.destination {
                uniforms.bytes.extend(serial.to_ne_bytes());
            }
            uniforms.bytes.resize(start + BINDING_ALIGNMENT, 0);
            command.dispatch.append_uniforms(&mut uniforms.bytes);
        }
        uniforms
    }

    /// Records the commands. When they run, `buffer` must hold these bytes.
    pub(super) fn encode(
        &self,
        gpu: &Gpu,
        encoder: &mut CommandEncoder,
        commands: &[Command<'_>],
        buffer: &Buffer,
        scratch: &mut Scratch,
    ) {
        for (Command { dispatch, destination }, &start) in commands.iter().zip(&self.starts) {
            let uniforms = (buffer, start + BINDING_ALIGNMENT as u64);
            match destination {
                Destination::Storage(view) => {
                    dispatch.encode(gpu, encoder, uniforms, BindingResource::TextureView(view));
                }
                Destination::Texture(copy) => {
                    let scratch = scratch.buffer(gpu);
                    dispatch.encode(gpu, encoder, uniforms, scratch.as_entire_binding());
                    copy.encode(encoder, scratch, 0);
                }
                Destination::Host { buffer: download, bytes, header, serial: (_, serial_start) } => {
                    let len = bytes.end - bytes.start;
                    let (output, offset) =
                        if gpu.maps_storage { (*download, bytes.start) } else { (scratch.buffer(gpu), 0) };
                    if *header > 0 {
                        encoder.clear_buffer(output, offset, Some(*header));
                    }
                    let binding = wgpu::BufferBinding { buffer: output, offset, size: len.try_into().ok() };
                    dispatch.encode(gpu, encoder, uniforms, BindingResource::Buffer(binding));
                    if !gpu.maps_storage {
                        encoder.copy_buffer_to_buffer(output, 0, download, bytes.start, len);
                    }
                    encoder.copy_buffer_to_buffer(buffer, start, download, *serial_start, SERIAL_BYTES);
                }
            }
        }
    }
}

/// The buffer that holds one dispatch's texels until they are copied. It is made when it is first needed.
#[derive(Debug, Default)]
pub(super) struct Scratch(Option<Buffer>);

impl Scratch {
    fn buffer(&mut self, gpu: &Gpu) -> &Buffer {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        self.0.get_or_insert_with(|| gpu.buffer("scratch", gpu.budget.chunk, usage))
    }
}

/// Submits commands. The queue orders each write after the submissions before it, so two buffers serve them all.
#[derive(Default)]
pub(super) struct Submitter {
    uniforms: Option<Buffer>,
    scratch: Scratch,
}

impl Submitter {
    /// Submits what `encoder` holds, and then `commands`.
    pub(super) fn submit(
        &mut self,
        gpu: &Gpu,
        mut encoder: CommandEncoder,
        commands: &[Command<'_>],
    ) -> Option<wgpu::SubmissionIndex> {
        let uniforms = Uniforms::of(commands);
        let len = uniforms.bytes.len() as u64;
        self.uniforms.take_if(|buffer| buffer.size() < len);
        let usage = UNIFORMS | BufferUsages::COPY_DST | BufferUsages::COPY_SRC;
        let buffer = self.uniforms.get_or_insert_with(|| gpu.buffer("uniforms", len.next_power_of_two(), usage));
        gpu.queue.write_buffer(buffer, 0, &uniforms.bytes);
        uniforms.encode(gpu, &mut encoder, commands, buffer, &mut self.scratch);
        gpu.submit(encoder)
    }
}
