//! The geometry of each projection, and of the view.

use rewarp::Error;
use rewarp::map::Projection::*;
use rewarp::map::{Cap, CubeLayout, Handedness, OutputSize, Stereo};

use super::*;

const PICTURE: Size = Size::new(1200, 800);

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    DVec2::from(a).distance(b.into())
}

#[test]
fn projections_agree_with_proj_as_source_and_as_target() {
    for &(projection, [hfov, vfov], rows) in proj::TABLES {
        let to = geometry(Pano::new(Equirect, projection).hfov(hfov).vfov(vfov).size(PICTURE), DEGREES);
        let from = geometry(Pano::new(projection, Equirect).in_hfov(hfov).in_vfov(vfov).size(DEGREES), PICTURE);
        // PROJ's series for Peirce and its iteration for Mollweide are good to about 1e-7.
        let tolerance = if matches!(projection, Peirce | Mollweide) { 5e-4 } else { 1e-5 };
        for [longitude, latitude, u, v] in rows {
            let (globe, picture) = (equirect_point(longitude, latitude), point_at(PICTURE, u, v));
            let errors = [
                distance(to.to_source(picture).unwrap(), globe),
                distance(to.to_output(globe).unwrap().unwrap(), picture),
                distance(from.to_source(globe).unwrap(), picture),
                distance(from.to_output(picture).unwrap().unwrap(), globe),
            ];
            assert!(
                errors.iter().all(|&error| error < tolerance),
                "{projection} at {longitude}, {latitude}: {errors:?}"
            );
        }
    }
}

#[test]
fn every_projection_is_held_to_outside_values() {
    // These have tests of their own, here and against v360.
    let elsewhere = [Cubemap, Eac, DualFisheye, GoProMax, Pannini, Octahedral];
    for projection in Projection::ALL {
        assert!(elsewhere.contains(projection) || proj::TABLES.iter().any(|table| table.0 == *projection));
        assert_eq!(projection.name().parse::<Projection>().unwrap(), *projection);
    }
}

#[test]
fn pannini_follows_its_published_formula() {
    for d in [0.0, 0.4, 1.0, 2.5] {
        let plane = |longitude: f64, latitude: f64| {
            let stretch = (d + 1.0) / (d + longitude.to_radians().cos());
            stretch * DVec2::new(longitude.to_radians().sin(), latitude.to_radians().tan())
        };
        let view = geometry(Pano::new(Equirect, Pannini).distance(d).hfov(140.0).size(PICTURE), DEGREES);
        for (longitude, latitude) in [(0.0, 20.0), (65.0, -12.0), (-40.0, 25.0)] {
            let place = plane(longitude, latitude) / plane(70.0, 0.0).x;
            let (globe, picture) = (equirect_point(longitude, latitude), point_at(PICTURE, place.x, place.y * 1.5));
            assert!(distance(view.to_source(picture).unwrap(), globe) < 1e-9, "distance {d}");
            assert!(distance(view.to_output(globe).unwrap().unwrap(), picture) < 1e-9, "distance {d}");
        }
    }
}

#[test]
fn every_projection_round_trips() {
    let mut rng = fastrand::Rng::with_seed(1);
    for &projection in Projection::ALL {
        let [yaw, pitch, roll] = [(); 3].map(|()| rng.f64() * 360.0 - 180.0);
        let there = Pano::new(Equirect, projection).yaw(yaw).pitch(pitch).roll(roll).size(PICTURE);
        let back = Pano::new(projection, Equirect).in_yaw(yaw).in_pitch(pitch).in_roll(roll).size(DEGREES);
        let (there, back) = (geometry(there, DEGREES), geometry(back, PICTURE));
        let mut count = 0;
        for _ in 0..2000 {
            // Clear of the padding of `eac`, which repeats other faces.
            let point = [3.0 + rng.f64() * 1193.0, 3.0 + rng.f64() * 393.0 + f64::from(rng.u8(..2)) * 400.0];
            let Some(globe) = there.to_source(point) else { continue };
            // Beside its two cuts, `gopro-max` shows each direction twice.
            if projection == GoProMax && ((point[0] - 599.5).abs() - 397.0).abs() < 10.0 {
                continue;
            }
            assert!(distance(there.to_output(globe).unwrap().unwrap(), point) < 1e-3, "{projection} at {point:?}");
            assert!(distance(back.to_source(globe).unwrap(), point) < 1e-3, "{projection} at {point:?}");
            count += 1;
        }
        assert!(count > 1000, "{projection}");
    }
}

/// The change of direction per pixel, along x and along y, at random points of a picture with square pixels.
fn derivatives(projection: Projection) -> Vec<[DVec3; 2]> {
    let (view, mut rng) = (geometry(Pano::new(Equirect, projection), DEGREES), fastrand::Rng::with_seed(2));
    let sample = |_| {
        let [x, y] = point_at(view.output_size(), rng.f64() * 1.9 - 0.95, rng.f64() * 1.9 - 0.95);
        seen(&view, [x + (x - point_at(view.output_size(), 0.0, 0.0)[0]).signum() * 2.0, y])?;
        let slope = |dx: f64, dy: f64| Some((seen(&view, [x + dx, y + dy])? - seen(&view, [x - dx, y - dy])?) / 0.004);
        Some([slope(0.002, 0.0)?, slope(0.0, 0.002)?])
    };
    (0..300).filter_map(sample).collect()
}

#[test]
fn exactly_the_equal_area_and_conformal_projections_are_so() {
    for &projection in Projection::ALL {
        let slopes = derivatives(projection);
        let area = |[x, y]: &[DVec3; 2]| x.cross(*y).length();
        let is_equal_area = slopes.iter().all(|pair| (area(pair) / area(&slopes[0]) - 1.0).abs() < 1e-4);
        let is_conformal = slopes.iter().all(|[x, y]| {
            (x.length() / y.length() - 1.0).abs() < 1e-3 && x.normalize().dot(y.normalize()).abs() < 1e-3
        });
        let claims_area = matches!(projection, CylindricalEqualArea | Equisolid | Hammer | Mollweide | Sinusoidal);
        assert_eq!(is_equal_area, claims_area, "{projection}");
        assert_eq!(is_conformal, matches!(projection, Mercator | Stereographic | Peirce), "{projection}");
    }
}

#[test]
fn no_projection_is_mirrored_unless_flipped() {
    for &projection in Projection::ALL {
        for flip in [false, true] {
            let view = geometry(Pano::new(Equirect, projection).flip(flip).yaw(20.0).size(PICTURE), DEGREES);
            let [here, right, up] = [[700.0, 300.0], [701.0, 300.0], [700.0, 299.0]].map(|at| seen(&view, at).unwrap());
            assert_eq!((right - here).cross(up - here).dot(here) < 0.0, flip, "{projection}");
        }
    }
}

fn view(pano: impl FnOnce(Pano) -> Pano) -> [DVec3; 2] {
    let size = Size::new(101, 101);
    let view = geometry(pano(Pano::new(Equirect, Perspective).size(size)), DEGREES);
    [0.0, 1.0].map(|v| seen(&view, point_at(size, 0.0, v)).unwrap())
}

fn assert_same(a: [DVec3; 2], b: [DVec3; 2]) {
    assert!(a[0].abs_diff_eq(b[0], 1e-9) && a[1].abs_diff_eq(b[1], 1e-9), "{a:?} and {b:?}");
}

#[test]
fn yaw_looks_right_pitch_up_and_roll_turns_clockwise() {
    assert_same(view(|pano| pano.yaw(30.0).pitch(20.0)), [direction(30.0, 20.0), direction(30.0, 65.0)]);
    assert_same(view(|pano| pano.yaw(30.0).roll(90.0)), [direction(30.0, 0.0), direction(75.0, 0.0)]);
    assert_same(view(|pano| pano.in_yaw(30.0)), [direction(-30.0, 0.0), direction(-30.0, 45.0)]);
}

#[test]
fn look_at_is_another_way_to_give_the_view() {
    let DVec3 { x, y, z } = direction(-130.0, 25.0) * 7.0;
    let expected = view(|pano| pano.yaw(-130.0).pitch(25.0));
    assert_same(view(|pano| pano.look_at([x, y, z])), expected);
    assert_same(view(|pano| pano.look_at([x, y, -z]).handedness(Handedness::Right)), expected);
    assert_same(view(|pano| pano.look_at([0.0, 0.0, 1e-300]).up([1e300, 0.0, 3e299])), view(|pano| pano.roll(90.0)));
}

#[test]
fn a_turn_and_its_undoing_are_the_identity() {
    let turn = || Pano::new(Equirect, Equirect);
    let chain = Map::from(turn().yaw(90.0).pitch(45.0)).then(turn().pitch(-45.0)).then(turn().yaw(-90.0));
    let chain = chain.geometry(DEGREES).unwrap();
    for (x, y) in points(DEGREES).step_by(97) {
        let point = [x.into(), y.into()];
        assert!(distance(chain.to_source(point).unwrap(), point) < 1e-9);
    }
}

#[test]
fn a_partial_panorama_may_lie_across_the_seam() {
    let size = Size::new(100, 40);
    let crop = |to| Pano::new(Equirect, to).in_hfov(100.0).in_vfov(40.0).in_center([170.0, 30.0]);
    assert_eq!(geometry(crop(Equirect), size).output_size(), DEGREES);
    for to in [Equirect, Hammer] {
        let (part, whole) = (geometry(crop(to), size), geometry(Pano::new(Equirect, to), DEGREES));
        for (globe, expected) in [((125.0, 45.0), [4.5, 4.5]), ((-150.0, 12.0), [89.5, 37.5])] {
            let point = whole.to_output(equirect_point(globe.0, globe.1)).unwrap().unwrap();
            assert!(distance(part.to_source(point).unwrap(), expected) < 1e-9, "{to}");
        }
    }
}

#[test]
fn caps_meet_the_rims_of_their_cylinder() {
    for (projection, vfov, flip) in [(Cylindrical, 90.0, false), (Cylindrical, 50.0, true), (Equirect, 130.0, false)] {
        let pano = Pano::new(Equirect, projection).vfov(vfov).yaw(25.0).pitch(10.0).flip(flip);
        let pano = pano.size(OutputSize::Width(942));
        let side = geometry(pano.clone(), DEGREES);
        for (cap, v) in [(Cap::Top, 1.0), (Cap::Bottom, -1.0)] {
            let disc = geometry(pano.clone().cap(cap), DEGREES);
            assert_eq!(disc.output_size(), Size::new(300, 300), "the rim is as long as the cylinder is wide");
            for u in [-0.9, -0.3, 0.0, 0.55] {
                let (sin, cos) = (u * TAU / 2.0).sin_cos();
                let on_cap = seen(&disc, point_at(disc.output_size(), sin, -v * cos)).unwrap();
                assert!(on_cap.abs_diff_eq(seen(&side, point_at(side.output_size(), u, v)).unwrap(), 1e-9));
            }
            assert_eq!(disc.to_source([0.0, 0.0]), None);
        }
    }
}

#[test]
fn default_sizes_keep_the_resolution() {
    let (globe, cube) = (Size::new(4096, 2048), Size::new(1536, 1024));
    let cases = [
        (Pano::to(Cubemap), globe, [3072, 2048]),
        (Pano::to(Eac).face_size(100), globe, [300, 200]),
        (Pano::to(Cubemap).layout(CubeLayout::VerticalCross).size(OutputSize::Width(300)), globe, [300, 400]),
        (Pano::to(Cylindrical), globe, [4096, 1304]),
        (Pano::to(Mercator), globe, [4096, 4096]),
        (Pano::to(CylindricalEqualArea), globe, [4096, 2048]),
        (Pano::to(Equirect).hfov(180.0).vfov(45.0), globe, [2048, 512]),
        (Pano::to(Perspective).size(OutputSize::Width(1920)), globe, [1920, 1080]),
        (Pano::to(Perspective).hfov(179.9), globe, [4096, 2304]),
        (Pano::to(Fisheye), globe, [2048, 2048]),
        (Pano::to(DualFisheye), globe, [4096, 2048]),
        (Pano::to(Hammer), globe, [4096, 2048]),
        (Pano::to(Equirect).stereo(Stereo::TopBottom), globe, [4096, 4096]),
        (Pano::to(Equirect).in_stereo(Stereo::TopBottom), Size::new(4096, 4096), [4096, 2048]),
        (Pano::new(Cubemap, Equirect), cube, [2048, 1024]),
        (Pano::new(Eac, Equirect), cube, [2048, 1024]),
        (Pano::new(Cubemap, Cylindrical), cube, [1536, 489]),
        (Pano::new(DualFisheye, Equirect).in_hfov(195.0), Size::new(3840, 1920), [3544, 1772]),
        (Pano::new(Equirect, Equirect), Size::new(333, 77), [333, 77]),
    ];
    for (pano, source, [width, height]) in cases {
        assert_eq!(geometry(pano.clone(), source).output_size(), Size::new(width, height), "{pano:?}");
    }
}

#[test]
fn a_vertical_field_of_view_alone_keeps_pixels_square() {
    let view = geometry(Pano::to(Perspective).vfov(90.0).size(Size::new(400, 200)), DEGREES);
    assert!(seen(&view, [399.5, -0.5]).unwrap().abs_diff_eq(DVec3::new(2.0, 1.0, 1.0).normalize(), 1e-12));
}

#[test]
fn impossible_options_are_refused_by_name() {
    let cases = [
        (Pano::to(Perspective).hfov(180.0), "`hfov`"),
        (Pano::to(Perspective).hfov(0.0), "`hfov`"),
        (Pano::to(Perspective).vfov(f64::NAN), "`vfov`"),
        (Pano::to(Cylindrical).vfov(180.0), "`vfov`"),
        (Pano::to(Equirect).hfov(361.0), "`hfov`"),
        (Pano::to(Stereographic).hfov(360.0), "`hfov`"),
        (Pano::to(Orthographic).hfov(181.0), "`hfov`"),
        (Pano::to(Pannini).distance(2.0).hfov(241.0), "`hfov`"),
        (Pano::to(Pannini).distance(2.0).vfov(170.0).size(PICTURE), "`vfov`"),
        (Pano::to(Pannini).distance(-1.0), "`distance`"),
        (Pano::to(Hammer).hfov(90.0), "`hfov`"),
        (Pano::to(Hammer).yaw(f64::INFINITY), "`yaw`"),
        (Pano::to(Hammer).face_size(9), "`face-size`"),
        (Pano::to(Hammer).layout(CubeLayout::Row), "`layout`"),
        (Pano::to(Hammer).in_circle([1.0; 3]), "`in-circle`"),
        (Pano::to(Hammer).in_center([0.0, 1.0]), "`in-center`"),
        (Pano::to(Hammer).look_at([0.0, 2.0, 0.0]), "`up`"),
        (Pano::to(Hammer).look_at([0.0; 3]), "`look-at`"),
        (Pano::to(Hammer).in_stereo(Stereo::SideBySide), "`from`"),
        (Pano::to(Hammer).stereo(Stereo::SideBySide).size(OutputSize::Width(7)), "even"),
        (Pano::to(Equirect).cap(Cap::Top), "`vfov`"),
        (Pano::to(Cubemap).face_size(0), "`face-size`"),
        (Pano::to(Cubemap).size(Size::new(2, 2)), "too small"),
        (Pano::to(Cubemap).face_rotation([4; 6]), "`face-rotation`"),
        (Pano::new(Fisheye, Hammer).in_circle([5.0, 5.0, -1.0]), "`in-circle`"),
    ];
    for (pano, cause) in cases {
        let error = Map::from(pano.clone()).geometry(DEGREES).unwrap_err();
        assert!(matches!(&error, Error::Invalid(text) if text.contains(cause)), "{error} for {pano:?}");
    }
}
