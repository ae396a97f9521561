//! Cameras with two lenses: their poses, stacked frames, and GoPro's cube.

use std::f64::consts::FRAC_PI_4;

use rewarp::map::Projection::*;
use rewarp::{Backend, Options};

use super::*;
use crate::support::{BACKENDS, warp};

#[test]
fn each_lens_has_its_own_pose() {
    // The back lens looks 4° to its own right. The front one looks 10° up, and lies on its right side.
    let poses = |pano: Pano| pano.in_lens_poses([[4.0, 0.0, 0.0], [0.0, 10.0, 90.0]]).in_hfov(200.0);
    let dual = geometry(poses(Pano::new(DualFisheye, Equirect)).size(DEGREES), Size::new(400, 200));
    let cases = [((-176.0, 0.0), [99.5, 99.5]), ((180.0, 0.0), [95.5, 99.5]), ((0.0, 40.0), [269.5, 99.5])];
    for ((longitude, latitude), expected) in cases {
        let found = DVec2::from(dual.to_source(equirect_point(longitude, latitude)).unwrap());
        assert!(found.abs_diff_eq(expected.into(), 1e-9), "{longitude}, {latitude}: {found}");
    }

    // Two single fisheyes with those poses make a pair that shows the whole sphere.
    let globe = direction_equirect(256);
    let lens = |pano: Pano| warp(Backend::Cpu, pano.hfov(200.0).size(Size::new(128, 128)), &globe, &Options::new());
    let lenses = [lens(Pano::to(Fisheye).yaw(184.0)), lens(Pano::to(Fisheye).pitch(10.0).roll(90.0))];
    let beside = paint(Size::new(256, 128), Channels::Rgb, Depth::U16, |x, y, c| {
        pixel(&lenses[x as usize / 128], x % 128, y)[c]
    });
    let above = paint(Size::new(128, 256), Channels::Rgb, Depth::U16, |x, y, c| {
        pixel(&lenses[y as usize / 128], x, y % 128)[c]
    });
    for backend in BACKENDS {
        for source in [&beside, &above] {
            let result =
                warp(backend, poses(Pano::new(DualFisheye, Equirect)).size(globe.size()), source, &Options::new());
            let error = |(x, y)| pixels_apart(shown(&result, x, y).unwrap(), shown(&globe, x, y).unwrap(), 256);
            assert!(points(globe.size()).map(error).all(|error| error < 0.1), "{backend:?}, {}", source.size());
        }
    }
}

/// A GoPro MAX's frame, as its two modes are measured, at an eighth of their size.
struct Mode {
    width: f64,
    face: f64,
    overlap: f64,
}

const MODES: [Mode; 2] =
    [Mode { width: 284.0, face: 92.0, overlap: 4.0 }, Mode { width: 512.0, face: 168.0, overlap: 8.0 }];

impl Mode {
    fn size(&self) -> Size {
        Size::new(self.width as u32, 2 * self.face as u32)
    }

    /// The direction at a point. Along the top track, the longitude runs from -135° to 135°.
    fn direction(&self, [x, y]: [f64; 2]) -> DVec3 {
        let outer = (self.width - self.face) / 2.0;
        let from_middle = x + 0.5 - self.width / 2.0;
        let past_inner = from_middle.abs() - self.face / 2.0;
        let repeated = if past_inner > outer / 2.0 { self.overlap } else { 0.0 };
        let (face, along) = match past_inner > 0.0 {
            true => (
                from_middle.signum(),
                from_middle.signum() * ((past_inner - repeated) / (outer - self.overlap) * 2.0 - 1.0),
            ),
            false => (0.0, from_middle / self.face * 2.0),
        };
        let up = 1.0 - (y + 0.5) % self.face / self.face * 2.0;
        let ray = DVec3::new((along * FRAC_PI_4).tan(), (up * FRAC_PI_4).tan(), 1.0).normalize();
        let ray = glam::DMat3::from_rotation_y(face * 2.0 * FRAC_PI_4) * ray;
        // The lower track runs from down, through the back, to up, and its top is the camera's right.
        if y + 0.5 < self.face { ray } else { DVec3::new(ray.y, ray.x, -ray.z) }
    }
}

#[test]
fn a_gopro_frame_shows_every_direction_in_its_place() {
    let globe = direction_equirect(256);
    for mode in &MODES {
        let source = paint_directions(mode.size(), |point| mode.direction(point));
        for backend in BACKENDS {
            let result = warp(backend, Pano::new(GoProMax, Equirect).size(globe.size()), &source, &Options::new());
            let error = |(x, y)| pixels_apart(shown(&result, x, y).unwrap(), shown(&globe, x, y).unwrap(), 256);
            let worst = points(globe.size()).map(error).fold(0.0, f64::max);
            assert!(worst < 0.1, "{backend:?}, {}: {worst}", mode.size());
        }
    }
}

#[test]
fn a_gopros_lenses_are_blended_across_their_overlap() {
    for mode in &MODES {
        // The front lens is bright, and has the top track between the two cuts.
        let reach = mode.face / 2.0 + (mode.width - mode.face) / 4.0;
        let is_front = |x: u32| (f64::from(x) + 0.5 - mode.width / 2.0).abs() < reach;
        let source = paint(mode.size(), Channels::Grey, Depth::U8, |x, _, _| if is_front(x) { 200.0 } else { 40.0 });
        for backend in BACKENDS {
            let seam = Pano::new(GoProMax, Perspective).yaw(90.0).hfov(8.0).size(Size::new(200, 2));
            let result = warp(backend, seam, &source, &Options::fast());
            let codes = Vec::from_iter((0..200).map(|x| pixel(&result, x, 0)[0]));
            assert!(
                codes[0] == 200.0 && codes[199] == 40.0 && (codes[99] + codes[100] - 240.0).abs() <= 2.0,
                "{codes:?}"
            );
            assert!(codes.windows(2).all(|pair| (0.0..=4.0).contains(&(pair[0] - pair[1]))), "{backend:?}: {codes:?}");
        }
    }
}
