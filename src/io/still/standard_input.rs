//! Standard input, whose content decides whether it is a still or a video.
//!
//! A process has one such stream and can read it once, whereas a job looks at its source several times. So what has
//! been read is kept here.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{SpooledData, SpooledTempFile};

use super::signature::{self, Foreign, SIGNATURE_BYTES};
use super::source::Source;
use crate::io::atomic::SPOOL_BYTES;

pub(crate) const NAME: &str = "standard input";
/// So that an endless stream cannot fill the disk. It holds the default limit of pixels as plain 8-bit RGBA.
const MAX_BYTES: u64 = 8 << 30;
const Y4M_MAGIC: &[u8] = b"YUV4MPEG2";

struct Kept {
    /// Whether the stream is a picture, once that has been asked.
    is_picture: Option<bool>,
    /// What was taken from the stream to tell.
    start: Vec<u8>,
    whole: Option<Source>,
}

fn kept() -> MutexGuard<'static, Kept> {
    static KEPT: Mutex<Kept> = Mutex::new(Kept { is_picture: None, start: Vec::new(), whole: None });
    KEPT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Another handle on the stream, without the buffer of [`io::Stdin`], which would keep bytes from a video's reader.
fn unbuffered() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?;
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?;
    Ok(handle.into())
}

/// Whether the stream starts as a picture does, even one of a format that is not read. It waits for the first bytes.
pub(crate) fn is_picture() -> bool {
    let mut kept = kept();
    let answer =
        kept.is_picture.unwrap_or_else(|| !io::stdin().is_terminal() && look(&mut kept.start).unwrap_or(false));
    *kept.is_picture.insert(answer)
}

fn look(start: &mut Vec<u8>) -> io::Result<bool> {
    let mut file = unbuffered()?;
    (&file).take(Y4M_MAGIC.len() as u64).read_to_end(start)?;
    if start != Y4M_MAGIC {
        (&file).take((SIGNATURE_BYTES - start.len()) as u64).read_to_end(start)?;
    }
    let is_picture = signature::container(start).is_some() || Foreign::of(Path::new(""), start).is_some();
    if file.metadata().is_ok_and(|found| found.is_file()) {
        file.seek_relative(-(start.len() as i64))?;
        start.clear();
    }
    Ok(is_picture)
}

/// The bytes that [`is_picture`] took from a pipe. A reader of video puts them before the rest.
pub(crate) fn take_start() -> Vec<u8> {
    std::mem::take(&mut kept().start)
}

/// The whole stream. A long one is kept in a temporary file.
pub(super) fn source() -> io::Result<Source> {
    if !is_picture() {
        let reason = if io::stdin().is_terminal() { "it is a terminal" } else { "it holds no image" };
        return Err(io::Error::new(io::ErrorKind::InvalidData, reason));
    }
    let mut kept = kept();
    if let Some(source) = &kept.whole {
        return Ok(source.clone());
    }
    let source = spool(kept.start.as_slice().chain(unbuffered()?), MAX_BYTES)?;
    Ok(kept.whole.insert(source).clone())
}

fn spool(stream: impl Read, limit: u64) -> io::Result<Source> {
    let mut spool = SpooledTempFile::new(SPOOL_BYTES);
    if io::copy(&mut stream.take(limit + 1), &mut spool)? > limit {
        let reason = format!("a still from a pipe has at most {} GiB; save a larger one as a file", limit >> 30);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, reason));
    }
    match spool.into_inner() {
        SpooledData::InMemory(bytes) => Ok(Source::from_bytes(bytes.into_inner())),
        SpooledData::OnDisk(file) => Source::from_file(file),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_stream_is_refused_at_the_limit() {
        assert_eq!(spool(io::repeat(1).take(1000), 1000).unwrap().len, 1000);
        assert_eq!(spool(io::repeat(1), 1000).err().unwrap().kind(), io::ErrorKind::FileTooLarge);
    }
}
