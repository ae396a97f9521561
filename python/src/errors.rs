//! The library's errors and messages, in Python's terms.

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rewarp::catalog::{self, MapInfo};
use rewarp::job::JobOptions;

/// The keywords of file jobs that the library names in messages, but does not describe.
const JOB_KEYWORDS: [&str; 4] = ["max-memory", "skip-existing", "shard", "report"];

/// An error on its way to Python. The library's own cannot convert by itself, since both types are foreign here.
pub enum Error {
    Library(rewarp::Error),
    Python(PyErr),
}

pub type Result<T> = std::result::Result<T, Error>;

impl From<rewarp::Error> for Error {
    fn from(error: rewarp::Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Library(error) => exception(&error),
            Error::Python(error) => error,
        }
    }
}

pub fn invalid(message: impl Into<String>) -> Error {
    rewarp::Error::Invalid(message.into()).into()
}

pub fn exception(error: &rewarp::Error) -> PyErr {
    use rewarp::Error::{Content, Interrupted, Invalid, Io, Limit, Unsupported};

    let message = respell(&error.to_string());
    match error {
        Invalid(_) | Limit(_) | Unsupported(_) | Content { .. } => PyValueError::new_err(message),
        // With a number, Python picks the subclass, such as FileNotFoundError.
        Io { cause, path, action, .. } => match cause.raw_os_error().filter(|_| cfg!(unix)) {
            Some(number) => {
                let reason = cause.to_string().replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, format!("cannot {action}: {reason}"), path.as_os_str().to_owned()))
            }
            None => std::io::Error::new(cause.kind(), message).into(),
        },
        Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// An option's name as a keyword argument.
pub fn keyword(name: &str) -> String {
    if name == "from" { "from_".to_owned() } else { name.replace('-', "_") }
}

/// Writes the options that a message names as keywords.
#[pyfunction]
pub fn respell(message: &str) -> String {
    catalog::respell(message, |name, value| {
        let mut described = catalog::maps().iter().flat_map(MapInfo::options).chain(JobOptions::all());
        let is_option = JOB_KEYWORDS.contains(&name) || described.any(|option| option.name == name);
        is_option.then(|| match value {
            None => format!("`{}`", keyword(name)),
            Some(number) if number.parse::<f64>().is_ok() => format!("`{}={number}`", keyword(name)),
            Some(text) => format!("`{}={text:?}`", keyword(name)),
        })
    })
}
