use rewarp::Background;
use rewarp::map::{Affine, Fit};

use super::*;
use crate::support::max_difference;

const SOURCE: Size = Size::new(81, 61);

#[test]
fn operations_apply_in_order_about_the_pivot() {
    let new = Affine::new;
    // The point is (10, -5) from the centre.
    let cases = [
        (new().translate([3.0, 4.0]), [53.0, 29.0]),
        (new().scale([2.0, -1.0]), [60.0, 35.0]),
        (new().rotate(90.0), [45.0, 40.0]),
        (new().shear([1.0, 0.1]), [45.0, 26.0]),
        (new().reflect(0.0), [50.0, 35.0]),
        (new().reflect(90.0), [30.0, 25.0]),
        (new().reflect(45.0), [35.0, 40.0]),
        (new().reflect_in_line([0.0, 10.0], [10.0, 0.0]), [-15.0, -40.0]),
        (new().translate([3.0, 0.0]).rotate(90.0), [45.0, 43.0]),
        (new().rotate(90.0).translate([3.0, 0.0]), [48.0, 40.0]),
        (new().scale([2.0, 2.0]).about([50.0, 0.0]), [50.0, 50.0]),
        (new().matrix([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), [103.0, 331.0]),
        (new().matrix([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).size(Size::new(500, 20)), [103.0, 331.0]),
    ];
    for (map, wanted) in cases {
        let moved = geometry(map, SOURCE);
        assert_near(to_output(&moved, [50.0, 25.0]), wanted);
        assert_near(to_source(&moved, wanted), [50.0, 25.0]);
    }
    let map = new().matrix([2.0, 1.0, -30.0, 1.0, 1.0, -20.0]);
    assert_shows(map, SOURCE, |p| Some(DVec2::new(p.x - p.y + 10.0, 2.0 * p.y - p.x + 10.0)));
}

#[test]
fn expand_holds_a_shear_and_crop_lies_inside_it() {
    let sheared = Affine::new().translate([500.0, 0.0]).shear([0.5, 0.0]);
    let [expanded, cropped] = [Fit::Expand, Fit::Crop].map(|fit| geometry(sheared.clone().fit(fit), Size::new(80, 60)));
    assert_eq!((expanded.output_size(), cropped.output_size()), (Size::new(110, 60), Size::new(50, 60)));
    assert_near(to_output(&expanded, [-0.5, -0.5]), [-0.5, -0.5]);
    assert_near(to_output(&cropped, [79.5, -0.5]), [49.5, -0.5]);
}

#[test]
fn singular_matrices_are_refused() {
    let new = Affine::new;
    for map in [
        new().scale([0.0, 1.0]),
        new().shear([2.0, 0.5]),
        new().matrix([0.1, 0.3, 0.0, 0.7, 2.1, 0.0]),
        new().rotate(20.0).scale([1.0, 1e-30]),
    ] {
        assert!(refusal(map).contains("singular"));
    }
    assert!(refusal(new().reflect_in_line([1.0; 2], [1.0; 2])).contains("two different points"));
    assert!(refusal(new().translate([f64::INFINITY, 0.0])).contains("finite"));
    assert!(refusal(new().translate([1e300, 0.0])).contains("within"));
}

#[test]
fn every_edge_mode_continues_the_picture() {
    let (source, output) = (noise(Size::new(5, 4), Depth::U8), Size::new(30, 20));
    let (values, map) = (samples(&source), Affine::new().translate([12.0, 9.0]).size(output));
    for edge in [Edge::Background, Edge::Clamp, Edge::Wrap, Edge::Mirror] {
        let fold = |index: i32, count: i32| match edge {
            Edge::Clamp => Some(index.clamp(0, count - 1)),
            Edge::Wrap => Some(index.rem_euclid(count)),
            Edge::Mirror if index.div_euclid(count) % 2 != 0 => Some(count - 1 - index.rem_euclid(count)),
            Edge::Mirror => Some(index.rem_euclid(count)),
            _ => (0..count).contains(&index).then_some(index),
        };
        let wanted = paint(output, Channels::Rgb, Depth::U8, |x, y, channel| {
            let place = fold(x as i32 - 12, 5).zip(fold(y as i32 - 9, 4));
            place.map_or([10.0, 20.0, 30.0][channel], |(x, y)| values[(y * 5 + x) as usize * 3 + channel])
        });
        let options = Options::new().edge(edge).background(Background::rgba(10, 20, 30, 255));
        for backend in BACKENDS {
            assert_eq!(
                max_difference(&warp(backend, map.clone(), &source, &options), &wanted),
                0.0,
                "{backend:?} {edge:?}"
            );
        }
    }
}
