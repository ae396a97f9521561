//! Pans across a 360° video with a frame stream, from Y4M to Y4M.
//!
//!     cargo run --release --example stream -- sphere.y4m view.y4m

use std::collections::VecDeque;
use std::path::Path;

use rewarp::io::video::{ReadOptions, Reader, WriteOptions, Writer};
use rewarp::map::{Pano, Projection};
use rewarp::{Engine, Error, Frame, Options, Result, Size};

const DEGREES_PER_SECOND: f64 = 30.0;

fn pan(engine: &Engine, input: &Path, output: &Path) -> Result<()> {
    let mut reader = Reader::open(input, &ReadOptions::new())?;
    let header = reader.header().clone();
    let view = Pano::new(Projection::Equirect, Projection::Perspective).size(Size::new(320, 180));
    let warp = engine.prepare(view.clone(), header.size(), header.format(), &Options::new())?;

    let mut source = Frame::new(header.size(), header.format())?;
    let mut target = Frame::new(warp.output_size(), warp.output_format())?;
    let header = header.with_frames_of(target.size(), target.format());
    let mut writer = Writer::create(output, &header, &WriteOptions::new())?;

    let mut stream = warp.into_stream();
    let mut in_flight = VecDeque::new();
    while let Some(stamp) = reader.read(&mut source)? {
        // A GPU works on several frames at once. Take the oldest only when there is no room for another.
        if let Some(oldest) = in_flight.pop_front_if(|_| stream.in_flight() == stream.capacity()) {
            stream.receive(&mut target)?;
            writer.write(&target, &oldest)?;
        }
        // A new view costs one small upload, and leaves the frames in flight as they were.
        stream.update(view.clone().yaw(stamp.seconds() * DEGREES_PER_SECOND))?;
        stream.submit(&source)?;
        in_flight.push_back(stamp);
    }
    for stamp in in_flight {
        stream.receive(&mut target)?;
        writer.write(&target, &stamp)?;
    }
    writer.finish()
}

fn main() -> Result<()> {
    match Vec::from_iter(std::env::args_os().skip(1)).as_slice() {
        [input, output] => pan(&Engine::new()?, input.as_ref(), output.as_ref()),
        _ => Err(Error::Invalid("give an equirectangular video, and a file to write".into())),
    }
}

#[test]
fn the_view_turns_with_time() -> Result<(), Box<dyn std::error::Error>> {
    // One column per two degrees, whose code is its number; one frame a second.
    let folder = tempfile::tempdir()?;
    let (input, output) = (folder.path().join("in.y4m"), folder.path().join("out.y4m"));
    let frame = [b"FRAME\n".to_vec(), Vec::from_iter(0..180).repeat(90)].concat();
    std::fs::write(&input, [b"YUV4MPEG2 W180 H90 F1:1 Cmono\n".to_vec(), frame.repeat(6)].concat())?;

    for backend in [rewarp::Backend::Cpu, rewarp::Backend::Gpu] {
        pan(&Engine::builder().backend(backend).build()?, &input, &output)?;
        let mut reader = Reader::open(&output, &ReadOptions::new())?;
        let mut view = Frame::new(reader.header().size(), reader.header().format())?;
        let mut middles = Vec::new();
        while reader.read(&mut view)?.is_some() {
            middles.push(view.bytes()[90 * 320 + 162]);
        }
        assert_eq!(middles, [90, 105, 120, 135, 150, 165], "{backend:?}");
    }
    Ok(())
}
