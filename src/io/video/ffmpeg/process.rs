//! Child programs that never outlive their job, and what they say.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::io::pipe;
use crate::{Error, Result};

/// Of a long complaint, this many lines are kept from each end: the cause is at the start or at the end.
const LINES_KEPT: usize = 6;
const MAX_LINE: u64 = 1000;
/// Complaints about tags that we read ourselves. They say nothing about the frames.
const HARMLESS: [&str; 2] = ["Unknown projection type", "Unknown spherical metadata type"];

/// The exit status of an ffmpeg that has caught a signal, and has completed its file.
const SIGNALLED: i32 = 255;
#[cfg(windows)]
const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;

/// A command that prints only errors. Its standard input and output lead nowhere until they are set.
pub(super) fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-hide_banner", "-v", "error"]).stdin(Stdio::null()).stdout(Stdio::null());
    command
}

/// A path that ffmpeg can take for neither an option nor a protocol.
pub(super) fn file_argument(path: &Path) -> OsString {
    let mut argument = OsString::from("file:");
    argument.push(path);
    argument
}

/// Adds a file as an input. A playlist that poses as a video cannot reach the network.
pub(super) fn add_input(command: &mut Command, path: &Path) {
    command.args(["-protocol_whitelist", "file", "-i"]).arg(file_argument(path));
}

/// Ends a program, from any thread.
#[derive(Clone, Debug)]
pub(crate) struct Stopper(Arc<Mutex<Child>>);

impl Stopper {
    /// Returns once the program is gone.
    pub(crate) fn stop(&self) {
        let mut child = self.child();
        // Both fail only if it has ended already.
        let _ = child.kill();
        let _ = child.wait();
    }

    fn child(&self) -> MutexGuard<'_, Child> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A running program. Dropping it ends it.
pub(super) struct Process {
    program: String,
    /// What it was started for, as in "ffmpeg failed to ...".
    task: String,
    stopper: Stopper,
    listener: Option<JoinHandle<String>>,
    /// Whether what it has written is kept if a signal ends it.
    is_recorder: bool,
}

impl Process {
    pub(super) fn start(command: &mut Command, task: String) -> Result<Self> {
        let program = command.get_program().to_string_lossy().into_owned();
        let mut child = command.stderr(Stdio::piped()).spawn().map_err(|cause| not_started(&program, &cause))?;
        let messages = child.stderr.take();
        let stopper = Stopper(Arc::new(Mutex::new(child)));
        let mut process = Self { program, task, stopper, listener: None, is_recorder: false };
        let listener = thread::Builder::new().spawn(|| messages.map(gist).unwrap_or_default());
        process.listener = Some(listener.map_err(|cause| process.trouble(&cause))?);
        Ok(process)
    }

    /// Starts an encoder in a process group of its own, which the Ctrl-C of a terminal does not reach.
    pub(super) fn start_recorder(command: &mut Command, task: String) -> Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(command, CREATE_NEW_PROCESS_GROUP);
        let mut process = Self::start(command, task)?;
        process.is_recorder = true;
        Ok(process)
    }

    /// The pipe to or from the program, whichever its command asked for.
    pub(super) fn pipe(&mut self) -> Result<File> {
        let mut child = self.stopper.child();
        let file = child.stdin.take().map(pipe::as_file).or_else(|| child.stdout.take().map(pipe::as_file));
        let file = file.unwrap_or_else(|| Err(io::ErrorKind::NotConnected.into()));
        file.map(pipe::enlarged).map_err(|cause| self.trouble(&cause))
    }

    pub(super) fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// Waits for the end, and returns the complaints of a program that succeeded all the same.
    pub(super) fn wait(&mut self) -> Result<Option<String>> {
        // Waiting with the lock held would keep a stopper out.
        let status = loop {
            let status = self.stopper.child().try_wait().map_err(|cause| self.trouble(&cause))?;
            match status {
                Some(status) => break status,
                None => thread::sleep(Duration::from_millis(2)),
            }
        };
        let said = self.listener.take().and_then(|listener| listener.join().ok()).filter(|said| !said.is_empty());
        let Self { program, task, is_recorder, .. } = self;
        match said {
            // systemd and Slurm signal every process of a job.
            None if *is_recorder && status.code() == Some(SIGNALLED) => {
                Ok(Some(format!("{program} was signalled too, so the last frames may be missing")))
            }
            said if status.success() => Ok(said.map(|said| format!("{program} says:{said}"))),
            Some(said) => Err(Error::Program(format!("{program} failed to {task} ({status}):{said}"))),
            None => Err(Error::Program(format!("{program} failed to {task} ({status})"))),
        }
    }

    /// Runs a command to its end, and returns what it printed.
    pub(super) fn output(command: &mut Command, task: String) -> Result<Vec<u8>> {
        let mut process = Self::start(command.stdout(Stdio::piped()), task)?;
        let mut output = Vec::new();
        process.pipe()?.read_to_end(&mut output).map_err(|cause| process.trouble(&cause))?;
        process.wait().map(|_| output)
    }

    pub(super) fn trouble(&self, cause: &io::Error) -> Error {
        Error::Program(format!("{} failed to {}: {cause}", self.program, self.task))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stopper.stop();
    }
}

fn not_started(program: &str, cause: &io::Error) -> Error {
    Error::Program(if cause.kind() == io::ErrorKind::NotFound {
        format!(
            "this video format needs the {program} program, which is not on the PATH. Install the ffmpeg package \
             (`apt install ffmpeg`, `brew install ffmpeg` or `winget install ffmpeg`), or use Y4M, which needs nothing"
        )
    } else {
        format!("cannot start {program}: {cause}")
    })
}

/// The first and last lines, each indented on a line of its own.
fn gist(messages: impl Read) -> String {
    let (mut messages, mut lines, mut line) = (BufReader::new(messages), Vec::new(), Vec::new());
    while messages.by_ref().take(MAX_LINE).read_until(b'\n', &mut line).is_ok_and(|count| count > 0) {
        let text = String::from_utf8_lossy(&line).replace(char::is_control, " ");
        if !text.trim().is_empty() && !HARMLESS.iter().any(|sign| text.contains(sign)) {
            lines.push(format!("\n  {}", text.trim()));
        }
        if lines.len() > 2 * LINES_KEPT + 1 {
            lines.splice(LINES_KEPT..LINES_KEPT + 2, ["\n  ...".into()]);
        }
        line.clear();
    }
    lines.concat()
}

/// What the installed ffmpeg can do.
pub(super) struct Abilities {
    encoders: Vec<String>,
    /// The names of decoders, and of the codecs that have one.
    decoders: Vec<String>,
    /// That of libavcodec.
    version: (u32, u32),
}

impl Abilities {
    /// Asks ffmpeg, once.
    pub(super) fn get() -> Result<&'static Self> {
        static KNOWN: OnceLock<Abilities> = OnceLock::new();
        if let Some(known) = KNOWN.get() {
            return Ok(known);
        }
        let output = Command::new("ffmpeg").arg("-codecs").output().map_err(|cause| not_started("ffmpeg", &cause))?;
        let (banner, list) = (String::from_utf8_lossy(&output.stderr), String::from_utf8_lossy(&output.stdout));
        // The library's version is a pair of numbers even where the program's is a commit's name.
        let version = banner.lines().find_map(|line| {
            let mut numbers = line.trim().strip_prefix("libavcodec")?.split('.').map(|part| part.trim().parse::<u32>());
            numbers.next()?.ok().zip(numbers.next()?.ok())
        });
        Ok(KNOWN.get_or_init(|| Self {
            encoders: coders(&list, 'E', "(encoders:"),
            decoders: coders(&list, 'D', "(decoders:"),
            version: version.unwrap_or((u32::MAX, 0)),
        }))
    }

    /// The option that changed its name in ffmpeg 5.1.
    pub(super) fn timing_option(&self) -> &'static str {
        if self.version < (59, 37) { "-vsync" } else { "-fps_mode" }
    }

    /// Before ffmpeg 6, Opus that is copied into Matroska comes out early by its decoder's delay.
    pub(super) fn forgets_opus_delay(&self) -> bool {
        self.version < (60, 0)
    }

    pub(super) fn has_encoder(&self, name: &str) -> bool {
        self.encoders.iter().any(|known| known == name)
    }

    pub(super) fn can_decode(&self, name: &str) -> bool {
        self.decoders.iter().any(|known| known == name)
    }
}

/// From lines such as `DEV.L. vp9 Google VP9 (decoders: vp9 libvpx-vp9)`: each codec with `flag`, and the names in
/// the brackets that start with `label`.
fn coders(list: &str, flag: char, label: &str) -> Vec<String> {
    let mut names = Vec::new();
    for line in list.lines() {
        let mut words = line.split_whitespace();
        if words.next().is_some_and(|flags| flags.contains(flag)) {
            let listed = line.split_once(label).and_then(|(_, rest)| rest.split(')').next()).unwrap_or_default();
            names.extend(words.take(1).chain(listed.split_whitespace()).map(String::from));
        }
    }
    names
}
