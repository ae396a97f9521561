//! Any text is refused, or read as a contour, keyframes or points.
#![no_main]

use rewarp::io::contour;
use rewarp::io::points::PointTable;
use rewarp::io::video::Keyframes;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = contour::parse(bytes, "contour");
    if let Ok(keyframes) = Keyframes::parse(bytes, "keyframes") {
        for position in [0.0, 0.5, 7.0, 1e9] {
            let values = keyframes.values_at(position);
            assert_eq!(values.len(), keyframes.names().count());
            assert!(values.iter().all(|value| value.is_finite()), "{values:?} at {position}");
        }
    }
    if let Ok(points) = PointTable::from_reader(bytes, "points") {
        let _ = points.to_string();
    }
});
