//! The one error type of the crate.

use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error of any type, or a plain message.
pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Why a call failed. Each message is complete, and fit to show to a user as it is.
///
/// A message names an option in backticks, such as `` `face-size` ``: see [`respell`](crate::catalog::respell). Where
/// the system or a decoder gave the reason, [`source`](std::error::Error::source) has that error too.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option or argument is impossible, such as a NaN angle, a singular matrix, or a number past its map's range.
    #[error("{0}")]
    Invalid(String),
    /// A size, or the memory that a job needs, is past a stated limit.
    #[error("{0}")]
    Limit(String),
    /// The request makes sense, but this format or device cannot serve it.
    #[error("{0}")]
    Unsupported(String),
    /// The operating system refused to read or write.
    #[error("cannot {action} {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        #[source]
        cause: std::io::Error,
    },
    /// A file's content is damaged, cut short, or not what it has to be.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Content {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
        /// The decoder's own error, if there is one.
        #[source]
        cause: Option<Cause>,
    },
    /// No graphics adapter fits the request.
    #[error("{0}")]
    NoAdapter(String),
    /// The graphics device was reset or removed. A new [`Engine`](crate::Engine) may work.
    #[error("the GPU device was lost: {0}")]
    DeviceLost(String),
    /// The graphics device refused the work, or ran out of memory.
    #[error("the GPU failed: {0}")]
    Device(String),
    /// Another program, such as ffmpeg, is missing or failed.
    #[error("{0}")]
    Program(String),
    /// The caller asked for the job to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    pub(crate) fn io(action: &'static str, path: impl AsRef<Path>, cause: std::io::Error) -> Self {
        Self::Io { action, path: path.as_ref().to_owned(), cause }
    }

    pub(crate) fn content(path: impl AsRef<Path>, reason: impl ToString) -> Self {
        Self::Content { path: path.as_ref().to_owned(), reason: reason.to_string(), cause: None }
    }

    /// Like [`content`](Self::content), for a fault that another error reported. `what` comes before its message.
    pub(crate) fn caused(path: impl AsRef<Path>, what: &str, cause: impl Into<Cause>) -> Self {
        let cause = cause.into();
        Self::Content { path: path.as_ref().to_owned(), reason: format!("{what}{cause}"), cause: Some(cause) }
    }
}

/// Passes `value` on unless it is NaN or infinite. `name` is what the user calls it.
pub(crate) fn finite(name: &str, value: f64) -> Result<f64> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::invalid(format!("{name} must be a finite number, not {value}")))
    }
}

/// Passes `value` on if it is finite and above zero.
pub(crate) fn positive(name: &str, value: f64) -> Result<f64> {
    if finite(name, value)? > 0.0 {
        Ok(value)
    } else {
        Err(Error::invalid(format!("{name} must be above 0, not {value}")))
    }
}
