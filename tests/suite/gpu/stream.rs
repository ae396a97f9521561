//! Frames in flight.

use rewarp::map::Rotate;
use rewarp::{Backend, Engine, Error, Frame, Options, PixelFormat, Size, Subsampling, Yuv};

use super::{gpu, noise, view};
use crate::support::{BACKENDS, engine};

const SOURCE: Size = Size::new(403, 201);
const OUTPUT: Size = Size::new(75, 53);

/// Streams frames with a moving camera, keeping the stream full, and compares each with a warp of its own.
fn assert_order_and_parameters(engine: &Engine, format: PixelFormat) -> usize {
    let frames = Vec::from_iter(
        (0..7).map(|index| (view(50.0 * f64::from(index / 2), OUTPUT), noise(SOURCE, format, index as u64))),
    );
    let prepare = |map| engine.prepare(map, SOURCE, format, &Options::fast()).unwrap();
    let (mut stream, mut target) = (prepare(view(0.0, OUTPUT)).into_stream(), Frame::new(OUTPUT, format).unwrap());
    let mut waiting = frames.iter();
    for (map, source) in &frames {
        for (map, source) in waiting.by_ref().take(stream.capacity() - stream.in_flight()) {
            stream.update(map.clone()).unwrap();
            stream.submit(source).unwrap();
        }
        assert!(stream.receive(&mut target).unwrap());
        assert!(target.bytes() == prepare(map.clone()).apply(source).unwrap().bytes());
    }
    assert!(!stream.receive(&mut target).unwrap());
    stream.capacity()
}

#[test]
fn frames_keep_their_order_and_their_parameters() {
    assert!(assert_order_and_parameters(gpu(), PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420))) > 1);
    assert!(assert_order_and_parameters(gpu(), PixelFormat::RGBA8) > 1);
}

#[test]
fn a_stream_runs_within_a_budget_that_holds_no_frame() {
    let engine = Engine::builder().backend(Backend::Gpu).memory_budget(0).build().unwrap();
    assert_eq!(assert_order_and_parameters(&engine, PixelFormat::RGBA8), 1);
}

#[test]
fn misuse_is_refused_and_loses_no_frame() {
    let source = noise(Size::new(40, 30), PixelFormat::RGBA8, 1);
    for backend in BACKENDS {
        let warp = engine(backend).prepare(Rotate::new(0.0), source.size(), source.format(), &Options::fast()).unwrap();
        let mut stream = warp.into_stream();
        let mut small = Frame::new(Size::new(4, 3), source.format()).unwrap();
        assert!(matches!(stream.submit(&small), Err(Error::Invalid(_))));
        (0..stream.capacity()).for_each(|_| stream.submit(&source).unwrap());
        assert!(matches!(stream.submit(&source), Err(Error::Invalid(_))));
        assert!(matches!(stream.update(Rotate::new(45.0)), Err(Error::Invalid(_))));
        assert!(matches!(stream.receive(&mut small), Err(Error::Invalid(_))));
        assert_eq!(stream.in_flight(), stream.capacity());

        let mut target = Frame::new(source.size(), source.format()).unwrap();
        assert!(stream.receive(&mut target).unwrap() && target.bytes() == source.bytes(), "{backend:?}");
    }
}
