use rewarp::Rect;
use rewarp::map::{
    Affine, Anamorph, Camera, CircleToRect, Complex, Fit, Mirror, Pano, Projection, Quad, QuadModel, Resize, Rotate,
    Sector,
};

use super::*;
use crate::support::{max_difference, pixel};

const SOURCE: Size = Size::new(96, 48);

fn every_map() -> Vec<Map> {
    let quad = Quad::new([[-8.0, 5.0], [90.0, -4.0], [80.0, 55.0], [5.0, 40.0]]);
    vec![
        Rotate::new(25.0).into(),
        Resize::by(0.7).into(),
        Affine::new().shear([0.4, 0.0]).scale([0.8, -0.9]).into(),
        quad.clone().into(),
        quad.model(QuadModel::Bilinear).inverse(true).into(),
        Camera::new().eye([1.5, 0.5, -3.0]).into(),
        Complex::new("(z-0.3i)/(1+0.3i*z)").unwrap().into(),
        Anamorph::new(Mirror::Cylinder).size(SOURCE).into(),
        Anamorph::new(Mirror::Cone).inverse(true).into(),
    ]
}

#[test]
fn a_chain_resamples_once() {
    let source = noise(Size::new(48, 48), Depth::U8);
    let there_and_back = Map::from(Rotate::new(25.0)).then(Resize::by(0.25)).then(Resize::by(4.0));
    let there_and_back = there_and_back.then(Affine::new().rotate(-25.0).translate([-8.0; 2]).size(source.size()));
    for backend in BACKENDS {
        let output = warp(backend, &there_and_back, &source, &Options::new());
        let inside = |x, y| pixel(&output, x, y) == pixel(&source, x, y);
        assert!((2..46).all(|y| (2..46).all(|x| inside(x, y))), "{backend:?}");
    }
}

#[test]
fn what_an_earlier_map_cropped_stays_blank() {
    let chain = Map::from(Rotate::new(40.0).fit(Fit::Keep)).then(Rotate::new(-40.0).fit(Fit::Keep));
    let turn = DVec2::from_angle(40_f64.to_radians());
    let survives = |point: DVec2| depth_in(SOURCE, turn.rotate(point - center(SOURCE)) + center(SOURCE)) > 0.0;
    assert_shows(&chain, SOURCE, |point| survives(point).then_some(point));
    for backend in BACKENDS {
        let tiled = warp(backend, &chain, &white(SOURCE), &Options::new().edge(Edge::Wrap));
        assert_eq!((pixel(&tiled, 95, 47), pixel(&tiled, 48, 24)), (vec![0.0; 3], vec![255.0; 3]), "{backend:?}");
    }
}

/// Checks a chain against its two maps taken one at a time, in both directions.
fn assert_composes(first: Map, second: Map) {
    let inner = geometry(&first, SOURCE);
    let (outer, chain) = (geometry(&second, inner.output_size()), first.then(second));
    let wanted = |point: DVec2| {
        let middle =
            outer.to_source(point.into()).filter(|&middle| depth_in(inner.output_size(), middle.into()) > 0.0)?;
        inner.to_source(middle).map(DVec2::from)
    };
    assert_shows(&chain, SOURCE, wanted);
    let whole = geometry(&chain, SOURCE);
    // A conformal rectangle's corners are branch points, where a round trip loses half its digits.
    let inner_pixels = pixels(whole.output_size()).filter(|&point| depth_in(whole.output_size(), point) > 1.0);
    for (point, place) in inner_pixels.step_by(37).filter_map(|point| Some((point, wanted(point)?))) {
        assert_near(to_output(&whole, place), point);
    }
}

#[test]
fn plane_maps_chain_with_each_other() {
    let maps = every_map();
    for (first, second) in maps.iter().zip(maps.iter().cycle().skip(4)) {
        assert_composes(first.clone(), second.clone());
    }
}

#[test]
fn plane_maps_chain_with_sphere_maps() {
    let view = Pano::new(Projection::Equirect, Projection::Perspective).yaw(20.0).pitch(15.0).size(Size::new(60, 50));
    assert_composes(view.clone().into(), Complex::new("sin(z)").unwrap().into());
    assert_composes(Affine::new().reflect(90.0).into(), view.into());
}

#[test]
fn plane_maps_chain_with_conformal_maps() {
    assert_composes(Complex::new("sin(z)").unwrap().into(), CircleToRect::new().radius(20.0).into());
    assert_composes(Sector::new(8.0, 22.0).into(), Camera::new().eye([2.0, 1.0, -9.0]).into());
}

#[test]
fn a_region_is_a_crop_of_the_whole_with_every_edge() {
    let (source, region) = (noise(SOURCE, Depth::U8), Rect::new(7, 5, 33, 21));
    let edges = [Edge::Background, Edge::Clamp, Edge::Wrap, Edge::Mirror];
    for (map, edge) in every_map().into_iter().zip(edges.into_iter().cycle()) {
        for backend in BACKENDS {
            let whole = warp(backend, &map, &source, &Options::new().edge(edge));
            let crop =
                paint(region.size(), Channels::Rgb, Depth::U8, |x, y, channel| pixel(&whole, x + 7, y + 5)[channel]);
            let part = warp(backend, &map, &source, &Options::new().edge(edge).region(region));
            assert_eq!(max_difference(&part, &crop), 0.0, "{backend:?} {edge:?} {map:?}");
        }
    }
}

#[test]
fn every_map_takes_the_smallest_pictures() {
    for (map, backend) in every_map().iter().flat_map(|map| BACKENDS.map(|backend| (map, backend))) {
        for size in [Size::new(1, 1), Size::new(1, 9)] {
            let grey = paint(size, Channels::Rgb, Depth::U8, |_, _, _| 200.0);
            let options = Options::new().background(rewarp::Background::rgba(200, 200, 200, 255));
            assert!(warp(backend, map, &grey, &options).bytes().iter().all(|&code| code == 200), "{backend:?} {map:?}");
        }
    }
}
