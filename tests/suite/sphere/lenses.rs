//! Fisheyes as sources.

use rewarp::Options;
use rewarp::map::Projection::*;

use super::*;
use crate::support::{BACKENDS, warp};

fn assert_near(got: Option<[f64; 2]>, expected: [f64; 2]) {
    assert!(DVec2::from(got.unwrap()).abs_diff_eq(expected.into(), 1e-9), "{got:?} is not {expected:?}");
}

#[test]
fn a_ray_past_the_equator_lands_in_a_wide_fisheye() {
    let lens = || Pano::new(Fisheye, Equirect).in_hfov(200.0).size(DEGREES);
    let whole = geometry(lens(), Size::new(200, 200));
    assert_near(whole.to_source(equirect_point(95.0, 0.0)), [99.5 + 95.0, 99.5]);
    assert_eq!(whole.to_source(equirect_point(101.0, 0.0)), None);

    let placed = geometry(lens().in_circle([310.0, 190.0, 160.0]), Size::new(640, 400));
    assert_near(placed.to_source(equirect_point(-95.0, 0.0)), [310.0 - 0.95 * 160.0, 190.0]);
    assert_near(placed.to_source(equirect_point(0.0, 50.0)), [310.0, 190.0 - 80.0]);
}

#[test]
fn corners_are_blank_unless_the_frame_is_full() {
    let size = Size::new(100, 100);
    for projection in [Fisheye, Equisolid, Orthographic] {
        for full_frame in [false, true] {
            let to = geometry(Pano::to(projection).hfov(80.0).full_frame(full_frame).size(size), DEGREES);
            let from = geometry(Pano::new(projection, Equirect).in_hfov(80.0).full_frame(full_frame), size);
            assert_eq!(to.to_source([0.0, 0.0]).is_some(), full_frame);
            assert_eq!(from.to_output([0.0, 0.0]).unwrap().is_some(), full_frame);
        }
    }
}

#[test]
fn each_lens_may_have_its_own_circle() {
    let dual = Pano::new(DualFisheye, Equirect).in_circle([98.0, 103.0, 90.0]).size(DEGREES);
    let (same, own) = (geometry(dual.clone(), Size::new(400, 200)), dual.in_right_circle([305.0, 97.0, 80.0]));
    assert_near(same.to_source(equirect_point(135.0, 0.0)), [98.0 - 45.0, 103.0]);
    assert_near(same.to_source(equirect_point(45.0, 0.0)), [298.0 + 45.0, 103.0]);
    assert_near(geometry(own, Size::new(400, 200)).to_source(equirect_point(45.0, 0.0)), [305.0 + 40.0, 97.0]);
}

#[test]
fn overlapping_lenses_blend_smoothly() {
    let source = paint(Size::new(200, 100), Channels::Grey, Depth::U8, |x, _, _| if x < 100 { 40.0 } else { 200.0 });
    for backend in BACKENDS {
        let pano = Pano::new(DualFisheye, Equirect).in_hfov(220.0).vfov(1.0).size(Size::new(360, 1));
        let equator = warp(backend, pano, &source, &Options::new());
        let codes = Vec::from_iter((180..360).map(|x| pixel(&equator, x, 0)[0]));
        assert!(codes[..70].iter().all(|&code| code == 200.0) && codes[110..].iter().all(|&code| code == 40.0));
        assert!(codes.windows(2).all(|pair| (0.0..8.0).contains(&(pair[0] - pair[1]))), "{backend:?}: {codes:?}");
        assert!((codes[89] + codes[90] - 240.0).abs() <= 2.0, "{backend:?}: the lenses weigh the same at 90");
    }
}

#[test]
fn both_lenses_of_an_overlap_show_the_same_scene() {
    let globe = direction_equirect(256);
    for backend in BACKENDS {
        let lenses = warp(backend, Pano::to(DualFisheye).hfov(200.0), &globe, &Options::fast());
        let back = Pano::new(DualFisheye, Equirect).in_hfov(200.0).size(globe.size());
        let result = warp(backend, back, &lenses, &Options::fast());
        let error = |(x, y)| pixels_apart(shown(&result, x, y).unwrap(), shown(&globe, x, y).unwrap(), 256);
        assert!(points(globe.size()).map(error).all(|error| error < 0.1), "{backend:?}");
    }
}
