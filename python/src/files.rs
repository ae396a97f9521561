//! Jobs from files to files.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use rewarp::job::batch::{Batch, Event, Job, JobList, Naming, Status};
use rewarp::job::video;

use crate::engines::{self, compute, thread_count};
use crate::errors::{Result, exception, respell};
use crate::map::Map;
use crate::options::Settings;

/// How often a running job looks for Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// How a list of jobs is run. It is a dict in Python.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct BatchOptions {
    skip_existing: bool,
    shard: Option<String>,
    report: Option<PathBuf>,
    max_memory: Option<u64>,
}

/// What became of one job: its input, its files, whether it was skipped, its notes, and its exception.
type Finished = (OsString, Vec<OsString>, bool, Vec<String>, Option<PyErr>);

#[pyfunction]
pub fn convert(
    py: Python<'_>,
    map: &Map,
    settings: &Settings,
    inputs: Vec<PathBuf>,
    output: PathBuf,
    options: BatchOptions,
) -> Result<Vec<Finished>> {
    let naming = Naming::new(output).resume(options.skip_existing);
    let list = compute(py, 1, || JobList::new(&map.map, &inputs, &naming, &settings.options))?;
    run(py, list, options, naming.is_pattern())
}

#[pyfunction]
pub fn run_table(py: Python<'_>, table: PathBuf, settings: &Settings, options: BatchOptions) -> Result<Vec<Finished>> {
    let list = compute(py, 1, || JobList::from_table(table, &settings.options, options.skip_existing))?;
    run(py, list, options, true)
}

fn run(py: Python<'_>, list: JobList, options: BatchOptions, creates_folders: bool) -> Result<Vec<Finished>> {
    let stops: [Arc<AtomicBool>; 2] = Default::default();
    let mut builder = engines::builder(py, list.options())?;
    let mut threads = thread_count(py, list.options().threads());
    // With more, a video's reader and writer would wait for rayon's global pool, whose threads may be the parent's.
    if engines::is_forked(py) && list.jobs().iter().any(Job::is_video) {
        (builder, threads) = (builder.threads(1), 1);
    }
    let mut batch = Batch::new(builder)
        .skip_existing(options.skip_existing)
        .shard(options.shard.map(|shard| shard.parse()).transpose()?.unwrap_or_default())
        .create_folders(creates_folders)
        .protect(list.files_read())
        .soft_interrupt(stops[0].clone())
        .interrupt(stops[1].clone());
    if let Some(path) = options.report {
        batch = batch.report(path);
    }
    if let Some(bytes) = options.max_memory {
        batch = batch.max_memory(bytes);
    }
    let pool = engines::pool(py, threads)?;
    let log = Mutex::new(Log::default());
    let observe = |event: Event<'_>| log.lock().unwrap_or_else(PoisonError::into_inner).add(event);
    until_signal(py, &stops, || pool.install(|| batch.run(list, observe)))??;
    Ok(log.into_inner().unwrap_or_else(PoisonError::into_inner).finished)
}

/// Runs `work` on a thread of its own, since Python handles signals only on this one. Each signal sets
/// the next of `stops`.
fn until_signal<T: Send>(py: Python<'_>, stops: &[Arc<AtomicBool>], work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let caller = thread::current();
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        let worker = scope.spawn(|| {
            let result = work();
            is_done.store(true, Ordering::Release);
            caller.unpark();
            result
        });
        let mut signal = Ok(());
        let mut stops = stops.iter();
        while stops.len() > 0 && !is_done.load(Ordering::Acquire) && !worker.is_finished() {
            py.detach(|| thread::park_timeout(SIGNAL_INTERVAL));
            if let Err(exception) = py.check_signals() {
                stops.next().inspect(|stop| stop.store(true, Ordering::Relaxed));
                signal = Err(exception);
            }
        }
        let result = py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        signal.map(|()| result)
    })
}

#[derive(Default)]
struct Log {
    finished: Vec<Finished>,
    /// Those of the video that is running. Videos run one at a time.
    video_notes: Vec<String>,
}

impl Log {
    fn add(&mut self, event: Event<'_>) {
        match event {
            Event::Video(video::Event::Note(note)) => self.video_notes.push(note.to_owned()),
            Event::Finished(record) => {
                let video_notes = std::mem::take(&mut self.video_notes);
                self.finished.push((
                    record.input.clone().into(),
                    record.files.iter().map(Into::into).collect(),
                    matches!(record.status, Status::Skipped),
                    record.outcome.notes.iter().chain(&video_notes).map(|note| respell(note)).collect(),
                    if let Status::Failed(error) = &record.status { Some(exception(error)) } else { None },
                ));
            }
            _ => {}
        }
    }
}
