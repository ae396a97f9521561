//! The engines and threads that calls share, and how they survive a fork.
//!
//! A forked child has none of its parent's threads, so it would wait for ever on a pool that the parent started.
//! Therefore work runs on pools of this module's own, and a child starts afresh. It never uses rayon's global pool.

use std::num::NonZero;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rewarp::catalog::Value;
use rewarp::job::JobOptions;
use rewarp::{Backend, Engine};

use crate::errors::Result;

/// The process that imported the module.
static FIRST_PROCESS: AtomicU32 = AtomicU32::new(0);
static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
static SHARED: Mutex<Shared> =
    Mutex::new(Shared { process: 0, pools: Vec::new(), devices: Vec::new(), has_inherited_gpu: false });

/// The values of the options that choose a device.
pub type DeviceChoice = [Option<Value>; 3];

struct Shared {
    /// The process that made the engines.
    process: u32,
    /// CPU engines that serve only for their threads, by the number of those.
    pools: Vec<(usize, Engine)>,
    /// Engines with no threads of their own. They run on the pool that they are called from.
    devices: Vec<(DeviceChoice, Engine)>,
    /// Whether a parent had a GPU open. Graphics drivers do not survive a fork.
    has_inherited_gpu: bool,
}

pub fn note_process() {
    FIRST_PROCESS.store(std::process::id(), Ordering::Relaxed);
}

/// The GIL is asked for so that no other thread can fork while the lock is held.
fn shared(_: Python<'_>) -> MutexGuard<'static, Shared> {
    let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if shared.process != process {
        shared.process = process;
        shared.has_inherited_gpu |= shared.devices.iter().any(|(_, engine)| engine.backend() == Backend::Gpu);
        // Dropping them would wait for threads that are not there.
        std::mem::forget(std::mem::take(&mut shared.pools));
        std::mem::forget(std::mem::take(&mut shared.devices));
    }
    shared
}

impl Shared {
    fn is_forked(&self) -> bool {
        self.process != FIRST_PROCESS.load(Ordering::Relaxed)
    }
}

pub fn is_forked(py: Python<'_>) -> bool {
    shared(py).is_forked()
}

/// How many threads a call may use. A forked process is usually one of several workers, so by default it has one.
pub fn thread_count(py: Python<'_>, wanted: Option<usize>) -> usize {
    wanted.unwrap_or_else(|| if is_forked(py) { 1 } else { *CORES })
}

/// Runs `work` without the GIL, on this many threads. One thread is the caller's own.
pub fn compute<T: Send>(py: Python<'_>, threads: usize, work: impl FnOnce() -> rewarp::Result<T> + Send) -> Result<T> {
    let pool = pool(py, threads)?;
    Ok(py.detach(|| pool.install(work))?)
}

pub fn pool(py: Python<'_>, threads: usize) -> Result<Engine> {
    let pools = &mut shared(py).pools;
    if let Some((_, pool)) = pools.iter().find(|(count, _)| *count == threads) {
        return Ok(pool.clone());
    }
    let pool = Engine::builder().backend(Backend::Cpu).threads(threads).build()?;
    pools.push((threads, pool.clone()));
    Ok(pool)
}

pub fn device_choice(options: &JobOptions) -> DeviceChoice {
    ["backend", "device", "require-hardware"].map(|name| options.value(name))
}

/// The choice of device for this process. In a forked one, `auto` is the CPU.
pub fn builder(py: Python<'_>, options: &JobOptions) -> Result<rewarp::EngineBuilder> {
    let shared = shared(py);
    let [backend, device, hardware] = device_choice(options);
    let needs_gpu = backend == Some("gpu".into()) || device.is_some() || hardware == Some(true.into());
    if needs_gpu && shared.has_inherited_gpu {
        let reason = "a GPU cannot be used after a fork of a process that had one open: \
                      start the workers with the \"spawn\" method, or give them backend=\"cpu\"";
        return Err(PyRuntimeError::new_err(reason).into());
    }
    let is_auto = !needs_gpu && backend.is_none_or(|backend| backend == "auto".into());
    let builder = options.engine().weigh_work(true);
    Ok(if is_auto && shared.is_forked() { builder.backend(Backend::Cpu) } else { builder })
}

/// The engine for these options, which make this choice. It is opened once in each process.
pub fn device(py: Python<'_>, options: &JobOptions, choice: &DeviceChoice) -> Result<Engine> {
    if let Some((_, engine)) = shared(py).devices.iter().find(|(known, _)| known == choice) {
        return Ok(engine.clone());
    }
    let builder = builder(py, options)?;
    let engine = py.detach(|| builder.build())?;
    shared(py).devices.push((choice.clone(), engine.clone()));
    Ok(engine)
}

/// The graphics adapters, in words.
#[pyfunction]
pub fn devices(py: Python<'_>) -> Vec<String> {
    py.detach(|| rewarp::devices().iter().map(ToString::to_string).collect())
}
