//! Runs the jobs of a command, and tells how they go.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use rewarp::job::batch::{Batch, Event, JobList, Record, Shard, Status, Summary};
use rewarp::job::video;
use rewarp::{Error, Result};

use super::common::start_engine;
use super::console::{self, Console};
use super::interrupt;

/// The summary names this many of the inputs that failed. Each has had its own line before.
const NAMED_FAILURES: usize = 5;

/// How a list of jobs is run.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Many files")]
pub struct BatchArgs {
    /// Keep the outputs that exist, and make only the missing ones, to finish a batch that was stopped
    #[arg(long)]
    pub skip_existing: bool,
    /// Run only share K of N, with K from 0; every node splits the jobs the same way
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Write one line of JSON per job, with its status, error, device and times; - is standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Stay within this much memory, such as 500M or 8G, and refuse a still that needs more, or a video
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub max_memory: Option<u64>,
}

/// The jobs of one command.
pub struct Jobs {
    pub list: JobList,
    pub args: BatchArgs,
    pub console: Console,
    pub creates_folders: bool,
    /// Whether the user named one file. There is then no progress and no summary, and its error is the command's.
    pub is_single: bool,
    pub is_table: bool,
}

impl Jobs {
    pub fn run(self) -> Result<()> {
        let start = Instant::now();
        let prints_report = self.args.report.as_deref() == Some(Path::new("-"));
        if prints_report && self.list.jobs().iter().any(|job| job.output() == Path::new("-")) {
            return Err(Error::Invalid("the report and the output cannot both go to standard output".into()));
        }
        self.list.notes().iter().for_each(|note| self.console.note(format_args!("note: {note}")));
        let report = self.args.report.filter(|_| !prints_report);
        let mut batch = Batch::new(start_engine(self.list.options())?)
            .skip_existing(self.args.skip_existing)
            .create_folders(self.creates_folders)
            .shard(self.args.shard.unwrap_or_default())
            .protect(self.list.files_read())
            .soft_interrupt(interrupt::FIRST.clone())
            .interrupt(interrupt::SECOND.clone());
        if let Some(report) = report {
            batch = batch.report(report);
        }
        if let Some(bytes) = self.args.max_memory {
            batch = batch.max_memory(bytes);
        }

        // A video draws a bar of its own.
        let bar = if self.is_single || self.list.jobs().iter().any(|job| job.is_video()) {
            ProgressBar::hidden()
        } else {
            self.console.progress(Some(0), "jobs")
        };
        let monitor = Monitor {
            console: self.console,
            is_single: self.is_single,
            bar,
            frames: Mutex::new(ProgressBar::hidden()),
            notes: Mutex::default(),
        };
        let print_failure = OnceLock::new();
        let summary = batch.run(self.list, |event| {
            if let (Event::Finished(record), true) = (&event, prints_report)
                && let Err(error) = monitor.bar.suspend(|| console::print(record.to_json() + "\n"))
            {
                print_failure.get_or_init(|| error);
            }
            monitor.show(event);
        });
        monitor.bar.finish_and_clear();
        monitor.frames().finish_and_clear();
        let mut summary = print_failure.into_inner().map_or(summary, Err)?;

        if self.is_single {
            self.console.detail(format_args!("total: {}", in_words(start.elapsed())));
            let interrupted = (summary.unfinished > 0).then_some(Error::Interrupted);
            return summary.failures.pop().map(|(_, error)| error).or(interrupted).map_or(Ok(()), Err);
        }
        let text = summarise(&summary, start.elapsed());
        // Options that no input can satisfy are bad usage, as they are with one input.
        let is_usage = |(_, error): &(PathBuf, Error)| matches!(error, Error::Invalid(_));
        if summary.failures.is_empty() && summary.unfinished == 0 {
            self.console.note(text);
            Ok(())
        } else if !self.is_table && summary.done + summary.skipped == 0 && summary.failures.iter().all(is_usage) {
            Err(Error::Invalid(text))
        } else {
            Err(Error::Program(text))
        }
    }
}

/// Turns a batch's events into a bar on a terminal, and into plain lines elsewhere.
struct Monitor {
    console: Console,
    is_single: bool,
    bar: ProgressBar,
    /// The bar of the video that is running, or of a lone job's tiles.
    frames: Mutex<ProgressBar>,
    /// A note that holds for a thousand files is shown once.
    notes: Mutex<HashSet<String>>,
}

impl Monitor {
    fn show(&self, event: Event<'_>) {
        match event {
            Event::Started(total) => self.bar.set_length(total as u64),
            Event::Opened(engine) => {
                self.bar.suspend(|| self.console.device(engine));
                // Closing a device in good order takes time, and the system does it anyway when the process ends.
                std::mem::forget(engine.clone());
            }
            Event::Writing => interrupt::catch(),
            Event::Video(event) => self.show_video(event),
            // A batch's bar counts its jobs.
            Event::Tiles { done: 0, total, .. } if self.is_single => {
                *self.frames() = self.console.progress(Some(total), "tiles")
            }
            Event::Tiles { done, .. } if self.is_single => self.frames().set_position(done),
            Event::Finished(record) => {
                self.frames().finish_and_clear();
                self.bar.inc(1);
                let place = format!("[{}/{}]", self.bar.position(), self.bar.length().unwrap_or_default());
                let is_plain = self.bar.is_hidden();
                let is_silent = matches!(record.status, Status::Skipped) && !is_plain && !self.console.verbose;
                if !is_silent {
                    self.bar.suspend(|| self.finished(record, &place, is_plain));
                }
            }
            _ => {}
        }
    }

    fn frames(&self) -> MutexGuard<'_, ProgressBar> {
        self.frames.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show_video(&self, event: video::Event<'_>) {
        let mut bar = self.frames();
        match event {
            video::Event::Detail(line) => bar.suspend(|| self.console.detail(line)),
            video::Event::Note(line) => bar.suspend(|| self.console.note(format_args!("note: {line}"))),
            video::Event::Started(frames) => *bar = self.console.progress(frames, "frames"),
            video::Event::Warped(frames) => bar.set_position(frames),
            _ => {}
        }
    }

    fn finished(&self, record: &Record, place: &str, is_plain: bool) {
        let (console, input, output) = (self.console, record.input.display().to_string(), record.output.display());
        let source = if self.is_single { String::new() } else { format!("{input}: ") };
        if record.attempts > 1 {
            console.note(format_args!("note: {source}the GPU device was lost, so the job was started again"));
        }
        match &record.status {
            Status::Failed(_) if self.is_single => {}
            Status::Failed(error) if error.to_string().contains(&input) => console.error(error),
            Status::Failed(error) => console.error(format_args!("{source}{error}")),
            Status::Skipped if self.is_single => console.note(format_args!("skipped: {output} exists")),
            Status::Skipped => console.note(format_args!("{place} skipped {input}: {output} exists")),
            _ if self.is_single || !is_plain => {}
            _ => console.note(format_args!("{place} {input} -> {output} ({})", in_words(record.elapsed))),
        }
        record.outcome.details.iter().for_each(|line| console.detail(line));
        for note in &record.outcome.notes {
            if self.notes.lock().unwrap_or_else(PoisonError::into_inner).insert(note.clone()) || console.verbose {
                console.note(format_args!("note: {source}{note}"));
            }
        }
        if !record.outcome.details.is_empty() {
            let times = record.outcome.times;
            let [prepare, read, warp, write] = [times.prepare, times.read, times.warp, times.write].map(in_words);
            console.detail(format_args!("times: prepare {prepare}, read {read}, warp {warp}, write {write}"));
        }
    }
}

fn summarise(summary: &Summary, elapsed: Duration) -> String {
    let Summary { done, skipped, failures, unfinished, .. } = summary;
    let total = done + skipped + failures.len() + unfinished;
    let others = [(*skipped, "skipped"), (*unfinished, "interrupted"), (failures.len(), "failed")];
    let others = others.iter().filter(|(count, _)| *count > 0).map(|(count, word)| format!(", {count} {word}"));
    let jobs = if total == 1 { "job" } else { "jobs" };
    let mut text = format!("{total} {jobs} in {}: {done} done{}", in_words(elapsed), String::from_iter(others));
    if !failures.is_empty() {
        let names = Vec::from_iter(failures.iter().take(NAMED_FAILURES).map(|(input, _)| input.to_string_lossy()));
        text += &format!(" ({}{})", names.join(", "), if failures.len() > NAMED_FAILURES { ", ..." } else { "" });
    }
    text
}

fn in_words(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds => format!("{:.1} ms", seconds * 1e3),
    }
}

/// Parses an amount of memory. K, M, G and T are powers of 1024, as schedulers have them; kB, MB, GB and TB of 1000.
fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let power =
        ["k", "m", "g", "t"].iter().zip(1..).find_map(|(letter, power)| Some((unit.strip_prefix(letter)?, power)));
    let scale = match power {
        Some(("" | "i" | "ib", power)) => Some(1024_f64.powi(power)),
        Some(("b", power)) => Some(1000_f64.powi(power)),
        _ => ["", "b"].contains(&unit).then_some(1.0),
    };
    match number.trim().parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale) {
        Some(bytes) if bytes >= 1e6 => Ok(bytes as u64),
        Some(_) => Err("that is under 1 MB; give a unit, as in 500M or 8G"),
        None => Err("expected an amount of memory, such as 500M or 8G"),
    }
}

#[cfg(test)]
mod tests {
    use super::bytes;

    #[test]
    fn amounts_of_memory_have_binary_and_decimal_units() {
        assert_eq!(bytes("500M"), Ok(524_288_000));
        assert_eq!(bytes("1.5 GiB"), Ok(1_610_612_736));
        assert_eq!(bytes("2gb"), Ok(2_000_000_000));
        assert_eq!(bytes("3000000"), Ok(3_000_000));
        for bad in ["", "G", "500", "-1G", "0G", "nan", "inf", "1e9", "5X", "5MM"] {
            assert!(bytes(bad).is_err(), "{bad}");
        }
    }
}
