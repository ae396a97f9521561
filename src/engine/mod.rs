//! The library's front: an engine, the warps that it prepares, and the frames that they run on.

#[cfg(test)]
mod reuse;
mod source;
mod stream;
mod warp;

use std::sync::Arc;

pub use source::Source;
pub use stream::Stream;
pub use warp::Warp;

use crate::backend::gpu::{self, Gpu};
pub use crate::backend::gpu::{DeviceInfo, DeviceKind, devices};
use crate::{Error, Map, Options, PixelFormat, Result, Size};

/// What computes the pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, and else [`Cpu`](Self::Cpu).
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

    /// Gives the engine a pool of this many threads. By default it shares rayon's global pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Caps the bytes of device memory that the engine holds, and that each [`Stream`] holds besides.
    /// Larger sources are uploaded in parts, as they are needed.
    ///
    /// The default is 1 GiB on a discrete GPU, 32 MiB on a software driver, and else 256 MiB. The least is 256 KiB.
    pub fn memory_budget(self, bytes: u64) -> Self {
        Self { memory_budget: Some(bytes), ..self }
    }

    /// Opens the device.
    ///
    /// # Errors
    /// If no adapter fits, or the threads cannot be started.
    pub fn build(&self) -> Result<Engine> {
        let pool = self.threads.map(|threads| {
            if threads == 0 {
                return Err(Error::invalid("the number of threads must be at least 1"));
            }
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.map(Arc::new).map_err(|cause| Error::Limit(format!("cannot start {threads} threads: {cause}")))
        });
        let (pool, gpu) = (pool.transpose()?, self.open_gpu()?.map(Arc::new));
        let backend = match self.backend {
            _ if gpu.is_some() => Backend::Gpu,
            Backend::Auto => Backend::Cpu,
            other => other,
        };
        Ok(Engine { backend, pool, gpu })
    }

    fn open_gpu(&self) -> Result<Option<Gpu>> {
        let is_named = self.device.is_some() || self.shared.is_some();
        if matches!(self.backend, Backend::Cpu | Backend::Reference) {
            if is_named || self.require_hardware {
                let wish = if is_named { "a chosen device" } else { "a required hardware GPU" };
                return Err(Error::invalid(format!("{wish} needs the gpu or auto back end")));
            }
            return Ok(None);
        }
        if let Some((device, queue)) = &self.shared {
            let gpu = Gpu::share(device.clone(), queue.clone(), self.memory_budget);
            if self.require_hardware && !gpu.info.is_hardware() {
                return Err(Error::NoAdapter(format!("a hardware GPU is required, but the device is {}", gpu.info)));
            }
            return Ok(Some(gpu));
        }
        let is_optional = self.backend == Backend::Auto && !is_named && !self.require_hardware;
        let request =
            gpu::Request { device: self.device.as_deref(), hardware_only: self.require_hardware || is_optional };
        match gpu::choose(request, is_optional).and_then(|adapter| Gpu::open(&adapter, self.memory_budget)) {
            Err(_) if is_optional => Ok(None),
            opened => opened.map(Some),
        }
    }
}

/// A device, with its caches. Make one and keep it; clones share everything.
#[derive(Clone, Debug)]
pub struct Engine {
    backend: Backend,
    pool: Option<Arc<rayon::ThreadPool>>,
    gpu: Option<Arc<Gpu>>,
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

    /// The back end that runs. It is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The device that runs, in words.
    pub fn device_name(&self) -> String {
        match (&self.gpu, self.backend) {
            (Some(gpu), _) => gpu.info.to_string(),
            (None, Backend::Reference) => "CPU (reference)".into(),
            (None, _) => match self.install(rayon::current_num_threads) {
                1 => "CPU (1 thread)".into(),
                threads => format!("CPU ({threads} threads)"),
            },
        }
    }

    /// Whether a real GPU runs the warps, and not the CPU or a software driver.
    pub fn is_hardware(&self) -> bool {
        self.gpu.as_ref().is_some_and(|gpu| gpu.info.is_hardware())
    }

    /// The device of the GPU back end, on which textures for [`Warp::record`] can be made.
    pub fn wgpu_device(&self) -> Option<&wgpu::Device> {
        self.gpu.as_ref().map(|gpu| &gpu.device)
    }

    /// Validates a map and its options for sources of one size and format, and readies the device for them.
    ///
    /// # Errors
    /// If an option is impossible, a size is past the limits, or the device fails.
    pub fn prepare(&self, map: impl Into<Map>, source: Size, format: PixelFormat, options: &Options) -> Result<Warp> {
        Warp::new(self.clone(), &map.into(), source, format, options)
    }

    /// An upper bound on the host memory that the device takes while it warps, beyond the frames themselves.
    pub(crate) fn overhead_bytes(&self) -> u64 {
        self.gpu.as_ref().map_or(0, |gpu| gpu.host_bytes())
    }

    /// Runs `work` with rayon's parallel iterators on this engine's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
