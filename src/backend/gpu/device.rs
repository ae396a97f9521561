//! An open device: its errors, its pipelines, and everything that is created on it.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::adapter::{DeviceInfo, DeviceKind};
use super::budget::Budget;
use super::positions::{self, PositionCache};
use super::shader::Shader;
use crate::map::shader::Positions;
pub(super) use crate::sync::lock;
use crate::{Error, Result, Size};

/// When the cache has this many pipelines, it drops those that no warp holds.
const MAX_PIPELINES: usize = 256;

/// The host memory that a driver takes for itself and its shader compiler. Mesa's, with LLVM, is among the largest.
pub(crate) const DRIVER_BYTES: u64 = 160 << 20;

#[derive(Debug)]
pub(super) struct Pipeline {
    pub compute: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
}

pub(crate) struct Gpu {
    pub device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub info: DeviceInfo,
    pub(super) budget: Budget,
    /// Whether the caller opened the device, and so most likely records warps between textures.
    pub(super) is_shared: bool,
    /// Whether shaders write straight to memory that the host can read.
    pub(super) maps_storage: bool,
    pipelines: Mutex<HashMap<String, Arc<Pipeline>>>,
    positions: Mutex<PositionCache>,
    lost: Arc<OnceLock<String>>,
    /// OpenGL has one context, and wgpu panics if a thread waits long for it. Threads wait here instead.
    turn: Option<Mutex<()>>,
    last_serial: AtomicU32,
    pub counters: Counters,
}

/// What has been asked of the device so far. Tests read them.
#[derive(Default)]
pub(crate) struct Counters {
    /// Buffers and textures.
    pub allocations: Counter,
    pub pipelines: Counter,
    pub submissions: Counter,
    /// Of pixels.
    pub uploaded_bytes: Counter,
}

#[derive(Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub(super) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Ordering::Relaxed);
    }

    #[cfg(test)]
    pub(crate) fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

fn shares_memory(kind: DeviceKind) -> bool {
    matches!(kind, DeviceKind::Software | DeviceKind::Integrated)
}

impl Gpu {
    pub(crate) fn open(adapter: &wgpu::Adapter, budget: Option<u64>) -> Result<Self> {
        let info = DeviceInfo::of(&adapter.get_info());
        let mut wanted = wgpu::Features::empty();
        wanted.set(wgpu::Features::MAPPABLE_PRIMARY_BUFFERS, shares_memory(info.kind));
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            label: Some("rewarp"),
            required_features: adapter.features() & wanted,
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::Manual { suballocated_device_memory_block_size: 4 << 20..16 << 20 },
            ..Default::default()
        });
        let (device, queue) =
            pollster::block_on(request).map_err(|cause| Error::Device(format!("cannot open {info}: {cause}")))?;
        let gpu = Self { is_shared: false, ..Self::share(device, queue, budget) };
        let lost = gpu.lost.clone();
        gpu.device.set_device_lost_callback(move |reason, message| {
            lost.get_or_init(|| if message.is_empty() { format!("{reason:?}").to_lowercase() } else { message });
        });
        Ok(gpu)
    }

    /// Works on the caller's device, whose callbacks stay the caller's.
    pub(crate) fn share(device: wgpu::Device, queue: wgpu::Queue, budget: Option<u64>) -> Self {
        let adapter = device.adapter_info();
        let info = DeviceInfo::of(&adapter);
        Self {
            budget: Budget::new(info.kind, &device.limits(), budget),
            is_shared: true,
            maps_storage: shares_memory(info.kind)
                && device.features().contains(wgpu::Features::MAPPABLE_PRIMARY_BUFFERS),
            pipelines: Mutex::default(),
            positions: Mutex::default(),
            lost: Arc::default(),
            turn: (adapter.backend == wgpu::Backend::Gl).then(Mutex::default),
            last_serial: AtomicU32::new(0),
            counters: Counters::default(),
            device,
            queue,
            info,
        }
    }

    /// An upper bound on the host memory that runs take. Of a discrete GPU's budget, only transfers are in it.
    pub(crate) fn host_bytes(&self) -> u64 {
        let on_device = if self.info.kind == DeviceKind::Discrete { self.budget.for_sources() } else { 0 };
        DRIVER_BYTES.saturating_add(self.budget.total - on_device)
    }

    /// Runs `work`, and turns whatever goes wrong on the device into an error. Calls must not nest.
    /// A panic in `work` is a bug of ours, and passes through.
    pub(super) fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let _turn = self.turn.as_ref().map(lock);
        self.check_alive()?;
        let filters = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::Internal, wgpu::ErrorFilter::OutOfMemory];
        let scopes = filters.map(|filter| self.device.push_error_scope(filter));
        let result = work();
        let errors = Vec::from_iter(scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())));
        self.check_alive()?;
        match errors.first() {
            None => result,
            Some(wgpu::Error::OutOfMemory { .. }) => Err(Error::Device(format!(
                "{} is out of memory: lower the memory budget from {} MB",
                self.info.name,
                self.budget.total / 1_000_000
            ))),
            Some(_) if matches!(result, Err(Error::DeviceLost(_))) => result,
            Some(error) => Err(Error::Device(one_line(&error.to_string()))),
        }
    }

    pub(super) fn check_alive(&self) -> Result<()> {
        self.lost.get().map_or(Ok(()), |reason| Err(Error::DeviceLost(reason.clone())))
    }

    /// Waits a while for a submission, and runs the callbacks that are due.
    pub(super) fn poll(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        self.check_alive()?;
        let wait = wgpu::PollType::Wait { submission_index, timeout: Some(Duration::from_secs(1)) };
        // Here alone wgpu reports a driver's failure by a panic, and not to an error scope.
        let polled = catch_unwind(AssertUnwindSafe(|| self.device.poll(wait))).map_err(|panic| {
            Error::Device(one_line(panic.downcast_ref::<String>().map_or("the driver failed", String::as_str)))
        });
        match polled? {
            Ok(_) | Err(wgpu::PollError::Timeout) => Ok(()),
            Err(cause) => Err(Error::Device(cause.to_string())),
        }
    }

    pub(super) fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("rewarp") })
    }

    pub(super) fn submit(&self, encoder: wgpu::CommandEncoder) -> Option<wgpu::SubmissionIndex> {
        self.counters.submissions.add(1);
        self.queue.submit([encoder.finish()])
    }

    /// A number that no recent tile has had. A new buffer holds zeros, so it is odd.
    pub(super) fn next_serial(&self) -> u32 {
        self.last_serial.fetch_add(2, Ordering::Relaxed) | 1
    }

    /// Polling lets a lost device say why. Any other cause is in an error scope, and outranks this.
    pub(super) fn unreachable_memory(&self) -> Error {
        let _ = self.poll(None);
        Error::DeviceLost("its memory cannot be reached".into())
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.create_buffer(label, size, usage, false)
    }

    pub(super) fn mapped_buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.create_buffer(label, size, usage, true)
    }

    fn create_buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages, mapped: bool) -> wgpu::Buffer {
        self.counters.allocations.add(1);
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: mapped,
        })
    }

    /// A texture to copy into and to read from.
    pub(super) fn texture(&self, label: &str, size: Size, format: wgpu::TextureFormat) -> wgpu::TextureView {
        self.counters.allocations.add(1);
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: super::format::extent(size),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        texture.create_view(&wgpu::TextureViewDescriptor::default())
    }

    /// The texture of a chain's tables of positions, uploaded once. It is `None` if there are none.
    pub(super) fn positions(&self, tables: &[Positions]) -> Result<Option<wgpu::TextureView>> {
        if tables.is_empty() {
            return Ok(None);
        }
        let size = positions::texture_size(tables, self.budget.max_side)?;
        let upload = || {
            let view = self.texture("positions", size, positions::FORMAT);
            positions::write(&self.queue, view.texture(), tables);
            Ok(view)
        };
        lock(&self.positions).get(tables, || self.guarded(upload)).map(Some)
    }

    /// The shader's pipeline, compiled once. Its text is the key, since it holds every override's value.
    pub(super) fn pipeline(&self, shader: &Shader) -> Result<Arc<Pipeline>> {
        if let Some(pipeline) = lock(&self.pipelines).get(&shader.text) {
            return self.check_alive().map(|()| pipeline.clone());
        }
        let pipeline = Arc::new(self.guarded(|| Ok(self.compile(shader)))?);
        let mut pipelines = lock(&self.pipelines);
        if pipelines.len() >= MAX_PIPELINES {
            pipelines.retain(|_, pipeline| Arc::strong_count(pipeline) > 1);
        }
        Ok(pipelines.entry(shader.text.clone()).or_insert(pipeline).clone())
    }

    fn compile(&self, shader: &Shader) -> Pipeline {
        self.counters.pipelines.add(1);
        let (device, label) = (&self.device, Some("rewarp"));
        let source = wgpu::ShaderSource::Wgsl(shader.text.as_str().into());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let layout =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &shader.bindings });
        let groups = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        let compute = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&groups)),
            module: &module,
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        Pipeline { compute, layout }
    }
}

fn one_line(message: &str) -> String {
    Vec::from_iter(message.split_whitespace()).join(" ")
}

/// A buffer that the host gets back when a submission is done.
pub(super) struct Mapping {
    submission: Option<wgpu::SubmissionIndex>,
    outcome: Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Mapping {
    pub(super) fn after(
        submission: Option<wgpu::SubmissionIndex>,
        buffer: &wgpu::Buffer,
        mode: wgpu::MapMode,
        len: u64,
    ) -> Self {
        let (sender, outcome) = mpsc::channel();
        buffer.map_async(mode, ..len, move |result| drop(sender.send(result)));
        Self { submission, outcome }
    }

    pub(super) fn wait(self, gpu: &Gpu) -> Result<()> {
        loop {
            match self.outcome.try_recv() {
                Ok(Ok(())) => return Ok(()),
                Err(TryRecvError::Empty) if self.submission.is_some() => gpu.poll(self.submission.clone())?,
                _ => return Err(gpu.unreachable_memory()),
            }
        }
    }
}
