//! A pipe or a device as an input, which can be told to end while its writer goes on.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

/// Tells whether the input is to end.
pub(crate) type EndSignal = Arc<dyn Fn() -> bool + Send + Sync>;

pub(super) struct Live {
    /// What was taken from the pipe to tell video from a still.
    start: Cursor<Vec<u8>>,
    file: File,
    pub end: Option<EndSignal>,
    /// Once the end is signalled, what is left of the bytes that the pipe held then.
    bytes_left: Option<u64>,
}

impl Live {
    pub(super) fn new(start: Vec<u8>, file: File) -> Self {
        Self { start: Cursor::new(start), file, end: None, bytes_left: None }
    }
}

impl Read for Live {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let count @ 1.. = self.start.read(buffer)? {
            return Ok(count);
        }
        while let (Some(is_ended), None) = (&self.end, self.bytes_left) {
            if is_ended() {
                self.bytes_left = Some(bytes_waiting(&self.file));
            } else if becomes_readable(&self.file) {
                break;
            }
        }
        let count = (&self.file).take(self.bytes_left.unwrap_or(u64::MAX)).read(buffer)?;
        self.bytes_left = self.bytes_left.map(|left| left - count as u64);
        Ok(count)
    }
}

#[cfg(unix)]
fn bytes_waiting(file: &File) -> u64 {
    rustix::io::ioctl_fionread(file).unwrap_or(0)
}

/// Waits a moment for bytes, or for the writer to close the pipe.
#[cfg(unix)]
fn becomes_readable(file: &File) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    let moment = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
    // The read that follows reports any other error.
    !matches!(poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&moment)), Ok(0) | Err(rustix::io::Errno::INTR))
}

#[cfg(not(unix))]
fn bytes_waiting(_: &File) -> u64 {
    0
}

/// Here a read cannot be given a time limit, so the input ends with the next bytes that come.
#[cfg(not(unix))]
fn becomes_readable(_: &File) -> bool {
    true
}
