use rewarp::Background;
use rewarp::map::{Fit, OutputSize, Resize, Rotate};

use super::*;
use crate::support::max_difference;

fn turned(source: &Frame, quarters: i32) -> Frame {
    let (Size { width, height }, values) = (source.size(), samples(source));
    let size = if quarters % 2 == 0 { source.size() } else { Size::new(height, width) };
    paint(size, Channels::Rgb, source.format().depth(), |x, y, channel| {
        let places = [
            (x, y),
            (y, height.wrapping_sub(1 + x)),
            (width.wrapping_sub(1 + x), height.wrapping_sub(1 + y)),
            (width.wrapping_sub(1 + y), x),
        ];
        let (x, y) = places[quarters.rem_euclid(4) as usize];
        values[(y * width + x) as usize * 3 + channel]
    })
}

#[test]
fn right_angles_only_move_pixels() {
    for (width, height) in [(1, 1), (1, 7), (63, 10), (65, 33)] {
        let source = noise(Size::new(width, height), Depth::U16);
        for (quarters, fit) in
            [(0, Fit::Keep), (1, Fit::Expand), (-6, Fit::Expand), (3, Fit::Crop), (4001, Fit::Expand)]
        {
            for filter in [Filter::Nearest, Filter::Bilinear, Filter::CatmullRom, Filter::Lanczos3] {
                for backend in BACKENDS {
                    let map = Rotate::new(f64::from(90 * quarters)).fit(fit);
                    let output = warp(backend, map, &source, &Options::new().filter(filter));
                    assert_eq!(
                        max_difference(&output, &turned(&source, quarters)),
                        0.0,
                        "{backend:?} {filter:?} {quarters}"
                    );
                }
            }
        }
    }
}

#[test]
fn right_angles_stay_exact_along_40000_pixels() {
    let source = noise(Size::new(40_000, 3), Depth::U16);
    for (backend, quarters) in BACKENDS.into_iter().flat_map(|backend| [(backend, 1), (backend, 2)]) {
        let output = warp(backend, Rotate::new(f64::from(90 * quarters)), &source, &Options::new());
        assert_eq!(max_difference(&output, &turned(&source, quarters)), 0.0, "{backend:?}");
    }
}

#[test]
fn a_quarter_turn_lets_in_no_background() {
    let zeros = paint(Size::new(4, 4), Channels::Rgb, Depth::U8, |_, _, _| 0.0);
    let options = Options::new().background(Background::rgba(99, 99, 99, 255));
    for backend in BACKENDS {
        assert_eq!(warp(backend, Rotate::new(90.0).fit(Fit::Keep), &zeros, &options).bytes(), zeros.bytes());
    }
}

#[test]
fn each_fit_turns_clockwise_about_the_centres() {
    let source = Size::new(80, 60);
    for (fit, output) in [(Fit::Keep, source), (Fit::Expand, Size::new(89, 73)), (Fit::Crop, Size::new(73, 48))] {
        let map = Rotate::new(10.0).fit(fit);
        assert_eq!(geometry(map.clone(), source).output_size(), output);
        let back = DVec2::from_angle(-10_f64.to_radians());
        assert_shows(map, source, |point| Some(back.rotate(point - center(output)) + center(source)));
    }
    assert_eq!(geometry(Rotate::new(10.0).fit(Fit::Crop), Size::new(800, 600)).output_size(), Size::new(728, 481));
}

/// The largest centred rectangle inside the turned source, by ternary search over its width.
fn searched_crop(source: DVec2, angle: f64) -> DVec2 {
    let [cos, sin] = DVec2::from_angle(angle.to_radians()).abs().to_array();
    let height = |width: f64| ((source.x - width * cos) / sin).min((source.y - width * sin) / cos);
    let (mut low, mut high) = (0.0, (source.x / cos).min(source.y / sin));
    for _ in 0..200 {
        let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
        if left * height(left) < right * height(right) { low = left } else { high = right }
    }
    DVec2::new(low, height(low))
}

#[test]
fn crop_is_blank_free_and_maximal() {
    let mut random = fastrand::Rng::with_seed(2);
    for case in 0..4000 {
        let width = random.u32(2..6000);
        // Every other case is the ill-conditioned one: nearly square, and nearly at 45°.
        let (source, angle) = if case % 2 == 0 {
            (Size::new(width, random.u32(2..6000)), between(&mut random, -720.0, 720.0))
        } else {
            (
                Size::new(width, width + random.u32(..2)),
                45.0 + between(&mut random, -1.0, 1.0) * 0.1_f64.powi(random.i32(0..18)),
            )
        };
        let cropped = geometry(Rotate::new(angle).fit(Fit::Crop), source);
        let size = sides(cropped.output_size());
        assert!((size - searched_crop(sides(source), angle)).abs().max_element() < 0.501, "{source} at {angle}");
        for corner in [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE] {
            assert!(depth_in(source, to_source(&cropped, corner * (size - 1.0))) > 0.0, "{source} at {angle}");
        }
    }
    for _ in 0..30 {
        let (source, angle) =
            (white(Size::new(random.u32(1..70), random.u32(1..70))), between(&mut random, 0.0, 360.0));
        for backend in BACKENDS {
            let output = warp(backend, Rotate::new(angle).fit(Fit::Crop), &source, &Options::new());
            assert!(output.bytes().iter().all(|&code| code == 255), "{backend:?}: {} at {angle}", source.size());
        }
    }
}

#[test]
fn expand_clips_nothing_and_has_a_smooth_outline() {
    for backend in BACKENDS {
        let codes = samples(&warp(backend, Rotate::new(30.0), &white(Size::new(60, 40)), &Options::new()));
        let area = codes.iter().sum::<f64>() / (3.0 * 255.0);
        assert!((area - 2400.0).abs() < 3.0, "{backend:?}: {area}");
        assert!(codes.iter().filter(|&&code| code > 25.0 && code < 230.0).count() > 3 * 100, "{backend:?}");
    }
}

#[test]
fn a_size_scales_a_rotation_and_never_stretches_it() {
    let source = Size::new(800, 600);
    let halved = geometry(Rotate::new(90.0).size(OutputSize::Width(300)), source);
    assert_near(to_output(&halved, [-0.5, -0.5]), [299.5, -0.5]);
    for (fit, scale) in [(Fit::Expand, 0.5), (Fit::Crop, 400.0 / 600.0)] {
        let square = geometry(Rotate::new(90.0).fit(fit).size(Size::new(400, 400)), source);
        assert_near(
            to_output(&square, center(source) + DVec2::new(30.0, 60.0)),
            DVec2::new(-60.0, 30.0) * scale + 199.5,
        );
    }
}

#[test]
fn resize_maps_edges_to_edges_and_keeps_the_border_opaque() {
    let source = Size::new(40, 30);
    let cases = [
        (Resize::by(2.5), Size::new(100, 75)),
        (Resize::by(1e-5), Size::new(1, 1)),
        (Resize::to(OutputSize::Height(10)), Size::new(13, 10)),
        (Resize::to(Size::new(63, 4)), Size::new(63, 4)),
    ];
    for (map, output) in cases {
        let resized = geometry(map.clone(), source);
        assert_eq!(resized.output_size(), output);
        assert_near(to_source(&resized, [-0.5; 2]), [-0.5; 2]);
        assert_near(to_source(&resized, sides(output) - 0.5), sides(source) - 0.5);
        for backend in BACKENDS {
            assert_eq!(warp(backend, map.clone(), &white(source), &Options::new()).bytes(), white(output).bytes());
        }
    }
    assert!(refusal(Resize::by(-1.0)).contains("above 0"));
    assert!(refusal(Rotate::new(f64::NAN)).contains("finite"));
    assert!(matches!(Map::from(Resize::by(1e300)).geometry(source), Err(Error::Limit(_))));
}
