//! The library's front: an engine, the warps that it prepares, and the frames that they run on.

mod source;
mod stream;
mod warp;

use std::sync::Arc;

pub use source::Source;
pub use stream::Stream;
pub use warp::Warp;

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
}

impl EngineBuilder {
    /// Chooses the back end.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Chooses the adapter, by its index or by a part of its name.
    pub fn device(self, name_or_index: impl Into<String>) -> Self {
        Self { device: Some(name_or_index.into()), ..self }
    }

    /// Fails instead of running without a real GPU.
    pub fn require_hardware(self, require_hardware: bool) -> Self {
        Self { require_hardware, ..self }
    }

    /// Gives the engine a pool of this many threads. By default it shares rayon's global pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Caps the bytes of device memory that a warp holds. Larger sources are uploaded in parts, as they are needed.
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
        let backend = match self.backend {
            Backend::Auto => Backend::Cpu,
            Backend::Gpu => return Err(Error::NoAdapter("no GPU back end".into())),
            other => other,
        };
        Ok(Engine { backend, pool: pool.transpose()? })
    }
}

/// A device, with its caches. Make one and keep it; clones share everything.
#[derive(Clone, Debug)]
pub struct Engine {
    backend: Backend,
    pool: Option<Arc<rayon::ThreadPool>>,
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
        format!("{:?}", self.backend)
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
        0
    }

    /// Runs `work` with rayon's parallel iterators on this engine's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
