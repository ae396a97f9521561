//! Engines, made-up frames and the command, for every test.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Output};
use std::sync::OnceLock;

use rewarp::{Backend, Channels, Depth, Engine, Frame, Map, Options, PixelFormat, Size};

pub const BACKENDS: [Backend; 3] = [Backend::Reference, Backend::Cpu, Backend::Gpu];

/// One engine per back end for the whole run. With no adapter, the GPU's tests fail here.
pub fn engine(backend: Backend) -> &'static Engine {
    static ENGINES: [OnceLock<Engine>; 3] = [const { OnceLock::new() }; 3];
    let index = BACKENDS.iter().position(|&known| known == backend).unwrap();
    ENGINES[index].get_or_init(|| Engine::builder().backend(backend).build().unwrap())
}

pub fn warp(backend: Backend, map: impl Into<Map>, source: &Frame, options: &Options) -> Frame {
    engine(backend).prepare(map, source.size(), source.format(), options).unwrap().apply(source).unwrap()
}

/// A packed frame whose samples are `sample(x, y, channel)`, in codes.
pub fn paint(size: Size, channels: Channels, depth: Depth, mut sample: impl FnMut(u32, u32, usize) -> f64) -> Frame {
    let mut frame = Frame::new(size, PixelFormat::Packed(channels, depth)).unwrap();
    for (index, bytes) in frame.bytes_mut().chunks_exact_mut(depth.bytes()).enumerate() {
        let pixel = (index / channels.count()) as u32;
        let value = sample(pixel % size.width, pixel / size.width, index % channels.count());
        match depth {
            Depth::U8 => bytes[0] = value.round() as u8,
            Depth::U16 => bytes.copy_from_slice(&(value.round() as u16).to_ne_bytes()),
            _ => bytes.copy_from_slice(&(value as f32).to_ne_bytes()),
        }
    }
    frame
}

/// Float RGB that holds (x, y, 1), so that a bilinear warp of it shows where each pixel came from.
pub fn ramp(size: Size) -> Frame {
    paint(size, Channels::Rgb, Depth::F32, |x, y, channel| [x.into(), y.into(), 1.0][channel])
}

/// Every sample of every plane, in codes.
pub fn samples(frame: &Frame) -> Vec<f64> {
    decode(frame.format().depth(), frame.bytes())
}

/// The samples of one pixel of a packed frame, in codes.
pub fn pixel(frame: &Frame, x: u32, y: u32) -> Vec<f64> {
    let len = frame.format().frame_bytes(Size::new(1, 1)) as usize;
    decode(frame.format().depth(), &frame.bytes()[(y * frame.size().width + x) as usize * len..][..len])
}

fn decode(depth: Depth, bytes: &[u8]) -> Vec<f64> {
    match depth {
        Depth::U8 => bytes.iter().map(|&code| code.into()).collect(),
        Depth::U16 => bytemuck::cast_slice::<_, u16>(bytes).iter().map(|&code| code.into()).collect(),
        _ => bytemuck::cast_slice::<_, f32>(bytes).iter().map(|&value| value.into()).collect(),
    }
}

/// The largest difference between two frames, in codes. A NaN counts as infinite.
pub fn max_difference(a: &Frame, b: &Frame) -> f64 {
    assert_eq!((a.size(), a.format()), (b.size(), b.format()));
    let difference = |(a, b): (f64, f64)| if (a - b).is_nan() { f64::INFINITY } else { (a - b).abs() };
    samples(a).into_iter().zip(samples(b)).map(difference).fold(0.0, f64::max)
}

/// The `rewarp` command, to be run in `folder`.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rewarp"));
    command.current_dir(folder);
    command
}

/// Runs the command in `folder`, and expects it to succeed.
pub fn succeed(folder: &Path, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Output {
    let output = command(folder).args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

/// Runs the command in `folder`, expects this exit status, and returns its messages.
pub fn fail(folder: &Path, status: i32, args: impl IntoIterator<Item: AsRef<OsStr>>) -> String {
    let output = command(folder).args(args).output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{messages}");
    assert!(!messages.contains("panicked"), "{messages}");
    messages
}
