//! What the GPU back end makes once, it keeps: these tests count what it creates and uploads.

use std::sync::atomic::Ordering;

use crate::map::{Pano, Projection};
use crate::{Backend, Engine, Frame, Options, PixelFormat, Rect, Size, Source, Subsampling, Yuv};

const SOURCE: Size = Size::new(512, 256);
const OUTPUT: Size = Size::new(24, 16);
const FORMAT: PixelFormat = PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420));

/// A view that shrinks enough to need the pyramid.
fn view(step: u32) -> Pano {
    Pano::new(Projection::Equirect, Projection::Perspective).yaw(7.0 * f64::from(step)).size(OUTPUT)
}

fn open() -> (Engine, Frame, Frame) {
    let engine = Engine::builder().backend(Backend::Gpu).build().unwrap();
    (engine, Frame::new(SOURCE, FORMAT).unwrap(), Frame::new(OUTPUT, FORMAT).unwrap())
}

fn created(engine: &Engine) -> u64 {
    engine.gpu.as_ref().unwrap().created.load(Ordering::Relaxed)
}

#[test]
fn a_stream_with_a_moving_camera_creates_nothing_once_it_is_full() {
    let (engine, source, mut target) = open();
    let mut stream = engine.prepare(view(0), SOURCE, FORMAT, &Options::new()).unwrap().into_stream();
    assert!(stream.capacity() > 1 && stream.warp().plan.top_level > 0);
    (0..stream.capacity()).for_each(|_| stream.submit(&source).unwrap());
    let when_full = created(&engine);
    for step in 1..40 {
        assert!(stream.receive(&mut target).unwrap());
        stream.update(view(step)).unwrap();
        stream.submit(&source).unwrap();
    }
    assert!(when_full > 0);
    assert_eq!(created(&engine), when_full);
}

#[test]
fn runs_and_new_warps_reuse_buffers_textures_and_pipelines() {
    let (engine, source, mut target) = open();
    let mut run =
        |step| engine.prepare(view(step), SOURCE, FORMAT, &Options::new()).unwrap().run(&source, &mut target).unwrap();
    run(0);
    let after_one = created(&engine);
    (1..5).for_each(run);
    assert_eq!(created(&engine), after_one);
}

#[test]
fn a_source_is_uploaded_once_for_many_views_and_strips() {
    let (engine, frame, mut target) = open();
    let source = Source::new(&frame);
    for step in 0..3 {
        let warp = engine.prepare(view(step), SOURCE, FORMAT, &Options::new()).unwrap();
        for row in [0, 8] {
            warp.run_rows(&source, row, target.view_mut().crop(Rect::new(0, row, OUTPUT.width, 8)).unwrap()).unwrap();
        }
    }
    assert_eq!(engine.gpu.as_ref().unwrap().uploaded.load(Ordering::Relaxed), FORMAT.frame_bytes(SOURCE));
}
