//! Frames that hold numbers: bands of any type, holes, labels and distances.

mod bands;
mod command;
mod distances;
mod frames;
mod holes;
mod labels;
mod stacks;

use exr::prelude::f16;
use rewarp::map::{Affine, Fit, Pano, Projection, Rotate};
use rewarp::{Backend, Content, Frame, Options, PixelFormat, SampleType, Size};

use crate::support::{BACKENDS, engine, warp};

fn data() -> Options {
    Options::new().content(Content::Data)
}

fn labels() -> Options {
    Options::new().content(Content::Labels)
}

fn tilt() -> Rotate {
    Rotate::new(20.0).fit(Fit::Keep)
}

/// Bands whose samples are `value(x, y, band)`.
fn bands(size: Size, count: u16, sample: SampleType, mut value: impl FnMut(u32, u32, usize) -> f64) -> Frame {
    let mut bytes = Vec::new();
    for index in 0..size.pixels() as u32 {
        for band in 0..count.into() {
            let value = value(index % size.width, index / size.width, band);
            match sample {
                SampleType::U8 => bytes.push(value as u8),
                SampleType::U16 => bytes.extend((value as u16).to_ne_bytes()),
                SampleType::U32 => bytes.extend((value as u32).to_ne_bytes()),
                SampleType::U64 => bytes.extend((value as u64).to_ne_bytes()),
                SampleType::I8 => bytes.extend((value as i8).to_ne_bytes()),
                SampleType::I16 => bytes.extend((value as i16).to_ne_bytes()),
                SampleType::I32 => bytes.extend((value as i32).to_ne_bytes()),
                SampleType::I64 => bytes.extend((value as i64).to_ne_bytes()),
                SampleType::F16 => bytes.extend(f16::from_f64(value).to_ne_bytes()),
                SampleType::F32 => bytes.extend((value as f32).to_ne_bytes()),
                _ => bytes.extend(value.to_ne_bytes()),
            }
        }
    }
    Frame::from_vec(size, PixelFormat::Bands { count, sample }, bytes).unwrap()
}

/// Bands in which every bit is random, so floats include NaN, infinity and subnormals.
fn random_bits(size: Size, count: u16, sample: SampleType) -> Frame {
    let mut frame = Frame::new(size, PixelFormat::Bands { count, sample }).unwrap();
    fastrand::Rng::with_seed(count.into()).fill(frame.bytes_mut());
    frame
}

fn values(frame: &Frame) -> Vec<f64> {
    let sample = frame.format().sample_type();
    frame.bytes().chunks_exact(sample.bytes()).map(|bytes| sample.read(bytes)).collect()
}

/// The values that occur, in order.
fn distinct(frame: &Frame) -> Vec<f64> {
    let mut values = values(frame);
    values.sort_by(f64::total_cmp);
    values.dedup_by(|a, b| a.total_cmp(b).is_eq());
    values
}

/// The bytes of a frame after a quarter turn clockwise.
fn quarter_turned(frame: &Frame) -> Vec<u8> {
    let len = frame.format().frame_bytes(Size::new(1, 1)) as usize;
    let rows = Vec::from_iter(frame.rows(0));
    let column = |x: usize| rows.iter().rev().flat_map(move |row| &row[x * len..][..len]);
    (0..frame.size().width as usize).flat_map(column).copied().collect()
}

/// The message with which a warp is refused.
fn refusal(map: impl Into<rewarp::Map>, format: PixelFormat, options: &Options) -> String {
    engine(Backend::Cpu).prepare(map, Size::new(16, 8), format, options).unwrap_err().to_string()
}
