//! Messages and progress, on standard error. A closed stream is never a reason to fail.

use std::fmt::{self, Display};
use std::io::{self, ErrorKind, IsTerminal, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use rewarp::{Backend, Engine, Error, Result};

use super::options;

/// How much to say.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Messages")]
pub struct Console {
    /// Print the adapter, the derived parameters and each stage's time
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Print only errors
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
}

impl Console {
    /// Always shown.
    pub fn error(self, message: impl Display) {
        line(format_args!("error: {message}"));
    }

    /// Shown unless `-q` is given.
    pub fn note(self, message: impl Display) {
        if !self.quiet {
            line(message);
        }
    }

    /// Shown only with `-v`.
    pub fn detail(self, message: impl Display) {
        if self.verbose {
            line(message);
        }
    }

    /// Names the device with `-v`, and also without where a software driver stands in for a GPU.
    pub fn device(self, engine: &Engine) {
        if engine.backend() == Backend::Gpu && !engine.is_hardware() {
            self.note(format_args!("device: {}; --backend cpu is faster than a software driver", engine.device_name()));
        } else {
            self.detail(format_args!("device: {}", engine.device_name()));
        }
    }

    /// A bar that counts `unit`s, such as "frames", with their rate and the time left.
    /// It is hidden with `-q`, and where standard error is not a terminal.
    pub fn progress(self, total: Option<u64>, unit: &str) -> ProgressBar {
        if self.quiet || !io::stderr().is_terminal() {
            return ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        }
        let template = match total {
            Some(_) => format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {{rate}} a second, {{eta}} left"),
            None => format!("{{spinner}} {{pos}} {unit}, {{rate}} a second"),
        };
        let rate = |state: &ProgressState, text: &mut dyn fmt::Write| {
            let _ = write!(text, "{:.1}", state.per_sec());
        };
        let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let style = style.with_key("rate", rate);
        ProgressBar::with_draw_target(total, ProgressDrawTarget::stderr()).with_style(style)
    }
}

/// One write per line, so that the lines of processes that share a log do not mix.
fn line(message: impl Display) {
    let _ = io::stderr().write_all(for_people(message).as_bytes());
}

/// A line with the library's options spelled as flags, and without control characters.
pub fn for_people(message: impl Display) -> String {
    let mut text = String::new();
    for character in options::spell_flags(&format!("{message}\n")).chars() {
        // File names may hold anything, and must not steer the terminal.
        if character.is_control() && character != '\n' {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text
}

/// Writes a result to standard output. A reader that has gone away wanted no more.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_ref()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Program(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}
