//! Counts what the GPU back end creates, compiles, uploads and submits, and makes it fail under `auto`.

use std::sync::Arc;
use std::time::Duration;

use super::auto::{AutoGpu, Verdict, cpu_time};
use super::{Device, Parcel};
use crate::backend::gpu::{self, Candidate};
use crate::backend::plan::Plan;
use crate::map::{Pano, Projection, Resize, Specimen};
use crate::{Backend, Engine, Frame, Map, Options, PixelFormat, Rect, Size, Source, Stream, Subsampling, Yuv};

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

fn counters(engine: &Engine) -> &gpu::Counters {
    &engine.gpu().unwrap().counters
}

fn created(engine: &Engine) -> u64 {
    counters(engine).allocations.get() + counters(engine).pipelines.get()
}

fn noise(size: Size, seed: u64) -> Frame {
    let mut frame = Frame::new(size, FORMAT).unwrap();
    fastrand::Rng::with_seed(seed).fill(frame.bytes_mut());
    frame
}

fn pass(stream: &mut Stream, source: &Frame) -> Frame {
    let mut target = Frame::new(stream.warp().output_size(), FORMAT).unwrap();
    stream.submit(source).unwrap();
    assert!(stream.receive(&mut target).unwrap());
    target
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
    assert_eq!(counters(&engine).uploaded_bytes.get(), FORMAT.frame_bytes(SOURCE));
}

#[test]
fn no_shader_is_compiled_once_a_moving_view_has_begun() {
    let (_, source, mut target) = open();
    let zoom = |hfov: f64| view(1).hfov(hfov);
    let tilt = |pitch: f64| Pano::new(Projection::Equirect, Projection::Equirect).yaw(10.0).pitch(pitch).size(OUTPUT);
    let moves = [[zoom(10.0), zoom(150.0)], [zoom(150.0), zoom(10.0)], [tilt(0.0), tilt(5.0)], [tilt(5.0), tilt(0.0)]];
    for (turn, [first, second]) in moves.into_iter().enumerate() {
        let engine = open().0;
        let prepare = || engine.prepare(first.clone(), SOURCE, FORMAT, &Options::new()).unwrap();
        let mut stream = prepare().into_stream();
        pass(&mut stream, &source);
        let mut warp = prepare();
        warp.expect_updates().unwrap();
        let compiled = counters(&engine).pipelines.get();
        let had_pyramid = warp.plan.top_level > 0;

        stream.update(second.clone()).unwrap();
        warp.update(second).unwrap();
        pass(&mut stream, &source);
        warp.run(&source, &mut target).unwrap();
        assert_eq!(counters(&engine).pipelines.get(), compiled, "move {turn}");
        assert_eq!(had_pyramid != (warp.plan.top_level > 0), turn < 2, "a zoom must cross into the pyramid");
    }
}

#[test]
fn a_frame_of_a_view_is_one_submission_and_a_small_part_of_the_source() {
    let size = Size::new(3840, 1920);
    let (engine, source) = (open().0, noise(size, 1));
    for yaw in [0.0, 180.0] {
        let map = Pano::new(Projection::Equirect, Projection::Perspective).yaw(yaw).size(Size::new(640, 360));
        let mut stream = engine.prepare(map, size, FORMAT, &Options::new()).unwrap().into_stream();
        let counters = counters(&engine);
        let bytes_before = counters.uploaded_bytes.get();
        let submissions_before = counters.submissions.get();
        pass(&mut stream, &source);
        // 90 by 59 degrees are 8.2% of an equirect, and the kernels reach a little further.
        let share = (counters.uploaded_bytes.get() - bytes_before) as f64 / FORMAT.frame_bytes(size) as f64;
        assert!((0.082..0.14).contains(&share), "{share} at a yaw of {yaw}");
        assert_eq!(counters.submissions.get() - submissions_before, 1);
    }
}

/// The texture holds zeros or an earlier frame wherever a stream has not uploaded this one.
#[test]
fn a_stream_reads_only_what_it_uploads() {
    let engine = open().0;
    let mut streamed = 0;
    for specimen in Specimen::all().into_iter().step_by(3) {
        let whole = specimen.map.geometry(specimen.source).unwrap().output_size();
        let options = Options::new().region(Rect::new(0, 0, whole.width.div_ceil(2), whole.height.div_ceil(4)));
        let plan = Plan::new(&specimen.map, specimen.source, FORMAT, &options).unwrap();
        if plan.source_part().pixels() < specimen.source.pixels() {
            let prepare = || engine.prepare(&specimen.map, specimen.source, FORMAT, &options).unwrap();
            let source = noise(specimen.source, 2);
            let got = pass(&mut prepare().into_stream().may_move(false), &source);
            assert!(got.bytes() == prepare().apply(&source).unwrap().bytes(), "{}", specimen.name);
            streamed += 1;
        }
    }
    assert!(streamed > 3);

    let size = Size::new(2048, 1024);
    let prepare = |map| engine.prepare(map, size, FORMAT, &Options::new()).unwrap();
    let mut stream = prepare(view(0)).into_stream();
    let mut rng = fastrand::Rng::with_seed(3);
    for seed in 0..24 {
        let map = view(rng.u32(..52)).pitch(rng.f64() * 180.0 - 90.0).hfov(2.0 + rng.f64().powi(2) * 120.0);
        let source = noise(size, seed);
        stream.update(map.clone()).unwrap();
        assert!(pass(&mut stream, &source).bytes() == prepare(map.clone()).apply(&source).unwrap().bytes(), "{map:?}");
    }
}

#[test]
fn a_stream_lends_its_buffers_unless_their_rows_are_padded() {
    let engine = open().0;
    for (size, is_lent) in [(Size::new(128, 64), true), (Size::new(126, 64), false)] {
        let prepare = || engine.prepare(view(1).size(size), SOURCE, FORMAT, &Options::fast()).unwrap();
        let (warp, mut stream) = (prepare(), prepare().into_stream());
        let mut parcels = [(); 2].map(|()| Parcel::new(&warp).unwrap());
        let sources = Vec::from_iter((0..8).map(|seed| noise(SOURCE, seed)));
        let expected = Vec::from_iter(sources.iter().map(|source| warp.apply(source).unwrap()));
        let mut allocations = Vec::new();
        for (index, source) in sources.iter().enumerate() {
            stream.submit(source).unwrap();
            assert!(stream.deliver(&mut parcels[index % 2]).unwrap());
            // The frame before is still the writer's, so it must not change.
            for held in index.saturating_sub(1)..=index {
                assert!(parcels[held % 2].read(|frame| Ok(frame.bytes() == expected[held].bytes())).unwrap());
            }
            allocations.push(counters(&engine).allocations.get());
        }
        assert_eq!(allocations[1], allocations[7]);
        assert_eq!(parcels[0].frame_mut().bytes().iter().all(|&byte| byte == 0), is_lent, "{size}");
    }
}

#[test]
fn large_video_has_frames_in_flight_within_the_least_budget_of_an_integrated_gpu() {
    let engine = Engine::builder().backend(Backend::Gpu).memory_budget(256 << 20).build().unwrap();
    let capacity =
        |map: Pano, size| engine.prepare(map, size, FORMAT, &Options::new()).unwrap().into_stream().capacity();
    assert_eq!(capacity(Pano::new(Projection::Equirect, Projection::Cubemap), Size::new(7680, 3840)), 2);
    assert_eq!(capacity(Pano::new(Projection::Equirect, Projection::Equirect).pitch(5.0), Size::new(3840, 1920)), 3);
}

/// An `auto` engine that has found this machine's adapter, as `change` describes it, and has not yet opened it.
fn auto(memory_budget: Option<u64>, change: impl FnOnce(&mut Candidate)) -> Engine {
    let (adapter, mut candidate) = gpu::choose(gpu::Wanted { device: None, hardware_only: false }).unwrap();
    change(&mut candidate);
    let device = Device::Auto(Arc::new(AutoGpu::having_found(adapter, candidate, memory_budget)));
    Engine { device, ..Engine::builder().backend(Backend::Cpu).threads(2).build().unwrap() }
}

fn on_the_cpu(map: impl Into<Map>, source: &Frame, options: &Options) -> Frame {
    let engine = Engine::builder().backend(Backend::Cpu).build().unwrap();
    engine.prepare(map, source.size(), source.format(), options).unwrap().apply(source).unwrap()
}

#[test]
fn auto_opens_the_gpu_only_for_work_that_is_worth_it() {
    let engine = auto(None, |_| {});
    let size = Size::new(3840, 1920);
    let prepare =
        |frames| engine.expecting(frames).prepare(Pano::to(Projection::Cubemap), size, FORMAT, &Options::new());
    let still = prepare(1).unwrap();
    assert!(engine.backend() == Backend::Cpu && still.fallback().is_none());
    assert!(still.reason().unwrap().contains("where opening a GPU takes"));
    let video = prepare(1000).unwrap();
    assert!(engine.backend() == Backend::Gpu && video.renderer().is_some() && still.renderer().is_none());
    assert_eq!(cpu_time(&video.plan, 1000, 8).as_millis(), cpu_time(&video.plan, 125, 1).as_millis());
}

#[test]
fn auto_waits_for_fxc_only_on_long_work() {
    let Device::Auto(auto) = auto(None, |candidate| candidate.uses_fxc = true).device else { unreachable!() };
    assert!(matches!(auto.weigh(Duration::from_secs(2)), Verdict::Fallback(note) if note.contains("dxcompiler.dll")));
    assert!(auto.opened().is_none());
    assert!(matches!(auto.weigh(Duration::from_secs(60)), Verdict::Plain(_)) && auto.opened().is_some());
}

#[test]
fn auto_leaves_an_unfit_adapter_with_a_note() {
    let engine = auto(None, |candidate| candidate.flaw = Some("it is too old".into())).expecting(u64::MAX);
    let warp = engine.prepare(view(0), SOURCE, FORMAT, &Options::new()).unwrap();
    assert!(engine.backend() == Backend::Cpu && warp.fallback().unwrap().ends_with("is unfit: it is too old"));
}

#[test]
fn auto_moves_to_the_cpu_when_the_gpu_has_no_room() {
    let engine = auto(Some(0), |_| {}).expecting(u64::MAX);
    let source = Frame::new(Size::new(2048, 2048), PixelFormat::RGB32F).unwrap();
    let options = Options::new().filter(crate::Filter::Lanczos3).antialias(crate::Antialias::Supersample(16));
    let map = Resize::to(Size::new(1, 1));
    let warp = engine.prepare(map.clone(), source.size(), source.format(), &options).unwrap();
    assert!(warp.renderer().is_some());
    assert!(warp.apply(&source).unwrap().bytes() == on_the_cpu(map, &source, &options).bytes());
    assert!(warp.fallback().unwrap().contains("memory budget"));
}

#[test]
fn auto_moves_to_the_cpu_when_the_device_fails() {
    let engine = auto(None, |_| {}).expecting(u64::MAX);
    let source = noise(SOURCE, 4);
    let prepare = |options: &Options| engine.prepare(view(0), SOURCE, FORMAT, options).unwrap();
    let warp = prepare(&Options::fast());
    let mut stream = prepare(&Options::fast()).into_stream();
    pass(&mut stream, &source);
    assert!(stream.warp().fallback().is_none());

    engine.wgpu_device().unwrap().destroy();
    let expected = on_the_cpu(view(0), &source, &Options::fast());
    assert!(warp.apply(&source).unwrap().bytes() == expected.bytes() && warp.fallback().is_some());
    assert!(pass(&mut stream, &source).bytes() == expected.bytes() && stream.warp().fallback().is_some());
    // This one has no shader yet, and cannot get one.
    let late = prepare(&Options::new());
    assert!(late.fallback().is_some());
    assert!(late.apply(&source).unwrap().bytes() == on_the_cpu(view(0), &source, &Options::new()).bytes());
}
