//! `homography` and `align`.

use glam::{DMat3, DVec2, Vec3Swizzles};
use rewarp::map::{Align, AlignModel, Fit, Homography, Rotate};
use rewarp::{Channels, Depth, Options, Size};

use super::*;
use crate::command::{Desk, flat};
use crate::plane::{assert_shows, assert_shows_its_geometry};
use crate::support::{BACKENDS, samples, warp};

const TILT: [[f64; 3]; 3] = [[1.1, 0.2, -9.0], [-0.1, 0.9, 6.0], [0.003, -0.002, 1.0]];

fn apply(matrix: DMat3, point: DVec2) -> DVec2 {
    let scaled = matrix * point.extend(1.0);
    scaled.xy() / scaled.z
}

fn peer_pairs() -> Vec<([f64; 2], [f64; 2])> {
    let fits = peer_values("fits");
    rows(&fits["from"]).into_iter().zip(rows(&fits["to"])).collect()
}

#[test]
fn a_matrix_of_any_scale_takes_the_source_to_the_output() {
    let matrix = DMat3::from_cols_array_2d(&TILT).transpose();
    assert_shows(Homography::new(TILT.map(|row| row.map(|entry| entry * -1e-30))), SMALL, |point| {
        Some(apply(matrix.inverse(), point))
    });
    assert_shows(Homography::new(TILT).inverse(true).size(Size::new(50, 90)), SMALL, |point| {
        Some(apply(matrix, point))
    });
}

#[test]
fn the_side_of_the_horizon_that_the_output_shows_is_the_front() {
    // The horizon is row 40, below the centre, and the output sees the ground under it from above.
    let from_above = geometry(Homography::new([[10.0, 48.0, -2400.0], [0.0, 90.0, -4200.0], [0.0, 1.0, -40.0]]), SMALL);
    assert_within(from_above.to_output([48.0, 60.0]).unwrap().unwrap(), [48.0, 60.0], 1e-9);
    assert_eq!(from_above.to_output([48.0, 20.0]).unwrap(), None);
}

#[test]
fn fitting_a_turn_gives_the_sizes_of_rotate() {
    let (sin, cos) = 10_f64.to_radians().sin_cos();
    let turn = Homography::new([[cos, -sin, 5.0], [sin, cos, 7.0], [0.0, 0.0, 1.0]]);
    for fit in [Fit::Crop, Fit::Expand] {
        let sizes = [Map::from(turn.clone().fit(fit)), Rotate::new(10.0).fit(fit).into()]
            .map(|map| geometry(map, SIZE).output_size());
        assert!(
            sizes[0].width.abs_diff(sizes[1].width) <= 1 && sizes[0].height.abs_diff(sizes[1].height) <= 1,
            "{sizes:?}"
        );
    }
    let white = flat(SMALL, Channels::Grey, Depth::U8, 255.0);
    for backend in BACKENDS {
        let crop = warp(backend, Homography::new(TILT).fit(Fit::Crop), &white, &Options::new());
        assert!(samples(&crop).iter().all(|&code| code == 255.0));
    }
    let crop = geometry(Homography::new(TILT).fit(Fit::Crop), SMALL);
    let far = [crop.output_size().width, crop.output_size().height].map(|side| f64::from(side) - 0.5);
    for corner in [[-0.5, -0.5], [far[0], -0.5], far, [-0.5, far[1]]] {
        let [x, y] = crop.to_source(corner).unwrap();
        assert!((-0.51..95.51).contains(&x) && (-0.51..71.51).contains(&y), "{x}, {y}");
    }
}

#[test]
fn least_squares_fits_are_those_of_opencv() {
    for model in ["similarity", "affine", "homography"] {
        let align = geometry(Align::new(peer_pairs()).model(model.parse().unwrap()), SIZE);
        for ((from, _), landed) in peer_pairs().into_iter().zip(rows::<2>(&peer_values("fits")[model])) {
            assert_within(align.to_output(from).unwrap().unwrap(), landed, 1e-3);
        }
    }
}

#[test]
fn a_spline_meets_its_pairs_and_bends_no_more_than_it_has_to() {
    let spline = geometry(Align::new(peer_pairs()).model(AlignModel::Spline), SIZE);
    for (from, to) in peer_pairs() {
        assert_within(spline.to_source(to).unwrap(), from, 1e-8);
        let between = [to[0] + 17.0, to[1] - 23.0];
        assert_within(spline.to_output(spline.to_source(between).unwrap()).unwrap().unwrap(), between, 1e-5);
    }
    // Moving a square's corners by ±1 in turn is met by the four kernels r² ln r² alone, with equal weights.
    let corners = [[20.0, 20.0], [60.0, 20.0], [60.0, 60.0], [20.0, 60.0]].map(DVec2::from);
    let signs = [1.0, -1.0, 1.0, -1.0];
    let bend = |point: DVec2| {
        let squares = corners.map(|corner| corner.distance_squared(point).max(1e-300));
        squares.iter().zip(signs).map(|(square, sign)| sign * square * square.ln()).sum::<f64>()
    };
    let pairs = corners.iter().zip(signs).map(|(&to, sign)| ((to + DVec2::X * sign).into(), to.into()));
    assert_shows(Align::new(pairs).model(AlignModel::Spline), SMALL, |point| {
        Some(point + DVec2::X * bend(point) / bend(corners[0]))
    });

    let mut random = fastrand::Rng::with_seed(6);
    let mut pair = |index: u32| {
        let to = DVec2::new((index % 12).into(), (index / 12).into()) * 8.0;
        ((to + DVec2::new(random.f64(), random.f64()) * 2.0).into(), to.into())
    };
    assert_shows_its_geometry(Align::new((0..108).map(&mut pair)).model(AlignModel::Spline), SMALL);
}

#[test]
fn the_command_tells_the_residual_and_why_pairs_will_not_do() {
    let desk = Desk::new();
    // The best affine map misses each corner of this square by 1.
    desk.write("square.csv", "name;to_x;to_y;x;y\na;1;0;0;0\nb;19;0;20;0\nc;21;20;20;20\nd;-1;20;0;20\n");
    let messages = desk.run("align --pairs square.csv a.png -o b.png -v --backend cpu");
    assert!(messages.contains("4 pairs, residual 1.000 px RMS"), "{messages}");

    let cases = [
        ("similarity", "0,0,1,1", "at least 2 pairs of points, not 1"),
        ("similarity", "0,0,1,1\n5,5,1,1", "output's points all coincide"),
        ("affine", "0,0,0,0\n1,1,5,0\n3,3,0,5", "source's points all lie in a line"),
        ("homography", "0,0,0,0\n5,0,6,0\n9,0,9,0\n0,9,0,9", "no three lie in a line"),
        ("homography", "0,0,0,0\n9,0,9,1\n9,9,1,12\n0,9,9,9", "paired wrongly"),
        ("spline", "0,0,0,0\n9,0,9,0\n0,9,0,9\n5,5,9,0", "pairs 2 and 4"),
    ];
    for (model, rows, cause) in cases {
        desk.write("pairs.csv", format!("x,y,to_x,to_y\n{rows}\n"));
        desk.refuse(2, &format!("align --pairs pairs.csv --model {model} a.png -o c.png"), cause);
    }
    desk.write("pairs.csv", "x,y,u,v\n1,2,3,4\n");
    desk.refuse(1, "align --pairs pairs.csv a.png -o c.png", "no column to_x");
    desk.refuse(2, "homography --matrix 1,2,3,2,4,6,0,0,1 a.png -o c.png", "singular");
    desk.refuse(2, "homography --matrix 1,0,0,0,1,0,-0.1,0,1 --fit expand a.png -o c.png", "horizon");
}
