//! `lens` as a projection of `pano`, alone and in a dual fisheye.

use glam::DVec3;
use rewarp::map::Projection::{DualFisheye, Equirect};
use rewarp::map::{Lens, LensModel, Pano, Projection};
use rewarp::{Channels, Depth, Options, Size};

use super::*;
use crate::command::flat;
use crate::plane::assert_shows_its_geometry;
use crate::support::{BACKENDS, max_difference, paint, pixel, warp};

const GLOBE: Size = Size::new(360, 180);

/// The pixel of `GLOBE` that shows a ray with y down.
fn on_globe(ray: DVec3) -> [f64; 2] {
    [179.5 + ray.x.atan2(ray.z).to_degrees(), 89.5 + (ray.y / ray.length()).asin().to_degrees()]
}

fn from_lens(lens: Lens) -> Pano {
    Pano::new(Projection::Lens, Equirect).in_lens(lens).size(GLOBE)
}

#[test]
fn fisheyes_follow_their_formulas_past_180_degrees() {
    let angle = 115_f64.to_radians();
    let (sin, cos) = angle.sin_cos();
    let moved = cos - 0.2;
    let cases: [(_, &[f64], _); 4] = [
        (LensModel::KannalaBrandt, &[-0.02, 0.001, 0.0, 0.0], angle - 0.02 * angle.powi(3) + 0.001 * angle.powi(5)),
        (LensModel::Mei, &[1.2], sin / (cos + 1.2)),
        (LensModel::Eucm, &[0.6, 1.1], sin / (0.6 * (1.1 * sin * sin + cos * cos).sqrt() + 0.4 * cos)),
        (LensModel::DoubleSphere, &[-0.2, 0.55], sin / (0.55 * sin.hypot(moved) + 0.45 * moved)),
    ];
    for (model, terms, radius) in cases {
        let lens = small_lens(model, 14.0, terms);
        let place = on_globe(DVec3::new(0.6 * sin, -0.8 * sin, cos));
        let pixel = [48.2 + 14.0 * 0.6 * radius, 35.1 - 14.0 * 0.98 * 0.8 * radius];
        assert_within(geometry(from_lens(lens.clone()), SMALL).to_source(place).unwrap(), pixel, 1e-9);
        let to_lens = geometry(Pano::new(Equirect, Projection::Lens).lens(lens.clone()), GLOBE);
        assert_eq!(to_lens.output_size(), SMALL);
        assert_within(to_lens.to_source(pixel).unwrap(), place, 1e-6);
        assert_shows_its_geometry(from_lens(lens).yaw(20.0).size(Size::new(120, 60)), SMALL);
    }
}

#[test]
fn no_ghost_appears_past_the_fold() {
    // The radius r (1 - r² / 3) folds at 45°, and is back at the centre at 60°.
    let lens = small_lens(LensModel::Brown, 60.0, &[-1.0 / 3.0, 0.0, 0.003, -0.002]);
    let white = flat(SMALL, Channels::Grey, Depth::U8, 255.0);
    for backend in BACKENDS {
        let globe = warp(backend, from_lens(lens.clone()), &white, &Options::new());
        assert_eq!([180, 220].map(|x| pixel(&globe, x, 90)[0]), [255.0; 2]);
        for (x, y) in (0..180).flat_map(|y| (0..360).map(move |x| (x, y))) {
            let [across, up] = [f64::from(x) - 179.5, f64::from(y) - 89.5].map(f64::to_radians);
            let is_past = across.cos() * up.cos() < 46_f64.to_radians().cos();
            assert!(!is_past || pixel(&globe, x, y) == [0.0], "{backend:?} at {x},{y}");
        }
    }
}

#[test]
fn a_field_of_view_cuts_a_lens_to_its_image_circle() {
    let lens = small_lens(LensModel::KannalaBrandt, 14.0, &[0.0; 4]);
    let cut = geometry(from_lens(lens).in_hfov(190.0), SMALL);
    assert!(cut.to_source([179.5 + 94.9, 89.5]).is_some());
    assert_eq!(cut.to_source([179.5 + 95.1, 89.5]), None);
}

#[test]
fn each_lens_of_a_dual_fisheye_has_its_own_calibration() {
    let size = Size::new(128, 64);
    let lens = |focal: f64, center: f64, k1: f64| {
        let matrix = [[focal, 0.0, center], [0.0, focal, 31.5], [0.0, 0.0, 1.0]];
        Lens::kannala_brandt(matrix, &[k1, 0.0, 0.0, 0.0]).unwrap()
    };
    let stitch = || Pano::new(DualFisheye, Equirect).size(GLOBE);
    let both = geometry(stitch().in_lens(lens(17.0, 30.0, 0.01)).in_lens(lens(18.0, 33.0, -0.01)), size);
    let degrees = 1_f64.to_degrees();
    assert_within(both.to_source([179.5 + degrees, 89.5]).unwrap(), [64.0 + 33.0 + 18.0 * 0.99, 31.5], 1e-9);
    assert_within(both.to_source([degrees - 0.5, 89.5]).unwrap(), [30.0 + 17.0 * 1.01, 31.5], 1e-9);

    // With no distortion, a calibration is the ideal fisheye, blend included.
    let waves = paint(size, Channels::Grey, Depth::U8, |x, y, _| 128.0 + 100.0 * (f64::from(x + 2 * y) / 20.0).sin());
    let ideal = lens(32.0 / 105_f64.to_radians(), 31.5, 0.0);
    for backend in BACKENDS {
        let wanted = warp(backend, stitch().in_hfov(210.0), &waves, &Options::fast());
        let got = warp(backend, stitch().in_lens(ideal.clone()), &waves, &Options::fast());
        assert!(max_difference(&got, &wanted) <= 1.0, "{backend:?}");
    }
}

#[test]
fn a_calibration_and_its_projection_go_together() {
    let lens = || small_lens(LensModel::Brown, 60.0, &[]);
    let cases = [
        (Pano::new(Projection::Lens, Equirect), "`in-lens`"),
        (Pano::new(Equirect, Projection::Lens), "`lens`"),
        (Pano::new(Equirect, Equirect).lens(lens()), "does not apply to equirect"),
        (from_lens(lens()).in_lens(lens()), "given 2 times"),
        (from_lens(lens()).in_vfov(50.0), "does not apply"),
        (Pano::new(Equirect, Projection::Lens).lens(Lens::brown(MATRIX, &[]).unwrap()), "`size`"),
    ];
    for (pano, cause) in cases {
        let error = Map::from(pano).geometry(SMALL).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
