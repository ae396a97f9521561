//! Rectification, reframing and the inverse.

use rewarp::io::calibration::Calibration;
use rewarp::map::{Fit, Lens, LensModel, Undistort};
use rewarp::{Channels, Depth, Options, Size};

use super::*;
use crate::command::flat;
use crate::support::{BACKENDS, samples, warp};

/// Each framed lens: a barrel, a pincushion, one that folds inside its picture, and one past 180°.
fn shapes() -> [Lens; 4] {
    [
        barrel(),
        small_lens(LensModel::Brown, 70.0, &[0.3, 0.0, 0.0, 0.01]),
        small_lens(LensModel::Brown, 70.0, &[-0.3, 0.0, 0.0, 0.0]),
        small_lens(LensModel::DoubleSphere, 22.0, &[-0.1, 0.56]),
    ]
}

#[test]
fn a_stereo_pair_is_rectified_as_by_opencv_from_each_kind_of_file() {
    for name in ["stereo.yml", "stereo.xml", "stereo.json"] {
        let calibration = Calibration::read(peer_file(name)).unwrap();
        assert_eq!(Vec::from_iter(calibration.names()), ["1", "2"], "{name}");
        for (camera, points) in ["1", "2"].into_iter().zip(peer_values("stereo").as_array().unwrap()) {
            let undistort = geometry(Undistort::new(calibration.lens(Some(camera), None).unwrap()), SIZE);
            for [x, y, source_x, source_y] in rows(points) {
                assert_within(undistort.to_source([x, y]).unwrap(), [source_x, source_y], 1e-4);
            }
        }
    }
}

#[test]
fn a_calibration_is_scaled_to_its_own_shape_only() {
    let lens = Lens::brown(MATRIX, &[-0.2, 0.05, 0.002, -0.001]).unwrap().with_size(SIZE);
    let whole = geometry(Undistort::new(lens.clone()), SIZE).to_source([100.5, 60.5]).unwrap();
    let half = geometry(Undistort::new(lens.clone()), Size::new(320, 240)).to_source([50.0, 30.0]).unwrap();
    assert_within(half, whole.map(|along| (along - 0.5) / 2.0), 1e-9);
    let resized = geometry(Undistort::new(lens.clone()).size(Size::new(320, 240)), SIZE);
    assert_within(resized.to_source([50.0, 30.0]).unwrap(), whole, 1e-9);

    let error = Map::from(Undistort::new(lens)).geometry(Size::new(640, 360)).unwrap_err();
    assert!(error.to_string().contains("calibrated at 640x480"), "{error}");
    let no_size = Undistort::new(Lens::brown(MATRIX, &[]).unwrap());
    assert!(geometry(no_size, Size::new(1280, 960)).warnings()[0].contains("no image size"));
}

#[test]
fn a_crop_has_no_blank_and_could_not_be_much_wider() {
    let white = flat(SMALL, Channels::Grey, Depth::U8, 255.0);
    for (index, lens) in shapes().into_iter().enumerate() {
        let crop = Undistort::new(lens).fit(Fit::Crop).size(Size::new(120, 70));
        for backend in BACKENDS {
            assert!(samples(&warp(backend, crop.clone(), &white, &Options::new())).iter().all(|&code| code == 255.0));
        }
        let crop = geometry(crop, SMALL);
        let [[fx, ..], [_, fy, _], _] = crop.output_lens().unwrap().matrix();
        assert_eq!(fx, fy);
        let mut wider = (0..=120)
            .flat_map(|x| [[x.into(), -3.0], [x.into(), 72.0]])
            .chain((0..=70).flat_map(|y| [[-4.0, y.into()], [123.0, y.into()]]));
        let is_blank = |point| crop.to_source(point).is_none_or(|[x, y]| x < 0.0 || y < 0.0 || x > 95.0 || y > 71.0);
        // The last lens is held back by the widest angle, and not by its picture.
        assert!(wider.any(is_blank) || index == 3, "{index}");
    }
}

#[test]
fn an_expanded_picture_just_holds_the_whole_source() {
    for lens in &shapes()[..2] {
        let expand = geometry(Undistort::new(lens.clone()).fit(Fit::Expand), SMALL);
        let border = (0..=96).flat_map(|x| [[x, 0], [x, 72]]).chain((0..=72).flat_map(|y| [[0, y], [96, y]]));
        let depth = |corner: [i32; 2]| {
            let [x, y] = expand.to_output(corner.map(|along| f64::from(along) - 0.5)).unwrap().unwrap();
            (x + 0.5).min(y + 0.5).min(95.5 - x).min(71.5 - y)
        };
        let least = border.map(depth).fold(f64::MAX, f64::min);
        assert!(least.abs() < 0.01, "{least}");
    }
    let [.., fisheye] = shapes();
    assert!(geometry(Undistort::new(fisheye).fit(Fit::Expand), SMALL).warnings().concat().contains("75°"));
}

#[test]
fn the_inverse_undoes_the_same_options() {
    let turn = [[0.8, -0.6, 0.0], [0.6, 0.8, 0.0], [0.0, 0.0, 1.0]];
    let rectified = barrel().with_rectification(turn, small_matrix(60.0).map(|[x, y, z]| [x, y, z, 0.0])).unwrap();
    for (lens, fit, size) in [(rectified, Fit::Keep, SMALL), (barrel(), Fit::Expand, Size::new(200, 200))] {
        let undistort = Undistort::new(lens).fit(fit);
        let both = geometry(Map::from(undistort.clone().size(size)).then(undistort.inverse(true)), SMALL);
        assert_eq!(both.output_size(), SMALL);
        assert_within(both.to_source([20.0, 50.0]).unwrap(), [20.0, 50.0], 1e-6);
    }
}
