//! Rays are traced in space, by marching to the mirror and applying the law of reflection.

use glam::{DMat2, DVec3};
use rewarp::map::{Anamorph, Mirror};

use super::*;

const PICTURE: Size = Size::new(80, 60);

/// A mirror of radius 25 on the origin. x and y are the drawing's, and z is up.
struct Scene {
    map: Anamorph,
    eye: DVec3,
    height: f64,
    is_cone: bool,
}

impl Scene {
    fn all() -> Vec<Self> {
        let cylinder = |distance, eye_height, height| Self {
            map: Anamorph::new(Mirror::Cylinder)
                .radius(25.0)
                .eye_distance(distance)
                .eye_height(eye_height)
                .height(height),
            eye: DVec3::new(0.0, distance, eye_height),
            height,
            is_cone: false,
        };
        let cone = |eye_height, height| Self {
            map: Anamorph::new(Mirror::Cone).radius(25.0).eye_height(eye_height).height(height).fill(0.55),
            eye: DVec3::Z * eye_height,
            height,
            is_cone: true,
        };
        vec![
            cylinder(250.0, 200.0, 70.0),
            cylinder(40.0, 90.0, 60.0),
            cylinder(2000.0, 400.0, 30.0),
            cone(300.0, 45.0),
            cone(60.0, 32.0),
        ]
    }

    /// Negative inside the mirror.
    fn outside(&self, p: DVec3) -> f64 {
        p.truncate().length() - 25.0 * if self.is_cone { 1.0 - p.z / self.height } else { 1.0 }
    }

    /// Where the eye's ray lands on the paper after the mirror.
    fn trace(&self, ray: DVec3) -> DVec2 {
        let at = |part: f64| self.eye + ray * (part * self.eye.z / -ray.z);
        let mut high =
            (1..=20_000).map(|step| f64::from(step) / 2e4).find(|&part| self.outside(at(part)) < 0.0).unwrap();
        let mut low = high - 1.0 / 2e4;
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            if self.outside(at(middle)) < 0.0 { high = middle } else { low = middle }
        }
        let hit = at(high);
        assert!(hit.z <= self.height);
        let normal = hit.truncate().normalize().extend(if self.is_cone { 25.0 / self.height } else { 0.0 }).normalize();
        let reflected = ray - 2.0 * ray.dot(normal) * normal;
        (hit - reflected * (hit.z / reflected.z)).truncate()
    }

    /// The ray whose reflection lands at `paper`, by Newton's method from `guess`. Rays are scaled to a z of -1.
    fn aim(&self, paper: DVec2, mut guess: DVec2) -> DVec3 {
        for _ in 0..12 {
            let miss = |ray: DVec2| self.trace(ray.extend(-1.0)) - paper;
            let [x, y] = DVec2::AXES.map(|axis| (miss(guess + axis * 1e-7) - miss(guess)) / 1e-7);
            guess -= 0.9 * (DMat2::from_cols(x, y).inverse() * miss(guess));
        }
        guess.extend(-1.0)
    }
}

/// The mirror's place and radius in the drawing, as the user is told them.
fn stand(geometry: &Geometry) -> (DVec2, f64) {
    let line = geometry.describe().remove(0);
    let words = line.split_once("stands at").unwrap().1.split([' ', ',']);
    let numbers = Vec::from_iter(words.filter_map(|word| word.parse().ok()));
    (DVec2::from_slice(&numbers), numbers[2])
}

#[test]
fn the_eye_sees_the_picture_upright_and_undistorted() {
    for scene in Scene::all() {
        let drawing = geometry(scene.map.clone().size(Size::new(9000, 7000)), PICTURE);
        let (origin, radius) = stand(&drawing);
        let on_paper = |offset: DVec2| (to_output(&drawing, center(PICTURE) + offset) - origin) / radius * 25.0;
        // Two rays fix a pinhole camera: its line of sight, and the size of a pixel. The rest must agree with it.
        let (sight, guess) = if scene.is_cone {
            (DVec3::NEG_Z, DVec2::X * 10.0 / scene.eye.z)
        } else {
            let guess = DVec2::NEG_Y * (scene.eye.y - 25.0) / (scene.eye.z - scene.height / 2.0);
            let sight = scene.aim(on_paper(DVec2::ZERO), guess);
            (sight.normalize(), sight.truncate())
        };
        let side = scene.aim(on_paper(DVec2::X * 20.0), guess);
        let pixel = side.x / side.dot(sight) / 20.0;
        assert!(pixel > 0.0);
        let down = sight.cross(DVec3::NEG_X);
        assert!(down.y > 0.0, "the picture's foot is nearer to the viewer");
        for offset in pixels(Size::new(6, 6)).map(|node| (node / 5.0 - 0.5) * (sides(PICTURE) - 1.0)) {
            let landed = scene.trace(sight + (DVec3::X * offset.x + down * offset.y) * pixel);
            assert!(landed.distance(on_paper(offset)) < 2e-3, "{:?} at {offset}: {landed}", scene.map);
            assert!(depth_in(drawing.output_size(), landed / 25.0 * radius + origin) > 0.0);
        }
    }
}

#[test]
fn the_inverse_restores_the_picture() {
    let defaults = [
        Anamorph::new(Mirror::Cylinder),
        Anamorph::new(Mirror::Cylinder).fill(1.0),
        Anamorph::new(Mirror::Cone).fill(0.5),
    ];
    for map in Scene::all().into_iter().map(|scene| scene.map).chain(defaults) {
        let there = geometry(map.clone(), PICTURE);
        let back = geometry(map.clone().inverse(true).size(PICTURE), there.output_size());
        for point in pixels(PICTURE).step_by(7) {
            let drawn = to_output(&there, point);
            assert_near(to_source(&there, drawn), point);
            assert_near(to_source(&back, point), drawn);
            assert_near(to_output(&back, drawn), point);
        }
        assert_eq!(there.to_source(stand(&there).0.into()), None, "the paper under the mirror is blank");
        assert_shows_its_geometry(map.clone().size(Size::new(90, 70)), PICTURE);
        assert_shows_its_geometry(map.inverse(true), PICTURE);
    }
}

#[test]
fn impossible_mirrors_are_refused() {
    let (cylinder, cone) = (|| Anamorph::new(Mirror::Cylinder), || Anamorph::new(Mirror::Cone));
    let cases = [
        (cylinder().radius(0.0), "radius"),
        (cylinder().eye_distance(0.9), "`eye-distance`"),
        (cylinder().eye_height(4000.0), "same unit"),
        (cylinder().height(0.2), "too short"),
        (cylinder().fill(1.5), "fill"),
        (cone().height(1.0), "taller"),
        (cone().height(0.5), "taller"),
        (cone().eye_height(1.0), "above the cone's tip"),
        (cone().eye_distance(3.0), "straight above"),
    ];
    for (map, reason) in cases {
        assert!(refusal(map).contains(reason), "{reason}");
    }
}
