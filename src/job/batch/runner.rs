//! Runs the jobs of a batch on one device.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::job::Kind;
use super::memory::{self, Gate};
use super::record::Report;
use super::{Batch, Event, Job, Record, Status, Summary};
use crate::io::pipe::is_stream;
use crate::job::files::FilePlan;
use crate::job::still::{Checked, Plans, Renderer, Warps};
use crate::job::{Outcome, StillJob, video};
use crate::option::Given;
use crate::sync::{Threads, lock};
use crate::{Engine, EngineBuilder, Error, Result};

/// A lone source of this many bytes is decoded while the device opens. A smaller one gains nothing, and with a
/// larger one a missing device would be reported late.
const OVERLAPPED_BYTES: Range<u64> = 1 << 20..256 << 20;
/// The program's own memory, where the system does not tell.
const PROCESS_BYTES: u64 = 64 << 20;
/// Code that is yet to be paged in, and the allocator's slack.
const SPARE_BYTES: u64 = 8 << 20;
/// Each thread's stack and scratch space.
const THREAD_BYTES: u64 = 2 << 20;
/// A device gets one part in this many of a stated limit, since its memory may be the host's.
const DEVICE_SHARE: u64 = 12;
const MAX_DEVICE_BYTES: u64 = 1 << 30;

type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

struct Runner<'a> {
    batch: &'a Batch,
    observe: Observer<'a>,
    threads: Threads,
    /// What the process holds with no device and no job.
    process_bytes: u64,
    /// The jobs that are not skipped. Each is weighed as if all were like it.
    pending_jobs: u64,
    plans: Plans,
    device: Mutex<Option<Arc<Warps>>>,
    results: Mutex<(Summary, Option<Report>)>,
}

pub(super) fn run(batch: &Batch, jobs: Vec<Job>, observe: Observer<'_>) -> Result<Summary> {
    let report = batch.report.as_deref().map(Report::create).transpose()?;
    let threads = batch.engine.start_threads()?;
    let spare_bytes = SPARE_BYTES + threads.count() as u64 * THREAD_BYTES;
    let mut runner = Runner {
        batch,
        observe,
        threads,
        process_bytes: memory::resident_bytes().unwrap_or(PROCESS_BYTES) + spare_bytes,
        pending_jobs: 0,
        plans: Plans::default(),
        device: Mutex::default(),
        results: Mutex::new((Summary::default(), report)),
    };
    let total = jobs.len();
    observe(Event::Started(total));

    let (mut stills, mut others) = (Vec::new(), Vec::new());
    // Of the jobs that share a missing file, such as a rig, one is enough to write it.
    let mut promised = HashSet::new();
    for job in jobs {
        let missing = job.files.writes().filter(|output| batch.skip_existing && !output.is_finished());
        let to_write = missing.filter(|output| promised.insert(output.path.clone())).count();
        match job.kind {
            Kind::Refused(_) => runner.work(job, None, &mut Renderer::default()),
            _ if batch.skip_existing && to_write == 0 => {
                runner.finish(Record { status: Status::Skipped, ..blank(&job) })
            }
            Kind::Still(_) => stills.push(job),
            Kind::Video(..) | Kind::Custom(_) => others.push(job),
        }
    }
    runner.pending_jobs = (stills.len() + others.len()) as u64;
    if runner.pending_jobs > 1 {
        // Without a device every job would fail alike, so that is said once.
        runner.device()?;
    }
    if stills.len() > 1 {
        runner.work_side_by_side(stills)?;
    } else {
        // On the pool, so that no thread computes beside its own.
        let work = || stills.into_iter().for_each(|job| runner.work(job, None, &mut Renderer::default()));
        runner.threads.install(|| rayon::scope(|_| work()));
    }
    others.into_iter().for_each(|job| runner.work(job, None, &mut Renderer::default()));

    let (summary, report) = runner.results.into_inner().unwrap_or_else(PoisonError::into_inner);
    report.map(Report::finish).transpose()?;
    Ok(Summary { unfinished: total - summary.done - summary.skipped - summary.failures.len(), ..summary })
}

impl Runner<'_> {
    /// Every thread takes one job after another. Jobs are never rayon tasks themselves: a thread that
    /// waits inside one job would pick up another, and could then wait for the memory that the first one holds.
    fn work_side_by_side(&self, jobs: Vec<Job>) -> Result<()> {
        let budget = match self.batch.max_memory {
            Some(limit) => limit.saturating_sub(self.idle_bytes(&*self.device()?)),
            None => memory::default_budget(),
        };
        let (gate, queue) = (Gate::new(budget)?, Mutex::new(jobs.into_iter()));
        self.threads.on_each(|| {
            let mut renderer = Renderer::default();
            std::iter::from_fn(|| lock(&queue).next()).for_each(|job| self.work(job, Some(&gate), &mut renderer));
        })
    }

    fn work(&self, job: Job, gate: Option<&Gate>, renderer: &mut Renderer) {
        if self.batch.interrupt.is_set() {
            return;
        }
        let (start, mut record) = (Instant::now(), blank(&job));
        let result = match job.kind {
            Kind::Refused(error) => Err(error),
            Kind::Still(still) => self.still(&still, &job.files, gate, renderer, &mut record),
            Kind::Video(..) if self.batch.max_memory.is_some() => {
                Err(Error::Unsupported("`max-memory` holds only for stills; run video without it".into()))
            }
            Kind::Video(map, options) => {
                let mut frames = 0;
                let work = |engine: &Engine| {
                    let mut video = options.video_job(&map, &job.input, &job.output)?;
                    video.task.interrupt = self.batch.interrupt.clone();
                    video.run_planned(&job.files, engine, &mut |event| {
                        if let video::Event::Warped(count) = event {
                            frames = count;
                        }
                        (self.observe)(Event::Video(event));
                    })
                };
                let result = self.custom(work, &mut record);
                record.files = job.files.output_names(Some(frames));
                result
            }
            Kind::Custom(work) => job.files.create_folders().and_then(|()| self.custom(work, &mut record)),
        };
        match result {
            Ok(outcome) => record.outcome = outcome,
            Err(Error::Interrupted) => return,
            Err(error) => record.status = Status::Failed(error),
        }
        self.finish(Record { elapsed: start.elapsed(), ..record });
    }

    fn still(
        &self,
        job: &StillJob,
        files: &FilePlan,
        gate: Option<&Gate>,
        renderer: &mut Renderer,
        record: &mut Record,
    ) -> Result<Outcome> {
        let checked = Checked::new(job, files, &self.plans)?;
        let open = || {
            let (start, warps) = (Instant::now(), self.device()?);
            self.check_memory(job, self.idle_bytes(&warps) + checked.peak_bytes())?;
            // A warp that cannot be prepared fails again below, where a lost device is retried.
            let _ = checked.warm_up(&warps);
            Ok::<_, Error>(start.elapsed())
        };
        let may_overlap = gate.is_none() && self.batch.max_memory.is_none();
        let (opening, mut decoded) = if may_overlap && OVERLAPPED_BYTES.contains(&checked.source_bytes()) {
            rayon::join(open, || Some(checked.read()))
        } else {
            (open(), None)
        };
        let opening = opening?;
        let mut outcome = self.with_retry(record, |warps| {
            checked.warm_up(warps)?;
            let _lease = gate.map(|gate| gate.enter(checked.peak_bytes()));
            self.batch.interrupt.check()?;
            let decoded = decoded.take().unwrap_or_else(|| checked.read())?;
            (self.observe)(Event::Writing);
            // Under a stated limit, a job holds no memory past its lease.
            let mut own = Renderer::default();
            let renderer = if self.batch.max_memory.is_some() { &mut own } else { &mut *renderer };
            let progress = |done, total| (self.observe)(Event::Tiles { done, total });
            checked.render(decoded, warps, renderer, &|| self.batch.interrupt.check(), &progress)
        })?;
        outcome.times.prepare += opening;
        Ok(outcome)
    }

    /// Runs work that reads, warps and writes by itself.
    fn custom(&self, mut work: impl FnMut(&Engine) -> Result<()>, record: &mut Record) -> Result<Outcome> {
        self.with_retry(record, |warps| {
            (self.observe)(Event::Writing);
            work(&warps.engine).map(|()| Outcome::default())
        })
    }

    fn idle_bytes(&self, warps: &Warps) -> u64 {
        self.process_bytes + warps.engine.overhead_bytes()
    }

    fn check_memory(&self, job: &StillJob, bytes: u64) -> Result<()> {
        let Some(limit) = self.batch.max_memory.filter(|&limit| bytes > limit) else { return Ok(()) };
        // With room for the device's share of a higher limit, so that the figure named is one that works.
        let needed = (bytes + bytes / (DEVICE_SHARE - 1)).div_ceil(1 << 20) + 1;
        let (input, limit) = (job.task.input.display(), limit >> 20);
        Err(Error::Limit(format!("{input} needs about {needed} MiB of memory, and `max-memory` allows {limit} MiB")))
    }

    /// Tries `work` on the device, and if that is lost once more: on the CPU under `auto`, and else on a new device.
    fn with_retry(&self, record: &mut Record, mut work: impl FnMut(&Warps) -> Result<Outcome>) -> Result<Outcome> {
        // What has passed through a pipe cannot be read again, or taken back.
        let may_repeat = !is_stream(&record.input) && !is_stream(&record.output);
        let mut loss = None;
        loop {
            let warps = self.device()?;
            record.attempts += 1;
            let mut result = work(&warps);
            // Only now is it known whether the work was worth a GPU.
            record.device = Some(warps.engine.device_name());
            match &mut result {
                Ok(outcome) => outcome.notes.extend(loss),
                Err(error @ Error::DeviceLost(_)) => {
                    // Another job may have replaced it already.
                    let mut slot = lock(&self.device);
                    if slot.as_ref().is_some_and(|current| Arc::ptr_eq(current, &warps)) {
                        *slot = warps.engine.fallback().map(|engine| self.warps(engine));
                    }
                    if record.attempts == 1 && may_repeat {
                        loss = Some(format!("the job was begun again, because {error}"));
                        continue;
                    }
                }
                Err(_) => {}
            }
            return result;
        }
    }

    /// The open device.
    fn device(&self) -> Result<Arc<Warps>> {
        let mut slot = lock(&self.device);
        if let Some(warps) = &*slot {
            return Ok(warps.clone());
        }
        let budget = self.batch.max_memory.map(|limit| (limit / DEVICE_SHARE).min(MAX_DEVICE_BYTES));
        let builder = self.batch.engine.clone().given(budget, EngineBuilder::memory_budget);
        let engine = builder.build_on(self.threads.clone())?;
        (self.observe)(Event::Opened(&engine));
        Ok(slot.insert(self.warps(engine.expecting(self.pending_jobs))).clone())
    }

    fn warps(&self, engine: Engine) -> Arc<Warps> {
        Arc::new(Warps::new(engine).keep_meshes(self.batch.max_memory.is_none()))
    }

    fn finish(&self, record: Record) {
        let (summary, report) = &mut *lock(&self.results);
        if let Some(report) = report {
            report.add(&record);
        }
        (self.observe)(Event::Finished(&record));
        match record.status {
            Status::Done => summary.done += 1,
            Status::Skipped => summary.skipped += 1,
            Status::Failed(error) => summary.failures.push((record.input, error)),
        }
    }
}

fn blank(job: &Job) -> Record {
    Record {
        input: job.input.clone(),
        output: job.output.clone(),
        files: job.files.output_names(None),
        status: Status::Done,
        device: None,
        attempts: 0,
        outcome: Outcome::default(),
        elapsed: Default::default(),
    }
}
