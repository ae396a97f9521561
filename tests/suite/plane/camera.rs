use glam::DVec3;
use rewarp::map::space::flip_handedness;
use rewarp::map::{Camera, CameraProjection, Handedness};

use super::*;
use crate::support::max_difference;

const SOURCE: Size = Size::new(80, 60);
const PROJECTIONS: [CameraProjection; 4] = [
    CameraProjection::Perspective,
    CameraProjection::Orthographic,
    CameraProjection::Cavalier,
    CameraProjection::Cabinet,
];

#[test]
fn the_default_view_is_the_picture() {
    let source = noise(SOURCE, Depth::U8);
    for (projection, backend) in
        PROJECTIONS.into_iter().flat_map(|projection| BACKENDS.map(|backend| (projection, backend)))
    {
        for hand in [Handedness::Left, Handedness::Right] {
            let output = warp(backend, Camera::new().projection(projection).handedness(hand), &source, &Options::new());
            assert_eq!(max_difference(&output, &source), 0.0, "{projection:?} {backend:?}");
        }
    }
}

#[test]
fn pixels_show_what_their_rays_hit_between_near_and_far() {
    let (eye, target) = (DVec3::new(1.5, -0.8, -1.4), DVec3::new(0.2, 0.1, 0.3));
    let (screen, upright, near, far) = (Size::new(90, 70), DVec3::new(0.3, 1.0, 0.0), 1.6, 2.7);
    let forward = (target - eye).normalize();
    let right = upright.cross(forward).normalize();
    let up = forward.cross(right);
    let half_window = DVec2::new(40_f64.to_radians().tan(), 25_f64.to_radians().tan()) * eye.distance(target) / 1.2;
    for (projection, depth_scale) in PROJECTIONS.into_iter().zip([0.0, 0.0, 1.0, 0.5]) {
        let camera = Camera::new().eye(eye.into()).look_at(target.into()).up(upright.into()).projection(projection);
        let camera = camera.hfov(80.0).vfov(50.0).zoom(1.2).near(near).far(far).size(screen);
        let cast = |point: DVec2| {
            let window = (point - center(screen)) / sides(screen) * 2.0 * half_window;
            let through = target + right * window.x - up * window.y;
            let parallel = forward - (right + up).normalize() * depth_scale;
            let ray = if projection == CameraProjection::Perspective { through - eye } else { parallel };
            let hit = through - ray * (through.z / ray.z);
            (near..far).contains(&(hit - eye).dot(forward)).then(|| center(SOURCE) + DVec2::new(hit.x, -hit.y) * 30.0)
        };
        assert_shows(camera.clone(), SOURCE, cast);

        let (seen, projector) = (geometry(camera.clone(), SOURCE), camera.projector(SOURCE).unwrap());
        for (point, place) in pixels(screen).filter_map(|point| Some((point, cast(point)?))) {
            let world = (place - center(SOURCE)) / 30.0;
            assert_near(to_output(&seen, place), point);
            assert_near(projector.project([world.x, -world.y, 0.0]).unwrap(), point);
        }
    }
}

#[test]
fn nothing_shows_behind_the_eye_or_above_the_horizon() {
    // The eye stands on the picture as on a floor, and looks along it.
    let camera = Camera::new().eye([0.0, 0.0, -0.1]).look_at([0.0, 1.0, -0.1]).up([0.0, 0.0, -1.0]);
    assert_eq!(geometry(camera.clone(), SOURCE).to_output([40.0, 50.0]).unwrap(), None);
    for backend in BACKENDS {
        let tiled = warp(backend, camera.clone(), &white(SOURCE), &Options::new().edge(Edge::Wrap));
        let (sky, floor) = tiled.bytes().split_at(3 * 80 * 30);
        assert!(sky.iter().all(|&code| code == 0) && floor[3 * 80..].iter().all(|&code| code == 255), "{backend:?}");
        // The picture's far edge is 6.9 pixels below the horizon, wherever among the rows that falls.
        for tenth in 0..10 {
            let tilted = camera.clone().look_at([0.0, 1.0, -0.1 + 0.0014 * f64::from(tenth)]);
            let lone = warp(backend, tilted, &white(SOURCE), &Options::new());
            assert!(lone.bytes()[..3 * 80 * 34].iter().all(|&code| code == 0), "{backend:?} {tenth}");
        }
    }
}

#[test]
fn a_picture_seen_edge_on_is_blank() {
    for projection in [CameraProjection::Perspective, CameraProjection::Orthographic] {
        let camera = Camera::new().eye([3.0, 1.0, 0.0]).projection(projection);
        assert!(geometry(camera.clone(), SOURCE).warnings()[0].contains("edge on"));
        for backend in BACKENDS {
            assert!(
                warp(backend, camera.clone(), &white(SOURCE), &Options::new()).bytes().iter().all(|&code| code == 0)
            );
        }
    }
}

#[test]
fn a_segment_is_clipped_to_its_visible_points() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut point = || DVec3::from([(); 3].map(|()| between(&mut random, -4.0, 4.0)));
    let is_visible = |p: DVec3| (1.0..5.0).contains(&(p.z + 2.0)) && p.x.abs().max(2.0 * p.y.abs()) < p.z + 2.0;
    let camera = Camera::new().eye([0.0, 0.0, -2.0]).hfov(90.0).near(1.0).far(5.0);
    let projector = camera.projector(Size::new(200, 100)).unwrap();
    let mirrored = camera.eye([0.0, 0.0, 2.0]).handedness(Handedness::Right).projector(Size::new(200, 100)).unwrap();
    for _ in 0..500 {
        let (from, to) = (point(), point());
        let segment = [from.into(), to.into()];
        let visible =
            Vec::from_iter((0..=1000).map(|step| from.lerp(to, f64::from(step) / 1e3)).filter(|&p| is_visible(p)));
        match (projector.clip(segment).map(|ends| ends.map(DVec3::from)), &visible[..]) {
            (None, visible) => assert!(visible.is_empty()),
            (Some([first, last]), []) => assert!(first.distance(last) < 0.015),
            (Some(ends), visible) => {
                assert!(ends[0].distance(visible[0]) < 0.015 && ends[1].distance(visible[visible.len() - 1]) < 0.015);
                for (end, pixel) in ends.into_iter().zip(projector.project_segment(segment).unwrap()) {
                    assert_near(pixel, DVec2::new(end.x, -end.y) / (end.z + 2.0) * 100.0 + DVec2::new(99.5, 49.5));
                }
            }
        }
        assert_eq!(projector.project(from.into()).is_some(), is_visible(from));
        assert_eq!(projector.depth(from.into()), from.z + 2.0);
        assert_eq!(mirrored.project_segment(segment.map(flip_handedness)), projector.project_segment(segment));
    }
    let from_eye = Camera::new().eye([0.0, 0.0, -2.0]).hfov(90.0).projector(Size::new(200, 100)).unwrap();
    for end in from_eye.project_segment([[-1.0, 0.0, -4.0], [1.0, 0.0, 0.0]]).unwrap() {
        assert_near(end, [149.5, 49.5]);
    }
    assert_eq!(from_eye.project([f64::NAN; 3]), None);
}

#[test]
fn impossible_cameras_are_refused() {
    let new = Camera::new;
    let cases = [
        (new().up([0.0, 0.0, -2.0]), "parallel"),
        (new().eye([0.0, 5.0, 0.0]), "parallel"),
        (new().up([0.0; 3]), "no length"),
        (new().eye([0.0; 3]), "the point that it looks at"),
        (new().hfov(180.0), "hfov"),
        (new().vfov(0.0), "vfov"),
        (new().zoom(0.0), "zoom"),
        (new().near(-1.0), "near"),
        (new().near(2.0).far(2.0), "far"),
        (new().unit(f64::NAN), "unit"),
    ];
    for (camera, reason) in cases {
        assert!(refusal(camera).contains(reason), "{reason}");
    }
}

#[test]
fn an_isometric_view_draws_the_axes_alike_and_shows_the_whole_picture() {
    let isometric = Camera::new().projection(CameraProjection::Isometric);
    for (camera, side) in [(isometric.clone(), 1.0), (isometric.clone().eye([-5.0, 0.5, -1.0]), -1.0)] {
        let projector = camera.projector(SOURCE).unwrap();
        let axes =
            DVec3::AXES.map(|axis| DVec2::from(projector.project((axis / 2.0).into()).unwrap()) - center(SOURCE));
        let slant = DVec2::from_angle(30_f64.to_radians());
        assert_near(axes[0] / axes[1].length(), slant * DVec2::new(1.0, side));
        assert_near(axes[1].normalize(), DVec2::NEG_Y);
        assert_near(axes[2] / axes[1].length(), slant * DVec2::new(side, -1.0));
    }
    assert_near([to_output(&geometry(isometric.clone(), SOURCE), [-0.5, -0.5]).y, 0.0], [-0.5, 0.0]);
    assert_shows_its_geometry(isometric, SOURCE);
}
