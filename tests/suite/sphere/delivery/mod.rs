//! What viewers, engines and editors take: tiles, textures, tone-mapped light, and patches over a base.

mod over;
mod textures;
mod tiles;
mod tone;

use std::path::Path;

use rewarp::{Channels, Depth, Frame, Rect, Size};
use tempfile::TempDir;

use crate::sphere::{direction_equirect, load, noise, points, save, words};
use crate::support::{fail, max_difference, paint, pixel, succeed};

/// Runs the command on the CPU, and returns its notes.
fn run(folder: &TempDir, line: &str) -> String {
    String::from_utf8(succeed(folder.path(), words(line).chain(["--backend", "cpu"])).stderr).unwrap()
}

/// Expects this exit status, a message that names `cause`, and no new file.
fn refused(folder: &TempDir, status: i32, line: &str, cause: &str) {
    let before = names(folder.path());
    let message = fail(folder.path(), status, words(line).chain(["--backend", "cpu"]));
    assert!(message.contains(cause), "{line}: {message}");
    assert_eq!(names(folder.path()), before, "{line}");
}

/// What a folder holds, in order.
fn names(folder: &Path) -> Vec<String> {
    let mut names =
        Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

fn folder_with(name: &str, frame: &Frame) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    save(folder.path(), name, frame);
    folder
}

fn crop(frame: &Frame, area: Rect) -> Frame {
    frame.view().crop(area).unwrap().to_frame().unwrap()
}

fn plain(size: Size, channels: Channels, depth: Depth, samples: &[f64]) -> Frame {
    paint(size, channels, depth, |_, _, channel| samples[channel])
}
