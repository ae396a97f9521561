//! An input, in a file or in memory, that many threads can read at once, and the ways that reading it fails.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use crate::Error;
use crate::error::Cause;
use crate::frame::Buffer;
use crate::sync;

const BUFFER_BYTES: u64 = 64 << 10;
/// Each thread reads this much of a whole file at a time: one huge page.
const CHUNK_BYTES: usize = 2 << 20;

/// Why a file cannot be decoded. The caller adds the file's name.
#[derive(Debug)]
pub(super) enum Fault {
    Truncated,
    Damaged(Cause),
    /// A valid file with a feature that is not read, as a noun.
    Unsupported(String),
    Io(io::Error),
    Other(Error),
}

pub(super) type Decoded<T> = Result<T, Fault>;

impl Fault {
    pub(super) fn damaged(reason: impl Into<Cause>) -> Self {
        Self::Damaged(reason.into())
    }

    pub(super) fn into_error(self, path: &Path, container: impl Display) -> Error {
        match self {
            Self::Truncated => Error::content(path, format!("the {container} file is truncated")),
            Self::Damaged(reason) => Error::caused(path, &format!("the {container} file is damaged: "), reason),
            Self::Unsupported(what) => Error::content(path, format!("{container} with {what} is not supported")),
            Self::Io(cause) => Error::io("read", path, cause),
            Self::Other(Error::Limit(reason)) => Error::Limit(format!("{}: {reason}", path.display())),
            Self::Other(error) => Error::caused(path, "", error),
        }
    }
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        if cause.kind() == ErrorKind::UnexpectedEof {
            Self::Truncated
        } else if cause.raw_os_error().is_some() {
            Self::Io(cause)
        } else {
            Self::damaged(cause)
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Bytes that can be fetched from any place: a file, or a block of one in memory.
pub(super) trait Fetch {
    /// Checks the range before allocating, so a claimed length costs no more than the data that is there.
    fn fetch(&self, at: u64, len: u64) -> Decoded<Vec<u8>>;
}

impl Fetch for [u8] {
    fn fetch(&self, at: u64, len: u64) -> Decoded<Vec<u8>> {
        let range = || self.get(usize::try_from(at).ok()?..)?.get(..usize::try_from(len).ok()?);
        range().map(<[u8]>::to_vec).ok_or(Fault::Truncated)
    }
}

#[derive(Clone)]
pub(super) struct Source {
    medium: Arc<Medium>,
    pub len: u64,
}

enum Medium {
    File(File),
    Memory(Vec<u8>),
}

impl Source {
    pub(super) fn from_bytes(bytes: Vec<u8>) -> Self {
        Self { len: bytes.len() as u64, medium: Arc::new(Medium::Memory(bytes)) }
    }

    pub(super) fn from_file(file: File) -> io::Result<Self> {
        Ok(Self { len: file.metadata()?.len(), medium: Arc::new(Medium::File(file)) })
    }

    pub(super) fn open(path: &Path) -> crate::Result<Self> {
        let failed = |cause| Error::io("read", path, cause);
        // Asked first, since opening a pipe would wait for a writer.
        let found = path.metadata().map_err(failed)?;
        if found.is_dir() {
            Err(Error::content(path, "it is a folder, not an image"))
        } else if !found.is_file() {
            Err(Error::content(
                path,
                "it is a device or a pipe, and a still must be a regular file or standard input (-)",
            ))
        } else if found.len() == 0 {
            Err(Error::content(path, "the file is empty"))
        } else {
            File::open(path).and_then(Self::from_file).map_err(failed)
        }
    }

    pub(super) fn check_range(&self, at: u64, len: u64) -> Decoded<()> {
        if at.saturating_add(len) <= self.len { Ok(()) } else { Err(Fault::Truncated) }
    }

    /// Reads all the bytes on all threads, since otherwise their page faults would be a serial step.
    pub(super) fn fetch_all(&self) -> Decoded<Buffer> {
        let mut bytes = Buffer::zeroed(usize::try_from(self.len).map_err(Fault::damaged)?)?;
        sync::try_for_each(bytes.chunks_mut(CHUNK_BYTES).enumerate(), |(index, chunk)| {
            self.section((index * CHUNK_BYTES) as u64, chunk.len() as u64).get_mut().read_exact(chunk)
        })?;
        Ok(bytes)
    }

    /// The whole file, with a position of its own.
    pub(super) fn reader(&self) -> BufReader<Section<'_>> {
        self.section(0, self.len)
    }

    pub(super) fn section(&self, at: u64, len: u64) -> BufReader<Section<'_>> {
        let section = Section { medium: &self.medium, position: at, end: at.saturating_add(len).min(self.len) };
        BufReader::with_capacity(len.min(BUFFER_BYTES) as usize, section)
    }
}

impl Fetch for Source {
    fn fetch(&self, at: u64, len: u64) -> Decoded<Vec<u8>> {
        self.check_range(at, len)?;
        let mut bytes = vec![0; usize::try_from(len).map_err(Fault::damaged)?];
        self.section(at, len).get_mut().read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

/// Part of a [`Source`]. Positions count from the start of the file.
pub(super) struct Section<'a> {
    medium: &'a Medium,
    position: u64,
    end: u64,
}

impl Read for Section<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.end.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if len == 0 {
            return Ok(0);
        }
        let count = match self.medium {
            #[cfg(unix)]
            Medium::File(file) => std::os::unix::fs::FileExt::read_at(file, &mut buffer[..len], self.position)?,
            #[cfg(windows)]
            Medium::File(file) => std::os::windows::fs::FileExt::seek_read(file, &mut buffer[..len], self.position)?,
            Medium::Memory(bytes) => (&bytes[self.position as usize..]).read(&mut buffer[..len])?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Section<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.end.checked_add_signed(step),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

pub(super) fn read_array<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes)?;
    Ok(bytes)
}
