//! The library's front: an engine, the warps that it prepares, and the frames that they run on.

mod auto;
mod self_test;
mod source;
pub(crate) mod staged;
mod stream;
#[cfg(test)]
mod tests;
mod warp;

use std::sync::Arc;

pub use self_test::SelfTest;
pub use source::Source;
pub(crate) use stream::Parcel;
pub use stream::Stream;
pub use warp::Warp;

use crate::backend::gpu::{self, Context, Gpu};
pub use crate::backend::gpu::{DeviceInfo, DeviceKind, devices};
use crate::sync::Threads;
use crate::{Error, Map, Options, PixelFormat, Result, Size};
use auto::AutoGpu;

/// What computes the pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, and else [`Cpu`](Self::Cpu). A warp that the GPU cannot run moves to the CPU,
    /// and [`Warp::fallback`] says why, unless a device was chosen or hardware is required.
    #[default]
    Auto,
    /// Any wgpu adapter, software ones too.
    Gpu,
    /// SIMD on all cores.
    Cpu,
    /// Plain f64 code: slow, and the truth in tests.
    Reference,
}

/// The choices that an [`Engine`] is made with.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EngineBuilder {
    backend: Backend,
    device: Option<String>,
    require_hardware: bool,
    weighs_work: bool,
    threads: Option<usize>,
    memory_budget: Option<u64>,
    shared: Option<(wgpu::Device, wgpu::Queue)>,
}

impl EngineBuilder {
    /// Chooses the back end.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Chooses the adapter, by its index in [`devices`] or by a part of its name. A software one may be chosen.
    pub fn device(self, name_or_index: impl Into<String>) -> Self {
        Self { device: Some(name_or_index.into()), ..self }
    }

    /// Works on a device that the caller has opened, so that [`Warp::record`] can use the caller's textures.
    /// The device needs no optional feature, and its error and loss callbacks are left alone.
    pub fn wgpu_device(self, device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self { shared: Some((device.clone(), queue.clone())), ..self }
    }

    /// Fails instead of running without a real GPU.
    pub fn require_hardware(self, require_hardware: bool) -> Self {
        Self { require_hardware, ..self }
    }

    /// With [`Backend::Auto`], loads no graphics driver until a job comes that takes the CPU longer than opening a GPU
    /// does. It suits a process that runs a few jobs and ends. A chosen device or required hardware overrules it.
    pub fn weigh_work(self, weighs_work: bool) -> Self {
        Self { weighs_work, ..self }
    }

    /// Gives the engine a pool of this many threads. By default it shares the rayon pool that it is called from, or
    /// the global one.
    ///
    /// With 1, no thread is started: the work is done by whichever thread calls, so many can use the engine at once.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Caps the bytes of device memory that the engine holds, and that each [`Stream`] holds besides.
    /// Larger sources are uploaded in parts, as they are needed.
    ///
    /// The default is 1 GiB on a discrete GPU and 32 MiB on a software driver. On an integrated GPU it is an eighth
    /// of the machine's memory, from 256 MiB to 2 GiB. The least is 256 KiB.
    pub fn memory_budget(self, bytes: u64) -> Self {
        Self { memory_budget: Some(bytes), ..self }
    }

    /// Opens the device.
    ///
    /// # Errors
    /// If no adapter fits, or the threads cannot be started.
    pub fn build(&self) -> Result<Engine> {
        self.build_on(self.start_threads()?)
    }

    pub(crate) fn start_threads(&self) -> Result<Threads> {
        Threads::new(self.threads)
    }

    /// Like [`build`](Self::build), with threads that are already there.
    pub(crate) fn build_on(&self, threads: Threads) -> Result<Engine> {
        Ok(Engine { threads, device: self.open()?, runs: 1 })
    }

    fn open(&self) -> Result<Device> {
        let is_named = self.device.is_some() || self.shared.is_some();
        if matches!(self.backend, Backend::Cpu | Backend::Reference) {
            if is_named || self.require_hardware {
                let wish = if is_named { "a chosen device" } else { "a required hardware GPU" };
                return Err(Error::invalid(format!("{wish} needs the gpu or auto back end")));
            }
            return Ok(if self.backend == Backend::Cpu { Device::Cpu } else { Device::Reference });
        }
        if let Some((device, queue)) = &self.shared {
            let gpu = Gpu::share(device.clone(), queue.clone(), self.memory_budget);
            if self.require_hardware && !gpu.info.is_hardware() {
                return Err(Error::NoAdapter(format!("a hardware GPU is required, but the device is {}", gpu.info)));
            }
            return Ok(Device::Gpu(Context::new(gpu)));
        }
        if self.backend == Backend::Auto && !is_named && !self.require_hardware {
            return Ok(Device::Auto(Arc::new(AutoGpu::new(self.memory_budget, self.weighs_work))));
        }
        let (adapter, _) =
            gpu::choose(gpu::Wanted { device: self.device.as_deref(), hardware_only: self.require_hardware })?;
        Ok(Device::Gpu(Context::new(Gpu::open(&adapter, self.memory_budget)?)))
    }
}

#[derive(Clone, Debug)]
enum Device {
    Reference,
    Cpu,
    /// A GPU that was asked for, so its failures are errors.
    Gpu(Arc<Context>),
    /// A GPU or the CPU.
    Auto(Arc<AutoGpu>),
}

/// A device, with its caches. Make one and keep it; clones share everything.
#[derive(Clone, Debug)]
pub struct Engine {
    device: Device,
    threads: Threads,
    /// How often each warp that it prepares is likely to run.
    runs: u64,
}

impl Engine {
    /// An engine on a hardware GPU if there is one, and else on the CPU.
    ///
    /// # Errors
    /// See [`EngineBuilder::build`].
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// Starts to choose the back end, the device and the threads.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// The back end that runs. It is never [`Backend::Auto`]. An engine that has yet to meet work that is worth a GPU
    /// says [`Backend::Cpu`].
    pub fn backend(&self) -> Backend {
        match self.device {
            Device::Reference => Backend::Reference,
            _ if self.gpu().is_some() => Backend::Gpu,
            _ => Backend::Cpu,
        }
    }

    fn context(&self) -> Option<&Arc<Context>> {
        match &self.device {
            Device::Reference | Device::Cpu => None,
            Device::Gpu(context) => Some(context),
            Device::Auto(auto) => auto.opened(),
        }
    }

    fn gpu(&self) -> Option<&Gpu> {
        self.context().map(|context| &context.gpu)
    }

    /// The same engine without its GPU, if it may do without.
    pub(crate) fn fallback(&self) -> Option<Self> {
        matches!(self.device, Device::Auto(_)).then(|| Self { device: Device::Cpu, ..self.clone() })
    }

    /// The same engine, for a job that runs each of its warps this many times more often.
    pub(crate) fn expecting(&self, runs: u64) -> Self {
        Self { runs: self.runs.saturating_mul(runs.max(1)), ..self.clone() }
    }

    /// The device that runs, in words.
    pub fn device_name(&self) -> String {
        match (self.gpu(), self.backend()) {
            (Some(gpu), _) => gpu.info.to_string(),
            (None, Backend::Reference) => "CPU (reference)".into(),
            (None, _) => match self.threads.count() {
                1 => "CPU (1 thread)".into(),
                threads => format!("CPU ({threads} threads)"),
            },
        }
    }

    /// Whether a real GPU runs the warps, and not the CPU or a software driver.
    pub fn is_hardware(&self) -> bool {
        self.gpu().is_some_and(|gpu| gpu.info.is_hardware())
    }

    /// The device of the GPU back end, on which textures for [`Warp::record`] can be made.
    pub fn wgpu_device(&self) -> Option<&wgpu::Device> {
        self.gpu().map(|gpu| &gpu.device)
    }

    /// Validates a map and its options for sources of one size and format, and readies the device for them.
    ///
    /// # Errors
    /// If an option is impossible, a size is past the limits, or the device fails.
    pub fn prepare(&self, map: impl Into<Map>, source: Size, format: PixelFormat, options: &Options) -> Result<Warp> {
        let map = map.into();
        self.install(|| Warp::new(self.clone(), &map, source, format, options))
    }

    /// An upper bound on the host memory that the device takes while it warps, beyond the frames themselves.
    pub(crate) fn overhead_bytes(&self) -> u64 {
        match &self.device {
            Device::Auto(auto) => auto.host_bytes(),
            _ => self.gpu().map_or(0, Gpu::host_bytes),
        }
    }

    /// Runs `work` with rayon's parallel iterators on this engine's threads. Warps and jobs do that by themselves; use
    /// it for what takes no engine, such as [reading a still](crate::io::still::read).
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.threads.install(work)
    }

    /// Like [`install`](Self::install), for warps of small images, which take little longer than a thread takes to wake.
    ///
    /// `work` starts at once on the calling thread. If the engine has [threads](EngineBuilder::threads) of its own, they
    /// join in with the rendering of pixels as they wake, and with nothing else.
    pub fn lead<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.threads.lead(work)
    }
}
