//! Reading and writing stills.

mod conversions;
mod damage;
mod demo;
mod extras;
mod formats;
mod info;
mod jpegs;
mod metadata;
mod outputs;
mod pipes;
mod reading;
mod resolution;
mod tables;
pub mod tiffs;
mod writing;

use std::path::Path;
use std::process::Command;

use rewarp::io::still::{self, Metadata, ReadOptions, Still, WriteOptions};
use rewarp::{Channels, Depth, Frame, Size};
use tempfile::tempdir;

use crate::support::paint;

const EXTENSIONS: [&str; 7] = ["jpg", "png", "tif", "webp", "tga", "exr", "hdr"];

/// Every sample differs from its neighbours. Alpha and floats stay above 0.
fn noise(size: Size, channels: Channels, depth: Depth) -> Frame {
    let mut random = fastrand::Rng::with_seed(size.pixels());
    paint(size, channels, depth, |_, _, _| match depth {
        Depth::U8 => random.u8(1..).into(),
        Depth::U16 => random.u16(1..).into(),
        _ => 0.05 + 0.95 * random.f64(),
    })
}

/// 8-bit RGB that survives JPEG, and that no turn or mirror maps onto itself.
fn slopes(size: Size) -> Frame {
    paint(size, Channels::Rgb, Depth::U8, |x, y, channel| {
        [3.0 * f64::from(x), 4.0 * f64::from(y), 90.0][channel] + 10.0
    })
}

#[track_caller]
fn read(path: &Path) -> Still {
    let header = still::probe(path, &ReadOptions::new()).unwrap();
    let still = still::read(path, &ReadOptions::new()).unwrap();
    assert_eq!((header.size, header.format), (still.frame.size(), still.frame.format()));
    assert!(header.peak_bytes >= still.frame.bytes().len() as u64);
    assert!(still::is_image(path));
    still
}

#[track_caller]
fn write(path: &Path, frame: &Frame) {
    still::write(path, &frame.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
}

/// Reads a file of this content, whose name tells nothing.
fn decode(bytes: &[u8]) -> rewarp::Result<Frame> {
    let folder = tempdir().unwrap();
    let path = folder.path().join("picture.dat");
    std::fs::write(&path, bytes).unwrap();
    still::read(path, &ReadOptions::new()).map(|still| still.frame)
}

/// The content of a file that holds `frame`.
fn encode(extension: &str, frame: &Frame) -> Vec<u8> {
    let folder = tempdir().unwrap();
    let path = folder.path().join("picture").with_extension(extension);
    write(&path, frame);
    std::fs::read(path).unwrap()
}

/// Runs another program in `folder`, and returns its output. Arguments are parted by spaces.
#[track_caller]
fn tool(folder: &Path, program: &str, args: &str) -> Vec<u8> {
    let output = Command::new(program).current_dir(folder).args(args.split_whitespace()).output().expect(program);
    assert!(output.status.success(), "{program} {args}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn exiftool(folder: &Path, args: &str) -> String {
    String::from_utf8(tool(folder, "exiftool", &format!("-q -overwrite_original {args}"))).unwrap()
}

/// Runs the command on the CPU, and returns its notes. Arguments are parted by spaces.
#[track_caller]
fn run(folder: &Path, args: &str) -> String {
    let output = crate::support::succeed(folder, args.split_whitespace().chain(["--backend=cpu"]));
    String::from_utf8(output.stderr).unwrap()
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    names
}
