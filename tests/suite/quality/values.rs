//! Values that warping tools tend to spoil: alpha, floats, labels, overshoot and outlines.

use rewarp::map::{Affine, Fit, Pano, Projection, Resize, Rotate};
use rewarp::{Antialias, Backend, Background, Channels, Depth, Filter, Frame, Light, Map, Options, Rect, Size};

use crate::support::*;

fn shift(x: f64, y: f64) -> Affine {
    Affine::new().translate([x, y])
}

fn noise(size: Size, channels: Channels, depth: Depth, top: f64) -> Frame {
    let mut rng = fastrand::Rng::with_seed(7);
    paint(size, channels, depth, |_, _, _| rng.f64() * top)
}

#[test]
fn bilinear_weights_are_not_quantised() {
    let source = paint(Size::new(2, 1), Channels::Grey, Depth::F32, |x, _, _| x.into());
    for backend in BACKENDS {
        let got = pixel(&warp(backend, shift(-0.3, 0.0), &source, &Options::fast()), 0, 0)[0];
        assert!((got - 0.3).abs() < 1e-6, "{backend:?}: {got}");
    }
}

#[test]
fn overshoot_saturates_and_never_wraps() {
    for (depth, top) in [(Depth::U8, 255.0), (Depth::U16, 65535.0)] {
        let step = paint(Size::new(40, 12), Channels::Rgb, depth, |x, _, _| if x < 20 { 0.0 } else { top });
        for backend in BACKENDS {
            let out = warp(backend, shift(0.5, 0.0), &step, &Options::new().filter(Filter::Lanczos3));
            assert_eq!((pixel(&out, 19, 6)[0], pixel(&out, 21, 6)[0]), (0.0, top), "{backend:?}");
            assert!((pixel(&out, 20, 6)[0] - top / 2.0).abs() <= 1.0, "{backend:?}");
        }
    }
}

#[test]
fn transparent_black_leaves_no_fringe() {
    let inside = |x: u32| (20..60).contains(&x);
    for (depth, top) in [(Depth::U8, 255.0), (Depth::U16, 65535.0)] {
        let sprite =
            paint(Size::new(80, 80), Channels::Rgba, depth, |x, y, _| if inside(x) && inside(y) { top } else { 0.0 });
        let turn = Map::from(Rotate::new(30.0));
        for (backend, map) in BACKENDS
            .into_iter()
            .flat_map(|backend| [(backend, turn.clone()), (backend, turn.clone().then(Resize::by(0.11)))])
        {
            let values = samples(&warp(backend, map, &sprite, &Options::new()));
            assert!(
                values.chunks(4).any(|pixel| pixel[3] > 0.0 && pixel[3] < top),
                "{backend:?}: the edge is not soft"
            );
            for pixel in values.chunks(4).filter(|pixel| pixel[3] > 0.0) {
                assert!(pixel[..3].iter().all(|&color| color >= top * 0.998), "{backend:?}: {pixel:?}");
            }
        }
    }
}

#[test]
fn a_right_angle_keeps_the_colour_under_zero_alpha() {
    let mut rng = fastrand::Rng::with_seed(2);
    let source = paint(Size::new(70, 70), Channels::Rgba, Depth::U8, |_, _, channel| {
        if channel == 3 { rng.u8(..3) } else { rng.u8(..) }.into()
    });
    for backend in BACKENDS {
        let there = warp(backend, Rotate::new(90.0), &source, &Options::new());
        assert_eq!(
            max_difference(&warp(backend, Rotate::new(-90.0), &there, &Options::new()), &source),
            0.0,
            "{backend:?}"
        );
    }
}

#[test]
fn a_turned_outline_follows_the_covered_area() {
    let (size, angle) = (Size::new(90, 60), 20_f64);
    let white = paint(size, Channels::Grey, Depth::F32, |_, _, _| 1.0);
    let (sin, cos) = angle.to_radians().sin_cos();
    for backend in BACKENDS {
        let out = warp(backend, Rotate::new(angle), &white, &Options::new());
        let Size { width, height } = out.size();
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            let turned = |dx: f64, dy: f64| {
                let (x, y) = (f64::from(x) + dx - f64::from(width) / 2.0, f64::from(y) + dy - f64::from(height) / 2.0);
                ((x * cos + y * sin).abs() - 45.0, (y * cos - x * sin).abs() - 30.0)
            };
            let parts =
                (0..256).map(|part| turned((f64::from(part % 16) + 0.5) / 16.0, (f64::from(part / 16) + 0.5) / 16.0));
            let area = parts.filter(|&(across, down)| across.max(down) < 0.0).count() as f64 / 256.0;
            let is_corner = turned(0.5, 0.5).0.abs().max(turned(0.5, 0.5).1.abs()) < 1.5;
            assert!(is_corner || (pixel(&out, x, y)[0] - area).abs() < 0.08, "{backend:?} at {x},{y}");
        }
    }
}

#[test]
fn a_resized_border_stays_opaque() {
    let white = paint(Size::new(50, 37), Channels::Rgba, Depth::U16, |_, _, _| 65535.0);
    for (backend, scale) in BACKENDS.into_iter().flat_map(|backend| [0.03, 0.4, 1.0, 3.3].map(|scale| (backend, scale)))
    {
        let out = warp(backend, Resize::by(scale), &white, &Options::new());
        assert!(samples(&out).iter().all(|&value| value == 65535.0), "{backend:?} by {scale}");
    }
}

#[test]
fn flat_fields_keep_their_value() {
    for (depth, value, tolerance) in [(Depth::F32, 300_000.0, 1.0), (Depth::U16, 40000.0, 0.0)] {
        let field = paint(Size::new(64, 64), Channels::Rgb, depth, |_, _, _| value);
        for (backend, &filter) in
            BACKENDS.into_iter().flat_map(|backend| Filter::ALL.iter().map(move |filter| (backend, filter)))
        {
            for scale in [1.0, 0.6, 0.1] {
                let map = Map::from(Rotate::new(33.0).fit(Fit::Crop)).then(Resize::by(scale));
                let out = warp(backend, map, &field, &Options::new().filter(filter));
                assert!(
                    samples(&out).iter().all(|got| (got - value).abs() <= tolerance),
                    "{backend:?} {filter} {depth:?} {scale}"
                );
            }
        }
    }
}

#[test]
fn one_nan_or_infinity_spoils_only_its_neighbourhood() {
    for (bad, scale) in [(f64::NAN, 1.0), (f64::INFINITY, 1.0), (f64::NAN, 0.7), (f64::NAN, 0.2)] {
        let source = paint(
            Size::new(101, 101),
            Channels::Grey,
            Depth::F32,
            |x, y, _| if (x, y) == (50, 50) { bad } else { 1.0 },
        );
        for (backend, filter) in
            BACKENDS.into_iter().flat_map(|backend| [(backend, Filter::CatmullRom), (backend, Filter::Lanczos3)])
        {
            let map = Map::from(Rotate::new(10.0).fit(Fit::Crop)).then(Resize::by(scale));
            let out = warp(backend, map, &source, &Options::new().filter(filter));
            let side = out.size().width as usize;
            let distance = |index: usize| (index as f64 - (side - 1) as f64 / 2.0).abs();
            for (index, value) in samples(&out).into_iter().enumerate() {
                let is_near = distance(index % side).max(distance(index / side)) < 4.5;
                assert!(is_near || (value - 1.0).abs() < 1e-5, "{backend:?} {filter} {scale}: {value} at {index}");
            }
        }
    }
}

#[test]
fn a_sun_has_no_negative_halo_but_negative_data_stays() {
    let size = Size::new(48, 48);
    let sun = paint(size, Channels::Rgb, Depth::F32, |x, y, _| if (x / 3, y / 3) == (8, 8) { 300_000.0 } else { 0.5 });
    let pit = paint(size, Channels::Grey, Depth::F32, |x, _, _| f64::from(x) - 100.0);
    for (backend, scale) in BACKENDS.into_iter().flat_map(|backend| [(backend, 1.7), (backend, 0.45)]) {
        let map = Map::from(Rotate::new(12.0).fit(Fit::Crop)).then(Resize::by(scale));
        for filter in [Filter::CatmullRom, Filter::Lanczos3] {
            let values = samples(&warp(backend, &map, &sun, &Options::new().filter(filter)));
            assert!(values.iter().all(|&value| value >= 0.0), "{backend:?} {filter}");
            assert!(values.iter().any(|&value| value > 150_000.0), "{backend:?} {filter}");
        }
        assert!(samples(&warp(backend, &map, &pit, &Options::new())).iter().all(|&value| value < -50.0), "{backend:?}");
    }
}

#[test]
fn a_sun_keeps_its_light_and_darkens_no_sky() {
    let sky = |radius: f64| {
        let is_sun = |x: u32, y: u32| (f64::from(x) - 31.5).hypot(f64::from(y) - 15.5) < radius;
        paint(Size::new(64, 32), Channels::Rgb, Depth::F32, |x, y, _| if is_sun(x, y) { 50000.0 } else { 1.0 })
    };
    let light = |frame: &Frame| samples(frame).iter().map(|value| value - 1.0).sum::<f64>();
    let half_pixel = Pano::new(Projection::Equirect, Projection::Equirect).yaw(180.0 / 64.0);
    // Each with the area of an output pixel in the source. A turned grid meets a sun of 2x2 pixels unevenly, whatever
    // the filter, so there the sun is larger.
    let cases = [
        (Map::from(half_pixel), 1.0, sky(1.0)),
        (Resize::by(0.5).into(), 4.0, sky(1.0)),
        (Rotate::new(30.0).fit(Fit::Crop).into(), 1.0, sky(4.0)),
    ];
    for backend in BACKENDS {
        for (map, area, sky) in &cases {
            for filter in [Filter::CatmullRom, Filter::Mitchell, Filter::Lanczos3] {
                let out = warp(backend, map, sky, &Options::new().filter(filter));
                assert!(samples(&out).iter().all(|&value| value > 0.999), "{backend:?} {filter} {map}");
                let kept = light(&out) * area / light(sky);
                assert!((kept - 1.0).abs() < 0.01, "{backend:?} {filter} {map}: {kept}");
            }
        }
    }
}

#[test]
fn a_lamp_too_dim_to_be_a_highlight_leaves_no_black() {
    let lamp = |x: u32, y: u32, _| if (x / 4, y / 4) == (3, 3) { 0.9 } else { 0.001 };
    let room = paint(Size::new(32, 32), Channels::Grey, Depth::F32, lamp);
    for backend in BACKENDS {
        let out = warp(backend, Rotate::new(20.0).fit(Fit::Crop), &room, &Options::new());
        assert!(samples(&out).iter().all(|&value| value > 0.00049), "{backend:?}");
    }
}

#[test]
fn a_right_angle_keeps_one_nan_as_one() {
    let hole = |x, y, _| if (x, y) == (8, 5) { f64::NAN } else { 1.0 };
    let source = paint(Size::new(16, 16), Channels::Grey, Depth::F32, hole);
    for backend in BACKENDS {
        for filter in [Filter::Bilinear, Filter::CatmullRom, Filter::Lanczos3] {
            for (angle, [x, y]) in [(90.0, [10, 8]), (180.0, [7, 10])] {
                let out = warp(backend, Rotate::new(angle), &source, &Options::new().filter(filter));
                let count = samples(&out).iter().filter(|value| value.is_nan()).count();
                assert!(count == 1 && pixel(&out, x, y)[0].is_nan(), "{backend:?} {filter} {angle}: {count}");
            }
        }
    }
}

#[test]
fn a_thin_strip_is_all_there() {
    let white = paint(Size::new(72, 72), Channels::Grey, Depth::F32, |_, _, _| 1.0);
    let map: Map = "camera --eye 2,0,-2 --near 2.8 --far 2.85 --size 200x200".parse().unwrap();
    let area = |backend, options: &Options| samples(&warp(backend, &map, &white, options)).iter().sum::<f64>();
    let counted = area(Backend::Reference, &Options::fast().antialias(Antialias::Supersample(8)));
    for backend in BACKENDS {
        let area = area(backend, &Options::new());
        assert!(counted > 300.0 && (area / counted - 1.0).abs() < 0.04, "{backend:?}: {area} of {counted}");
    }
}

#[test]
fn a_horizon_has_no_dots() {
    let white = paint(Size::new(72, 72), Channels::Grey, Depth::U8, |_, _, _| 255.0);
    let map: Map = "ellipse-to-circle --then 'camera --eye -1.5,0.9,-2.3 --hfov 120 --size 400x150'".parse().unwrap();
    for backend in BACKENDS {
        let beside_the_picture = Options::new().region(Rect::new(300, 0, 100, 150));
        assert!(
            samples(&warp(backend, &map, &white, &beside_the_picture)).iter().all(|&code| code == 0.0),
            "{backend:?}"
        );
    }
}

#[test]
fn nearest_makes_no_new_labels() {
    let mut rng = fastrand::Rng::with_seed(3);
    let labels = paint(Size::new(120, 80), Channels::Grey, Depth::U8, |_, _, _| if rng.bool() { 4.0 } else { 0.0 });
    let maps = [
        Map::from(Rotate::new(17.0)).then(Resize::by(0.3)),
        Pano::new(Projection::Cubemap, Projection::Equirect).into(),
    ];
    for (backend, map) in BACKENDS.into_iter().flat_map(|backend| maps.iter().map(move |map| (backend, map))) {
        let values = samples(&warp(backend, map, &labels, &Options::new().filter(Filter::Nearest)));
        assert!(values.contains(&4.0) && values.iter().all(|value| [0.0, 4.0].contains(value)), "{backend:?}");
    }
}

#[test]
fn half_a_turn_of_yaw_only_moves_columns() {
    let source = noise(Size::new(258, 129), Channels::Rgb, Depth::U16, 65535.0);
    let rolled =
        paint(source.size(), Channels::Rgb, Depth::U16, |x, y, channel| pixel(&source, (x + 129) % 258, y)[channel]);
    for (backend, light) in
        BACKENDS.into_iter().flat_map(|backend| [(backend, Light::Encoded), (backend, Light::Linear)])
    {
        let turn = Pano::new(Projection::Equirect, Projection::Equirect).yaw(180.0);
        assert_eq!(
            max_difference(&warp(backend, turn, &source, &Options::new().light(light)), &rolled),
            0.0,
            "{backend:?} {light:?}"
        );
    }
}

#[test]
fn supersampling_weighs_its_samples_equally() {
    let source = noise(Size::new(60, 45), Channels::Grey, Depth::F32, 1.0);
    let mean =
        |x: u32, y: u32, _| (0..9).map(|part| pixel(&source, 3 * x + part % 3, 3 * y + part / 3)[0]).sum::<f64>() / 9.0;
    let boxed = paint(Size::new(20, 15), Channels::Grey, Depth::F32, mean);
    for backend in BACKENDS {
        let out =
            warp(backend, Resize::to(boxed.size()), &source, &Options::fast().antialias(Antialias::Supersample(3)));
        assert!(max_difference(&out, &boxed) < 1e-4, "{backend:?}");
    }
}

#[test]
fn a_translucent_background_adds_alpha() {
    let grey = paint(Size::new(30, 30), Channels::Rgb, Depth::U8, |_, _, _| 77.0);
    for backend in BACKENDS {
        let out = warp(backend, Rotate::new(45.0), &grey, &Options::new().background(Background::rgba(10, 20, 30, 40)));
        assert_eq!(pixel(&out, 0, 0), [10.0, 20.0, 30.0, 40.0], "{backend:?}");
        assert_eq!(pixel(&out, 21, 21), [77.0, 77.0, 77.0, 255.0], "{backend:?}");
    }
}

#[test]
fn a_region_is_the_same_crop_of_the_whole() {
    let source = noise(Size::new(900, 450), Channels::Rgb, Depth::U16, 65535.0);
    let map = Pano::new(Projection::Equirect, Projection::Cubemap).pitch(31.0).size(Size::new(300, 200));
    let region = Rect::new(37, 61, 203, 77);
    for backend in BACKENDS {
        let whole = warp(backend, map.clone(), &source, &Options::new());
        let part = warp(backend, map.clone(), &source, &Options::new().region(region));
        assert_eq!(max_difference(&part, &whole.view().crop(region).unwrap().to_frame().unwrap()), 0.0, "{backend:?}");
    }
}
