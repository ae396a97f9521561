//! The maps as every back end draws them.

use rewarp::map::{CircleToRect, EllipseToCircle, Radial, RegionToCircle, Sector};
use rewarp::{Channels, Depth, Frame, Options};

use super::*;
use crate::support::{BACKENDS, paint, pixel, ramp, samples, warp};

const SMALL: Size = Size::new(200, 180);
const MIDDLE: Complex64 = Complex64::new(98.25, 90.5);

/// Each pixel's place, and the place in a ramp that it shows unless it is blank.
fn shown(frame: &Frame) -> Vec<(Complex64, Option<Complex64>)> {
    let width = frame.size().width as usize;
    let read = |(index, rgb): (usize, &[f64])| {
        let place = Complex64::new((index % width) as f64, (index / width) as f64);
        (place, (rgb[2] > 0.999_999).then(|| Complex64::new(rgb[0], rgb[1])))
    };
    samples(frame).chunks(3).enumerate().map(read).collect()
}

/// Maps of shapes in a small picture. `size` is that of the forward map's output.
fn maps(inverse: bool, size: Size) -> [Map; 6] {
    let (center, size) = (pair(MIDDLE), if inverse { SMALL } else { size });
    let outline = contour(circle(300).map(|z| MIDDLE + 70.0 * lobed(z)));
    [
        Sector::new(20.0, 85.0).center(center).angles(120.0, 250.0).inverse(inverse).size(size).into(),
        Sector::new(0.0, 85.0).center(center).radial(Radial::Linear).inverse(inverse).size(size).into(),
        CircleToRect::new().center(center).radius(85.0).inverse(inverse).size(size).into(),
        CircleToRect::new().center(center).radius(85.0).modulus(0.9).inverse(inverse).size(size).into(),
        EllipseToCircle::new().center(center).axes(55.0, 85.0).tilt(70.0).inverse(inverse).size(size).into(),
        RegionToCircle::new(outline).inverse(inverse).size(size).into(),
    ]
}

#[test]
fn each_map_and_then_its_inverse_return_the_picture() {
    let (source, plain, options) = (ramp(SMALL), Size::new(361, 331), Options::fast());
    for (there, back) in maps(false, plain).into_iter().zip(maps(true, plain)) {
        let geometry = there.geometry(SMALL).unwrap();
        for backend in BACKENDS {
            let returned = warp(backend, &back, &warp(backend, &there, &source, &options), &options);
            let mut checked = 0;
            for (place, shows) in shown(&returned) {
                let is_inside = |z: Complex64| {
                    let image = geometry.to_output(pair(place + 3.0 * z)).unwrap();
                    image.is_some_and(|[x, y]| (0.0..=360.0).contains(&x) && (0.0..=330.0).contains(&y))
                };
                // Near a disc's rim, the second pass mixes in the blank around the first.
                match shows {
                    Some(shows) => {
                        assert!((shows - place).norm() < 0.05, "{backend:?} {there:?}: {place} shows {shows}")
                    }
                    None => assert!(!circle(4).all(is_inside), "{backend:?} {there:?}: {place} is blank"),
                }
                checked += usize::from(shows.is_some());
            }
            assert!(checked > 7000, "{backend:?} {there:?}: only {checked} pixels came back");
        }
    }
}

#[test]
fn extreme_shapes_are_drawn_where_their_geometry_says() {
    let ellipse = |b: f64, tilt: f64| EllipseToCircle::new().center(pair(MIDDLE)).axes(85.0, b).tilt(tilt);
    let circle_map = || CircleToRect::new().center([100.0, 90.0]).radius(85.0);
    let square = RegionToCircle::new(contour(circle(4).map(|z| MIDDLE + 80.0 * z)));
    let (disc, long) = (Size::new(121, 121), Size::new(241, 21));
    let cases: [(Map, Size); 10] = [
        (ellipse(8.5, 0.0).size(disc).into(), SMALL),
        (ellipse(12.75, 30.0).size(disc).into(), SMALL),
        (ellipse(85.0, 30.0).size(disc).into(), SMALL),
        (ellipse(8.5, 30.0).inverse(true).into(), disc),
        (ellipse(85.0, 30.0).inverse(true).into(), disc),
        (circle_map().size(long).into(), SMALL),
        (circle_map().inverse(true).into(), long),
        (circle_map().inverse(true).into(), Size::new(21, 161)),
        (square.clone().size(disc).into(), SMALL),
        (square.inverse(true).into(), disc),
    ];
    for (map, size) in cases {
        let (geometry, source) = (map.geometry(size).unwrap(), ramp(size));
        for backend in BACKENDS {
            let tolerance = if backend == rewarp::Backend::Cpu { 0.05 } else { 0.02 };
            for (place, shows) in shown(&warp(backend, &map, &source, &Options::fast())) {
                let wanted = geometry.to_source(pair(place)).map(|[x, y]| Complex64::new(x, y));
                let is_on_outline =
                    || circle(4).any(|z| geometry.to_source(pair(place + 0.02 * z)).is_some() != wanted.is_some());
                let agrees = shows.zip(wanted).map_or(shows == wanted, |(a, b)| (a - b).norm() < tolerance);
                assert!(
                    agrees || (shows.is_some() != wanted.is_some() && is_on_outline()),
                    "{backend:?} {map:?}: {place} shows {shows:?}, not {wanted:?}"
                );
            }
        }
    }
}

#[test]
fn a_white_strip_becomes_a_solid_ring_with_a_smooth_outline() {
    let strip = paint(Size::new(300, 40), Channels::Grey, Depth::U8, |_, _, _| 255.0);
    for (inner, radial) in [(30.0, Radial::Log), (0.0, Radial::Linear)] {
        let ring = Sector::new(inner, 80.0).center([90.0, 90.0]).radial(radial).inverse(true);
        for backend in BACKENDS {
            let drawn = samples(&warp(backend, ring.clone(), &strip, &Options::new()));
            for (index, &value) in drawn.iter().enumerate() {
                let radius = ((index % 181) as f64 - 90.0).hypot((index / 181) as f64 - 90.0);
                let depth = if inner > 0.0 { (80.0 - radius).min(radius - inner) } else { 80.0 - radius };
                assert!(
                    depth.abs() < 0.75 || value == if depth > 0.0 { 255.0 } else { 0.0 },
                    "{backend:?}: {value} at {index}"
                );
            }
            let area = drawn.iter().sum::<f64>() / 255.0;
            assert!((area - TAU / 2.0 * (6400.0 - inner * inner)).abs() < 5.0, "{backend:?}: {area}");
        }
    }
}

#[test]
fn filters_reach_across_a_rings_seam() {
    // Fine stripes, which the ring shrinks to grey. Clamping at the seam would leave a bright line there.
    let stripes = paint(Size::new(2401, 30), Channels::Grey, Depth::U8, |x, _, _| f64::from((x + 1) % 2 * 200));
    let ring = Sector::new(30.0, 60.0).center([60.0, 60.0]).radial(Radial::Linear).inverse(true);
    for backend in BACKENDS {
        let drawn = warp(backend, ring.clone(), &stripes, &Options::new());
        for (x, y) in (93..118).flat_map(|x| (58..=62).map(move |y| (x, y))) {
            assert!((pixel(&drawn, x, y)[0] - 100.0).abs() <= 3.0, "{backend:?}: {:?} at {x},{y}", pixel(&drawn, x, y));
        }
    }
}
