use rewarp::map::{Quad, QuadModel};

use super::*;

const SOURCE: Size = Size::new(80, 60);
const MODELS: [QuadModel; 2] = [QuadModel::Perspective, QuadModel::Bilinear];

/// The point of the quadrilateral for `st` in the unit square. The perspective is in Heckbert's closed form.
fn place(corners: [[f64; 2]; 4], model: QuadModel, st: DVec2) -> DVec2 {
    let [a, b, c, d] = corners.map(DVec2::from);
    if model == QuadModel::Bilinear {
        return a.lerp(b, st.x).lerp(d.lerp(c, st.x), st.y);
    }
    let [g, h] = (glam::DMat2::from_cols(b - c, d - c).inverse() * (a - b + c - d)).to_array();
    (a + (b - a + g * b) * st.x + (d - a + h * d) * st.y) / (1.0 + g * st.x + h * st.y)
}

#[test]
fn both_models_and_their_inverses_follow_the_corners() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut shapes = vec![
        [[0.0, 0.0], [50.0, 0.0], [50.0, 40.0], [0.0, 40.0]],
        [[24.0, 0.0], [26.0, 0.0], [70.0, 40.0], [-20.0, 40.0]],
        [[0.0, 18.0], [50.0, 0.0], [50.0, 40.0], [0.0, 21.0]],
        [[50.0, 0.0], [3.0, 5.0], [0.0, 40.0], [60.0, 55.0]],
        [[0.0, 0.0], [50.0, 0.0], [25.1, 25.1], [0.0, 50.0]],
    ];
    let square = [[0.0, 0.0], [100.0, 0.0], [100.0, 100.0], [0.0, 100.0]];
    shapes.extend((0..200).map(|_| square.map(|corner| corner.map(|part| part + between(&mut random, -24.0, 24.0)))));
    for (corners, model) in shapes.into_iter().flat_map(|corners| MODELS.map(|model| (corners, model))) {
        let quad = Quad::new(corners).model(model);
        let (straight, placed) = (geometry(quad.clone().size(SOURCE), SOURCE), geometry(quad.inverse(true), SOURCE));
        for st in [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y, DVec2::new(random.f64(), random.f64())] {
            let (in_rectangle, in_quad) = (st * (sides(SOURCE) - 1.0), place(corners, model, st));
            assert_near(to_source(&straight, in_rectangle), in_quad);
            assert_near(to_output(&straight, in_quad), in_rectangle);
            assert_near(to_source(&placed, in_quad), in_rectangle);
            assert_near(to_output(&placed, in_rectangle), in_quad);
        }
    }
}

#[test]
fn corners_may_lie_outside_the_image() {
    let (corners, output) = ([[-15.0, 8.0], [70.0, -12.0], [95.0, 70.0], [10.0, 50.0]], Size::new(65, 50));
    for model in MODELS {
        let quad = Quad::new(corners).model(model).size(output);
        assert_shows(quad.clone(), SOURCE, |point| Some(place(corners, model, point / (sides(output) - 1.0))));
        assert_shows_its_geometry(quad.inverse(true), SOURCE);
    }
}

#[test]
fn nothing_appears_beyond_the_point_where_the_sides_meet() {
    // The sides meet at y = 35.
    let corners = [[45.0, 45.0], [55.0, 45.0], [70.0, 75.0], [30.0, 75.0]];
    for (model, backend) in MODELS.into_iter().flat_map(|model| BACKENDS.map(|backend| (model, backend))) {
        let map = Quad::new(corners).model(model).inverse(true).size(Size::new(100, 80));
        let output = warp(backend, map, &white(SOURCE), &Options::new());
        assert!(output.bytes()[..3 * 100 * 44].iter().all(|&code| code == 0), "{model:?} {backend:?}");
        assert_eq!(crate::support::pixel(&output, 50, 60), [255.0; 3]);
    }
}

#[test]
fn sizes_keep_the_resolution_and_the_border_stays_whole() {
    let whole = [[0.0, 0.0], [79.0, 0.0], [79.0, 59.0], [0.0, 59.0]];
    assert_eq!(geometry(Quad::new(whole), SOURCE).output_size(), SOURCE);
    assert_eq!(geometry(Quad::new(whole).inverse(true), Size::new(100, 10)).output_size(), Size::new(100, 60));
    for (model, backend) in MODELS.into_iter().flat_map(|model| BACKENDS.map(|backend| (model, backend))) {
        for size in [Size::new(20, 15), Size::new(1, 1)] {
            let output = warp(backend, Quad::new(whole).model(model).size(size), &white(SOURCE), &Options::new());
            assert_eq!(output.bytes(), white(size).bytes(), "{model:?} {backend:?}");
        }
    }
}

#[test]
fn impossible_shapes_are_named() {
    let cases = [
        (
            [[0.0, 0.0], [10.0, 10.0], [30.0, 30.0], [0.0, 40.0]],
            "top left, top right and bottom right corners lie in a line",
        ),
        ([[0.0, 0.0], [40.0, 0.0], [40.0, 0.0], [0.0, 40.0]], "the same point"),
        ([[0.0, 0.0], [40.0, 0.0], [0.0, 40.0], [40.0, 40.0]], "crosses itself"),
        ([[0.0, 0.0], [40.0, 0.0], [10.0, 10.0], [0.0, 40.0]], "bottom right corner points inwards"),
        ([[0.0, 0.0], [40.0, 0.0], [f64::NAN, 10.0], [0.0, 40.0]], "finite"),
    ];
    for ((corners, reason), model) in cases.into_iter().flat_map(|case| MODELS.map(|model| (case, model))) {
        let message = refusal(Quad::new(corners).model(model));
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_field_of_view_gives_the_page_its_true_shape() {
    // A page of 3 by 2, leaning and turned, before a camera of 70 degrees.
    let photograph = Size::new(4000, 3000);
    let pose = glam::DQuat::from_rotation_x(0.9) * glam::DQuat::from_rotation_z(0.3);
    let corners = [(-1.5, -1.0), (1.5, -1.0), (1.5, 1.0), (-1.5, 1.0)].map(|(x, y)| {
        let point = pose * glam::DVec3::new(x, y, 0.0) + glam::DVec3::new(0.4, -0.2, 4.0);
        (center(photograph) + point.truncate() / point.z * 2000.0 / 35_f64.to_radians().tan()).into()
    });
    let page = sides(geometry(Quad::new(corners).hfov(70.0), photograph).output_size());
    assert!((page.x / page.y - 1.5).abs() < 0.002, "{page}");
    assert!(page.cmpge(sides(geometry(Quad::new(corners), photograph).output_size())).all());
    assert!(refusal(Quad::new(corners).hfov(180.0)).contains("below 180"));
    assert!(refusal(Quad::new(corners).hfov(70.0).inverse(true)).contains("photograph"));
}
