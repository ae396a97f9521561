//! Sources and outputs that are past the device's limits or the memory budget.

use std::sync::LazyLock;

use rewarp::map::{Fit, Pano, Projection, Resize, Rotate};
use rewarp::{
    Antialias, Channels, Depth, Edge, Engine, Error, Filter, Frame, Map, Options, PixelFormat, Rect, Size, Source, Yuv,
    wgpu,
};

use super::{gpu, noise, open_device, view};
use crate::support::{max_difference, paint, pixel, ramp};

/// A device with 256-pixel textures and 16 KiB buffers, and the least memory budget.
fn tiny() -> &'static Engine {
    static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
        let (device, queue) = open_device(|limits| wgpu::Limits {
            max_texture_dimension_2d: 256,
            max_buffer_size: 16 << 10,
            max_storage_buffer_binding_size: 16 << 10,
            max_compute_workgroups_per_dimension: 100,
            ..limits
        });
        Engine::builder().wgpu_device(&device, &queue).memory_budget(0).build().unwrap()
    });
    &ENGINE
}

#[track_caller]
fn assert_tiles_agree(map: impl Into<Map>, source: &Frame, options: &Options) {
    let map = map.into();
    let [whole, tiled] =
        [gpu(), tiny()].map(|engine| engine.prepare(&map, source.size(), source.format(), options).unwrap());
    assert!(tiled.wgsl().contains("page_table") && !whole.wgsl().contains("page_table"));
    let difference = max_difference(&whole.apply(source).unwrap(), &tiled.apply(source).unwrap());
    assert!(difference <= 1.0, "{difference} codes with {map:?}");
}

#[test]
fn tiles_agree_over_poles_and_seams() {
    let source = noise(Size::new(801, 400), PixelFormat::RGB8, 1);
    let from_equirect = |to| Pano::new(Projection::Equirect, to).yaw(170.0).pitch(35.0);
    assert_tiles_agree(from_equirect(Projection::Cubemap).face_size(90), &source, &Options::new());
    assert_tiles_agree(
        from_equirect(Projection::Stereographic).hfov(300.0).size(Size::new(70, 70)),
        &source,
        &Options::new(),
    );
}

#[test]
fn tiles_agree_over_cube_edges_and_lens_rims() {
    let to_equirect = |from| Pano::new(from, Projection::Equirect).pitch(20.0).size(Size::new(300, 150));
    let cube = noise(Size::new(600, 400), PixelFormat::Packed(Channels::Rgb, Depth::U16), 2);
    assert_tiles_agree(to_equirect(Projection::Cubemap), &cube, &Options::new().antialias(Antialias::Off));
    let lenses = noise(Size::new(700, 350), PixelFormat::GREY8, 3);
    assert_tiles_agree(to_equirect(Projection::DualFisheye).in_hfov(200.0), &lenses, &Options::new());
}

#[test]
fn tiles_agree_on_video_planes_and_supersamples() {
    let source = noise(Size::new(901, 603), PixelFormat::Yuv(Yuv::NV12), 4);
    let map = Map::from(Rotate::new(33.0)).then(Resize::to(Size::new(91, 77)));
    assert_tiles_agree(&map, &source, &Options::new().edge(Edge::Mirror));
    assert_tiles_agree(
        &map,
        &source,
        &Options::fast().antialias(Antialias::Supersample(3)).region(Rect::new(10, 6, 71, 55)),
    );
}

#[test]
fn one_paged_source_serves_strips_and_other_maps() {
    let frames = [5, 6].map(|seed| noise(Size::new(800, 400), PixelFormat::RGBA8, seed));
    let (size, sources) = (Size::new(120, 90), frames.each_ref().map(Source::new));
    for (yaw, index) in [(0.0, 0), (0.0, 1), (175.0, 1), (175.0, 0)] {
        let prepare = |engine: &Engine| {
            engine.prepare(view(yaw, size), frames[0].size(), PixelFormat::RGBA8, &Options::fast()).unwrap()
        };
        let (warp, mut target) = (prepare(tiny()), Frame::new(size, PixelFormat::RGBA8).unwrap());
        for row in [0, 30, 60] {
            warp.run_rows(&sources[index], row, target.view_mut().crop(Rect::new(0, row, 120, 30)).unwrap()).unwrap();
        }
        assert!(target.bytes() == prepare(gpu()).apply(&frames[index]).unwrap().bytes());
    }
}

#[test]
fn a_pixel_that_outgrows_the_budget_is_refused() {
    let source = Frame::new(Size::new(2048, 2048), PixelFormat::RGB32F).unwrap();
    let options = Options::new().filter(Filter::Lanczos3).antialias(Antialias::Supersample(16));
    let warp = tiny().prepare(Resize::to(Size::new(1, 1)), source.size(), source.format(), &options).unwrap();
    let error = warp.apply(&source).unwrap_err();
    assert!(matches!(&error, Error::Limit(text) if text.contains("budget")), "{error}");
}

#[test]
fn a_strip_wider_than_any_texture_turns_exactly() {
    let size = Size::new(40000, 3);
    let source =
        paint(size, Channels::Rgb, Depth::U8, |x, y, channel| f64::from((x * 7 + y * 31 + channel as u32 * 85) % 251));
    let turned = gpu()
        .prepare(Rotate::new(180.0).fit(Fit::Keep), size, source.format(), &Options::new())
        .unwrap()
        .apply(&source)
        .unwrap();
    assert!(turned.bytes().chunks(3).eq(source.bytes().chunks(3).rev()));
}

#[test]
fn positions_hold_at_65536_pixels() {
    // A band round the equator of a panorama that is 65536 wide, and windows in views that are as large.
    let (band, output) = (Size::new(65536, 32), Size::new(65536, 32768));
    let source = ramp(band);
    for (to, yaw) in [(Projection::Equirect, 77.7), (Projection::Perspective, 134.0), (Projection::Perspective, -120.0)]
    {
        let map = Pano::new(Projection::Equirect, to).in_vfov(180.0 * 32.0 / 32768.0).yaw(yaw).roll(0.001).size(output);
        let options = Options::fast().region(Rect::new(0, 16383, 65536, 1));
        let warp = gpu().prepare(map, band, source.format(), &options).unwrap();
        let row = warp.apply(&source).unwrap();
        for x in (0..65536).step_by(7) {
            let expected = warp.geometry().to_source([x.into(), 16383.0]).unwrap();
            let got = pixel(&row, x, 0);
            let is_on_seam = !(0.1..65534.9).contains(&expected[0]);
            assert!(
                is_on_seam || (got[0] - expected[0]).hypot(got[1] - expected[1]) < 0.05,
                "{to} at {x}: {got:?}, not {expected:?}"
            );
        }
    }
}
