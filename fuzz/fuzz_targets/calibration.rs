//! Any bytes are refused, or read as lenses that move points to finite places.
#![no_main]

use rewarp::io::calibration::Calibration;
use rewarp::map::{Fit, LensModel, Undistort};
use rewarp::{Map, Size};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(calibration) = Calibration::parse(bytes, "calibration") else { return };
    for name in calibration.names().take(2) {
        let lens = calibration.lens(Some(name), None).or_else(|_| calibration.lens(Some(name), Some(LensModel::Brown)));
        let Ok(lens) = lens else { continue };
        let size = lens.size().unwrap_or(Size::new(640, 480));
        let Ok(geometry) = Map::from(Undistort::new(lens).fit(Fit::Expand)).geometry(size) else { continue };
        let moved = [geometry.to_source([3.0, 4.0]), geometry.to_output([3.0, 4.0]).unwrap()];
        assert!(moved.into_iter().flatten().flatten().all(f64::is_finite));
    }
});
