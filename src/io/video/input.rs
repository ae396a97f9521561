//! The bytes of a video, read straight into frames.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::ops::Range;

use super::live::{EndSignal, Live};
use super::pipe;
use crate::Frame;

/// Only lines and packet headers pass through the buffer. Larger reads go around it.
const BUFFER: usize = 512;
/// Frames that are skipped in a pipe are read in pieces of this size.
const SKIP_BUFFER: usize = 256 << 10;

pub(super) enum Input {
    /// A regular file, in which rows can be skipped.
    File(BufReader<File>),
    /// A pipe or a device that the user named.
    Live(BufReader<Live>),
    Stream(BufReader<Box<dyn Read + Send>>),
}

impl Input {
    /// `start` is what has been read of the file already, which only a pipe needs.
    pub(super) fn from_file(start: Vec<u8>, file: File) -> Self {
        if file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            Self::File(BufReader::with_capacity(BUFFER, file))
        } else {
            Self::Live(BufReader::with_capacity(BUFFER, Live::new(start, pipe::enlarged(file))))
        }
    }

    /// Has a live input end once `signal` says so, and returns whether this is one.
    pub(super) fn end_on(&mut self, signal: &EndSignal) -> bool {
        let Self::Live(live) = self else { return false };
        live.get_mut().end = Some(signal.clone());
        true
    }

    pub(super) fn from_stream(stream: impl Read + Send + 'static) -> Self {
        Self::Stream(BufReader::with_capacity(BUFFER, Box::new(stream)))
    }

    pub(super) fn bytes(&mut self) -> &mut dyn BufRead {
        match self {
            Self::File(file) => file,
            Self::Live(live) => live,
            Self::Stream(stream) => stream,
        }
    }

    /// The bytes that a file has left.
    pub(super) fn remaining(&mut self) -> Option<u64> {
        let Self::File(file) = self else { return None };
        Some(file.get_ref().metadata().ok()?.len().saturating_sub(file.stream_position().ok()?))
    }

    /// Waits for a byte, and tells whether none will come.
    pub(super) fn is_at_end(&mut self) -> io::Result<bool> {
        loop {
            match self.bytes().fill_buf() {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map(<[u8]>::is_empty),
            }
        }
    }

    /// Reads up to and including a line feed, but no more than `limit` bytes.
    pub(super) fn read_line(&mut self, limit: usize) -> io::Result<Vec<u8>> {
        let mut line = Vec::new();
        self.bytes().take(limit as u64).read_until(b'\n', &mut line)?;
        Ok(line)
    }

    /// Moves past `len` bytes.
    pub(super) fn skip(&mut self, len: u64) -> io::Result<()> {
        let remaining = self.remaining();
        let skipped = match (&mut *self, remaining) {
            (Self::File(file), Some(remaining)) => file.seek_relative(len.min(remaining) as i64).map(|()| remaining)?,
            _ => io::copy(&mut BufReader::with_capacity(SKIP_BUFFER, self.bytes().take(len)), &mut io::sink())?,
        };
        if skipped >= len { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    /// Moves past one frame, and fills at least the luma `rows` of `frame` and the chroma around them.
    pub(super) fn read_rows(&mut self, frame: &mut Frame, rows: Range<u32>) -> io::Result<()> {
        let (size, format, remaining) = (frame.size(), frame.format(), self.remaining());
        let (Self::File(file), Some(remaining)) = (&mut *self, remaining) else {
            return self.bytes().read_exact(frame.bytes_mut());
        };
        // Seeking past the end of a file succeeds, so a cut in the skipped rows would go unseen.
        if remaining < frame.bytes().len() as u64 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let (mut plane_start, mut position) = (0, 0);
        for plane in format.planes() {
            let (row_bytes, height) = (plane.row_bytes(size), plane.size(size).height);
            let end = rows.end.div_ceil(1 << plane.shift.y).min(height);
            let start = (rows.start >> plane.shift.y).min(end);
            let span = plane_start + start as usize * row_bytes..plane_start + end as usize * row_bytes;
            file.seek_relative((span.start - position) as i64)?;
            position = span.end;
            file.read_exact(&mut frame.bytes_mut()[span])?;
            plane_start += height as usize * row_bytes;
        }
        file.seek_relative((plane_start - position) as i64)
    }
}
