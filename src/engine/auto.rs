//! How [`Backend::Auto`](super::Backend::Auto) decides between a GPU and the CPU.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use crate::Antialias;
use crate::backend::gpu::{self, Candidate, Context, Gpu};
use crate::backend::plan::Plan;

/// Loading a driver, opening a GPU and compiling a shader. It is an estimate: the middle of 0.1 to 0.5 s.
const OPENING_TIME: Duration = Duration::from_millis(300);
/// The same through FXC, which takes several seconds for each antialiased shader, in every process.
const FXC_TIME: Duration = Duration::from_secs(10);

/// One core's time for one sample under a plain bilinear filter, and for each further tap. They are round figures from
/// the benchmarks, and need only be right within a factor of two.
const SAMPLE_SECONDS: f64 = 1e-9;
const TAP_SECONDS: f64 = 1e-10;
/// No footprint is much larger than this many texels, since the pyramid then takes over.
const LARGEST_FOOTPRINT: f64 = 16.0;

/// The most that an integrated GPU's budget can be, for as long as the adapter is not known.
const UNKNOWN_BUDGET: u64 = 1 << 30;

/// An estimate of the time that the CPU back end takes to run `plan` so many times. It depends on no clock, so the same
/// job on the same machine always takes the same device, and gives the same bytes.
pub(super) fn cpu_time(plan: &Plan, runs: u64, threads: usize) -> Duration {
    let samples = plan
        .planes
        .iter()
        .map(|plane| plane.lattice.size(plan.region.size()).pixels() as f64 * plane.source.channels as f64);
    let shrink = plan.geometry.source_size().pixels() as f64 / plan.geometry.output_size().pixels() as f64;
    let footprint = if plan.antialias == Antialias::Auto { shrink.clamp(1.0, LARGEST_FOOTPRINT) } else { 1.0 };
    let taps = f64::from(2 * plan.filter.kernel().radius()).powi(2) * footprint;
    let per_sample = (SAMPLE_SECONDS + TAP_SECONDS * taps) * f64::from(plan.samples_per_side().pow(2));
    let seconds = samples.sum::<f64>() * per_sample * runs as f64 / threads as f64;
    Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
}

/// Why a warp runs where it does.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Verdict {
    /// As expected, so only of interest on request.
    Plain(String),
    /// On the CPU, although there is a GPU.
    Fallback(String),
}

/// How far the search for a GPU has come.
#[derive(Debug)]
enum Search {
    NotBegun,
    /// The only adapter is slow to start, and waits for work that is worth it.
    Waiting(wgpu::Adapter, Candidate),
    Ended(Verdict),
}

/// A hardware GPU that is opened when some work is worth it, if there is one.
#[derive(Debug)]
pub(super) struct AutoGpu {
    memory_budget: Option<u64>,
    search: Mutex<Search>,
    opened: OnceLock<Arc<Context>>,
}

impl AutoGpu {
    /// Unless it `weighs_work`, it looks for a GPU at once.
    pub(super) fn new(memory_budget: Option<u64>, weighs_work: bool) -> Self {
        let auto = Self::with(memory_budget, if gpu::may_have_hardware() { Search::NotBegun } else { no_gpu() });
        if !weighs_work {
            auto.weigh(OPENING_TIME);
        }
        auto
    }

    fn with(memory_budget: Option<u64>, search: Search) -> Self {
        Self { memory_budget, search: Mutex::new(search), opened: OnceLock::new() }
    }

    /// One that has found this adapter, which may be a software one.
    #[cfg(test)]
    pub(super) fn having_found(adapter: wgpu::Adapter, candidate: Candidate, memory_budget: Option<u64>) -> Self {
        Self::with(memory_budget, Search::Waiting(adapter, candidate))
    }

    pub(super) fn opened(&self) -> Option<&Arc<Context>> {
        self.opened.get()
    }

    /// An upper bound on the host memory that the GPU takes, or would take if it were opened later.
    pub(super) fn host_bytes(&self) -> u64 {
        match &*self.search.lock().unwrap_or_else(PoisonError::into_inner) {
            Search::Ended(_) => self.opened().map_or(0, |context| context.gpu.host_bytes()),
            _ => gpu::DRIVER_BYTES + self.memory_budget.unwrap_or(UNKNOWN_BUDGET),
        }
    }

    /// Opens the GPU if the CPU would take longer over some work than that takes.
    pub(super) fn weigh(&self, cpu_time: Duration) -> Verdict {
        let mut search = self.search.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            *search = match &*search {
                Search::Ended(verdict) => return verdict.clone(),
                Search::Waiting(_, candidate) if candidate.uses_fxc && (OPENING_TIME..FXC_TIME).contains(&cpu_time) => {
                    return Verdict::Fallback(format!(
                        "the CPU did the work, because shaders for {} take seconds to compile. \
                         Its Vulkan driver, or Microsoft's dxcompiler.dll beside the program, avoids that",
                        candidate.info
                    ));
                }
                _ if cpu_time < OPENING_TIME => {
                    return Verdict::Plain(format!(
                        "auto: the CPU, which needs about {} ms, where opening a GPU takes about {} ms",
                        cpu_time.as_millis().max(1),
                        OPENING_TIME.as_millis()
                    ));
                }
                Search::NotBegun => match gpu::choose(gpu::Wanted { device: None, hardware_only: true }) {
                    Ok((adapter, candidate)) => Search::Waiting(adapter, candidate),
                    Err(_) => no_gpu(),
                },
                Search::Waiting(adapter, candidate) => Search::Ended(self.open(adapter, candidate)),
            }
        }
    }

    fn open(&self, adapter: &wgpu::Adapter, Candidate { info, flaw, .. }: &Candidate) -> Verdict {
        if let Some(flaw) = flaw {
            return Verdict::Fallback(format!("the CPU did the work, because {info} is unfit: {flaw}"));
        }
        match Gpu::open(adapter, self.memory_budget) {
            Ok(gpu) => {
                self.opened.get_or_init(|| Context::new(gpu));
                Verdict::Plain(format!("auto: {info}, since the work is worth opening it"))
            }
            Err(error) => Verdict::Fallback(format!("the CPU did the work, because {error}")),
        }
    }
}

fn no_gpu() -> Search {
    Search::Ended(Verdict::Plain("auto: the CPU, since there is no hardware GPU".into()))
}
