//! Markers among coded bytes. Coded data escapes 0xff as 0xff 0x00, and any number of 0xff may lead a marker.

use crate::io::jpeg::{find_ff, marker};

/// Takes the bytes that follow a 0xff. Returns the marker, or 0 for an escape, and the bytes after it.
pub(super) fn after_ff(bytes: &[u8]) -> Option<(u8, &[u8])> {
    let index = bytes.iter().position(|&byte| byte != 0xff)?;
    Some((bytes[index], &bytes[index + 1..]))
}

/// Skips to the next marker, and returns it with the bytes after it.
pub(super) fn next_marker(mut bytes: &[u8]) -> Option<(u8, &[u8])> {
    loop {
        match after_ff(&bytes[find_ff(bytes)? + 1..])? {
            (0, rest) => bytes = rest,
            found => return Some(found),
        }
    }
}

/// Why [`unescape`] stopped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stop {
    Full,
    Restart,
    /// Another marker, or the end of the file.
    End,
}

/// Moves coded bytes from `input` to `out`, until a marker comes or `out` has `limit` bytes.
pub(super) fn unescape(input: &mut &[u8], out: &mut Vec<u8>, limit: usize) -> Stop {
    while out.len() < limit {
        let window = &input[..input.len().min(limit - out.len())];
        let plain = find_ff(window).unwrap_or(window.len());
        out.extend_from_slice(&window[..plain]);
        *input = &input[plain..];
        if plain == window.len() && !input.is_empty() {
            break;
        }
        let Some((code, rest)) = input.get(1..).and_then(after_ff) else { return Stop::End };
        match code {
            0 => out.push(0xff),
            marker::RST0..=marker::RST7 => {}
            _ => return Stop::End,
        }
        *input = rest;
        if code != 0 {
            return Stop::Restart;
        }
    }
    Stop::Full
}
