//! Every model against OpenCV and COLMAP, and its inverse against itself.

use glam::DVec2;
use rewarp::io::calibration::Calibration;
use rewarp::map::{Lens, LensModel, Undistort};

use super::*;

/// A lens of each case in `values.json`, with the pixels that see its rays.
fn peers() -> Vec<(Lens, Vec<[f64; 2]>)> {
    let mut cases = Vec::new();
    for case in peer_values("models").as_array().unwrap() {
        let terms = Vec::from_iter(case["terms"].as_array().unwrap().iter().map(|term| term.as_f64().unwrap()));
        let lens = Lens::new(case["model"].as_str().unwrap().parse().unwrap(), MATRIX, &terms).unwrap();
        cases.push((lens, rows(&case["pixels"])));
    }
    for file in ["cameras.txt", "cameras.bin"] {
        let calibration = Calibration::read(peer_file(file)).unwrap();
        for (name, pixels) in peer_values("colmap").as_object().unwrap() {
            cases.push((calibration.lens(Some(name), None).unwrap(), rows(pixels)));
        }
    }
    cases
}

#[test]
fn every_model_projects_as_opencv_or_colmap_does() {
    let cases = peers();
    assert!(LensModel::ALL.iter().all(|&model| cases.iter().any(|(lens, _)| lens.model() == model)));
    for (lens, pixels) in cases {
        let [[fx, _, cx], [_, fy, cy], _] = lens.matrix();
        let undistort = geometry(Undistort::new(lens.clone()), SIZE);
        for (ray, pixel) in rows::<3>(&peer_values("rays")).into_iter().zip(pixels) {
            assert!(pixel_of(&lens, ray).distance(pixel.into()) < 1e-6, "{lens:?} at {ray:?}");
            assert_within(undistort.to_output(pixel).unwrap().unwrap(), [fx * ray[0] + cx, fy * ray[1] + cy], 1e-5);
        }
    }
}

#[test]
fn every_model_is_rendered_both_ways_on_every_back_end() {
    let mut seen = Vec::new();
    for (lens, _) in
        peers().into_iter().filter(|(lens, _)| lens.model() != LensModel::Brown || lens.coefficients().len() == 14)
    {
        if !seen.contains(&lens.model()) {
            seen.push(lens.model());
            let undistort = Undistort::new(lens.with_size(SIZE));
            crate::plane::assert_shows_its_geometry(undistort.clone(), SMALL);
            crate::plane::assert_shows_its_geometry(undistort.inverse(true), SMALL);
        }
    }
    assert_eq!(seen.len(), LensModel::ALL.len());
}

#[test]
fn the_inverse_converges_for_strong_random_lenses_right_up_to_the_fold() {
    let mut random = fastrand::Rng::with_seed(17);
    let mut between = |reach: f64| reach * (2.0 * random.f64() - 1.0);
    let mut checked = 0;
    for case in 0..200 {
        let reaches: &[f64] = match case % 3 {
            0 => &[0.5, 0.3, 0.01, 0.01, 0.1, 0.3, 0.1, 0.05, 0.005, 0.002, 0.005, 0.002, 0.05, 0.05],
            1 => &[0.1, 0.05, 0.02, 0.005],
            _ => &[0.1, 0.05, 0.02, 0.005, 0.001, 0.0002, 0.005, 0.005, 0.003, 0.001, 0.003, 0.001],
        };
        let model = [LensModel::Brown, LensModel::KannalaBrandt, LensModel::Fisheye624][case % 3];
        let lens = Lens::new(model, MATRIX, &Vec::from_iter(reaches.iter().map(|&reach| between(reach)))).unwrap();
        let undistort = geometry(Undistort::new(lens.clone()), SIZE);
        // Each walk goes out until the model ends, and then closes in on that place.
        let way = DVec2::from_angle(between(3.2));
        let mut stride = 64.0;
        let mut radius = 0.0;
        while stride > 0.05 && radius < 1500.0 {
            let Some(pixel) = undistort.to_source((DVec2::new(322.5, 236.25) + way * (radius + stride)).into()) else {
                stride /= 2.0;
                continue;
            };
            radius += stride;
            if DVec2::from(pixel).abs().max_element() < 3000.0 {
                let back = undistort.to_output(pixel).unwrap().and_then(|point| undistort.to_source(point));
                let error = back.map_or(f64::MAX, |back| DVec2::from(back).distance(pixel.into()));
                assert!(error < 1e-3, "{error} at {pixel:?} of {lens:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 2000, "{checked}");
}

#[test]
fn the_model_ends_where_its_radius_stops_rising() {
    // The slope of r (1 - r² / 3) is zero at 1, where the radius is 2/3.
    let lens = Lens::brown(MATRIX, &[-1.0 / 3.0, 0.0, 0.0, 0.0]).unwrap();
    let undistort = geometry(Undistort::new(lens), SIZE);
    let at = |radius: f64| [322.5 + 410.0 * radius, 236.25];
    assert!(undistort.to_source(at(0.995)).is_some());
    assert_eq!(undistort.to_source(at(1.001)), None);
    assert!(undistort.to_output(at(0.666)).unwrap().is_some());
    assert_eq!(undistort.to_output(at(0.667)).unwrap(), None);
    assert!(undistort.warnings()[0].contains("45.0°"), "{:?}", undistort.warnings());

    // The denominator 1 - r² / 4 is zero at 2, and past it the picture would come back upside down.
    let lens = Lens::brown(MATRIX, &[0.0, 0.0, 0.0, 0.0, 0.0, -0.25, 0.0, 0.0]).unwrap();
    let undistort = geometry(Undistort::new(lens), SIZE);
    assert!(undistort.to_source(at(1.9)).is_some() && undistort.warnings().is_empty());
    assert_eq!(undistort.to_source(at(9.0)), None);
}

#[test]
fn impossible_lenses_are_refused_by_name() {
    let transposed = [[410.0, 0.0, 0.0], [0.0, 405.0, 0.0], [322.0, 236.0, 1.0]];
    let cases = [
        (Lens::brown(MATRIX, &[0.1; 6]), "coefficients, not 6"),
        (Lens::brown(MATRIX, &[f64::NAN; 5]), "finite"),
        (Lens::brown(transposed, &[]), "transposed"),
        (Lens::brown(small_matrix(-3.0), &[]), "focal lengths"),
        (Lens::new(LensModel::DoubleSphere, MATRIX, &[0.0, 1.5]), "alpha from 0 to 1"),
        (Lens::brown(MATRIX, &[]).unwrap().with_rectification(MATRIX, [[0.0; 4]; 3]), "not a rotation"),
    ];
    for (lens, cause) in cases {
        let message = lens.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
