//! The panorama: a round plaza with lamps on a lake, traced ray by ray, and a label on each face of the cube.
//!
//! Lengths are in metres from the middle of the floor, with x right, y up and z forward.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use rewarp::{Frame, Result, Size};

use super::canvas::{self, ramp, rgb, to_line};
use super::font::Word;
use super::landscape::{self, Landscape, SUN};
use super::noise;

const SIZE: Size = Size::new(2048, 1024);
const EYE: Vec3 = vec3(0.0, 2.3, 0.0);
const FLOOR_RADIUS: f32 = 5.3;
const ROSE_RADIUS: f32 = 1.42;
const STAR_RADIUS: f32 = 0.74;
const TILE: f32 = 0.62;

const COLUMNS: usize = 8;
const COLUMN_CIRCLE: f32 = 4.85;
/// A column is a stack of drums, each with its radius and the height of its top.
const DRUMS: [(f32, f32); 8] =
    [(0.31, 0.16), (0.26, 0.27), (0.21, 0.35), (0.165, 3.72), (0.19, 3.8), (0.22, 3.9), (0.27, 4.0), (0.09, 4.1)];
const SHAFT_RADIUS: f32 = DRUMS[3].0;
const LAMP_HEIGHT: f32 = 4.27;
const LAMP_RADIUS: f32 = 0.2;

const IVORY: Vec3 = rgb(0xf2e4d0);
const TEAL: Vec3 = rgb(0x1f6678);
const NAVY: Vec3 = rgb(0x18264d);
const CLAY: Vec3 = rgb(0xc65f45);
const BRASS: Vec3 = rgb(0xf5bd5c);
const SUNLIGHT: Vec3 = rgb(0xffb070);
const LAMPLIGHT: Vec3 = rgb(0xffd596);
const SKYLIGHT: Vec3 = rgb(0x8c9cba);

pub fn draw() -> Result<Frame> {
    let scene = Scene::new();
    canvas::paint(SIZE, |position| {
        let around = Vec2::from_angle((position.x / SIZE.width as f32 - 0.5) * TAU);
        let up = Vec2::from_angle((0.5 - position.y / SIZE.height as f32) * PI);
        let direction = vec3(around.y * up.x, up.y, around.x * up.x);
        scene.label(direction, soften_highlights(scene.trace(EYE, direction, true) + scene.halo(direction)))
    })
}

fn soften_highlights(color: Vec3) -> Vec3 {
    const KNEE: f32 = 0.7;
    color.map(|value| if value < KNEE { value } else { 1.0 - (1.0 - KNEE).powi(2) / (value + 1.0 - 2.0 * KNEE) })
}

/// A word on a face of the cube, as one sees it who turns or nods from the front.
struct Label {
    word: Word,
    forward: Vec3,
    right: Vec3,
    /// How far above the middle of the face it stands, where the edge is 1.
    lift: f32,
}

struct Scene {
    landscape: Landscape,
    columns: [Vec2; COLUMNS],
    labels: [Label; 6],
}

impl Scene {
    fn new() -> Self {
        let labels = [
            ("FRONT", Vec3::Z, Vec3::X, 0.36),
            ("RIGHT", Vec3::X, Vec3::NEG_Z, 0.36),
            ("BACK", Vec3::NEG_Z, Vec3::NEG_X, 0.36),
            ("LEFT", Vec3::NEG_X, Vec3::Z, 0.36),
            ("UP", Vec3::Y, Vec3::X, -0.42),
            ("DOWN", Vec3::NEG_Y, Vec3::X, 0.44),
        ];
        Self {
            landscape: Landscape::new(),
            columns: std::array::from_fn(|at| {
                Vec2::from_angle((at as f32 + 0.5) * TAU / COLUMNS as f32) * COLUMN_CIRCLE
            }),
            labels: labels.map(|(text, forward, right, lift)| Label { word: Word::new(text), forward, right, lift }),
        }
    }

    fn label(&self, direction: Vec3, color: Vec3) -> Vec3 {
        const HEIGHT: f32 = 0.105;
        let Some(label) = self.labels.iter().find(|label| direction.dot(label.forward) > 0.8) else { return color };
        let on_face = direction / direction.dot(label.forward);
        let point = vec2(on_face.dot(label.right), on_face.dot(label.forward.cross(label.right)) - label.lift);
        let distance = label.word.distance(point / HEIGHT);
        (color * (1.0 - 0.3 * ramp(0.45, 0.0, distance))).lerp(Vec3::ONE, ramp(0.085, 0.075, distance))
    }

    fn trace(&self, from: Vec3, direction: Vec3, reflect: bool) -> Vec3 {
        let to_ground = if direction.y < 0.0 && reflect { -from.y / direction.y } else { f32::INFINITY };
        if let Some(color) = self.columns.iter().find_map(|&axis| column(axis, from, direction, to_ground)) {
            return color;
        }
        if to_ground > 1e4 {
            return self.landscape.color(direction.with_y(direction.y.abs()));
        }
        let point = from + direction * to_ground;
        let mirrored = direction.with_y(-direction.y);
        let grazing = 1.0 + direction.y;
        if point.xz().length() < FLOOR_RADIUS {
            let floor = paving(point.xz()) * self.light_on_floor(point.xz());
            floor.lerp(self.trace(point, mirrored, false), 0.03 + 0.75 * grazing.powi(3))
        } else {
            let ripple = |scale: Vec2| noise::smooth(point.xz() * scale) - 0.5;
            let calm = 1.0 / (1.0 + 0.0012 * to_ground * to_ground);
            let tilt = calm * (0.04 * ripple(vec2(0.9, 2.6)) + 0.022 * ripple(vec2(4.1, 5.3)));
            let mirrored = mirrored.with_y((mirrored.y + tilt).abs()).normalize();
            rgb(0x0c2c48).lerp(self.landscape.color(mirrored), 0.3 + 0.58 * grazing.powi(3))
        }
    }

    fn light_on_floor(&self, point: Vec2) -> Vec3 {
        let (mut sun, mut sky, mut lamps) = (1.0, 1.0, 0.0);
        for &axis in &self.columns {
            let (behind, aside) = ((axis - point).dot(SUN.xz()), (axis - point).perp_dot(SUN.xz()).abs());
            if behind > 0.0 {
                let blur = 0.015 + 0.014 * behind;
                sun *= ramp(SHAFT_RADIUS - blur, SHAFT_RADIUS + blur, aside);
            }
            let squared = axis.distance_squared(point);
            sky *= 0.45 + 0.55 * ramp(0.05, 0.3, squared);
            lamps += 0.22 / (squared + 2.5);
        }
        (SKYLIGHT + LAMPLIGHT * lamps) * sky + SUNLIGHT.lerp(LAMPLIGHT, 0.5) * 0.45 * sun
    }

    /// The glow in the air round the lamps.
    fn halo(&self, direction: Vec3) -> Vec3 {
        let glow = |axis: &Vec2| {
            let lamp = vec3(axis.x, LAMP_HEIGHT, axis.y) - EYE;
            let squared = (direction * lamp.length()).distance_squared(lamp);
            (0.075 / (squared + 0.075)).powi(2)
        };
        LAMPLIGHT * self.columns.iter().map(glow).sum::<f32>()
    }
}

/// The colour of the column at `axis`, if the ray meets it within `reach`.
fn column(axis: Vec2, from: Vec3, direction: Vec3, reach: f32) -> Option<Vec3> {
    let (offset, flat) = (axis - from.xz(), direction.xz());
    let nearest = offset.dot(flat) / flat.length_squared();
    let miss = (offset - flat * nearest).length_squared();
    if !(nearest > 0.0 && miss < DRUMS[0].0 * DRUMS[0].0) {
        return None;
    }
    let (mut hit, mut bottom) = (None::<(f32, bool)>, 0.0);
    for (radius, top) in DRUMS {
        // The ray is inside the drum where it is both within the radius and between the ends.
        let half = ((radius * radius - miss) / flat.length_squared()).sqrt();
        let [low, high] = [bottom, top].map(|height| (height - from.y) / direction.y);
        let (enter, leave) = ((nearest - half).max(low.min(high)), (nearest + half).min(low.max(high)));
        if miss < radius * radius && enter < leave && enter < hit.map_or(reach, |(earlier, _)| earlier) {
            hit = Some((enter, enter > nearest - half));
        }
        bottom = top;
    }
    let Some((distance, on_end)) = hit else {
        let lamp = vec3(axis.x, LAMP_HEIGHT, axis.y) - from;
        let off_center = lamp.cross(direction).length() / LAMP_RADIUS;
        return (off_center < 1.0).then(|| LAMPLIGHT * (3.2 - 2.2 * off_center * off_center));
    };
    let point = from + direction * distance;
    let outward = (point.xz() - axis).normalize_or_zero();
    let normal = if on_end {
        Vec3::NEG_Y * direction.y.signum()
    } else {
        let fluted = (DRUMS[2].1..DRUMS[3].1).contains(&point.y);
        let turn = if fluted { 0.45 * (outward.to_angle() * 14.0).sin() } else { 0.0 };
        Vec2::from_angle(turn).rotate(outward).extend(0.0).xzy()
    };
    let sky = landscape::air(normal.with_y(0.3)) * 0.36 * (1.0 + 0.6 * normal.y);
    let lamps = SUNLIGHT * (0.03 + 0.09 * normal.xz().dot(-axis.normalize()).max(0.0) + 0.3 * ramp(2.6, 4.4, point.y));
    Some(IVORY * (sky + lamps + SUNLIGHT * 0.8 * ramp(-0.35, 1.0, normal.dot(SUN))))
}

/// The floor's own colour: a compass rose, chequered marble and a rim.
fn paving(point: Vec2) -> Vec3 {
    let radius = point.length();
    let stone = if radius < ROSE_RADIUS {
        rose(point)
    } else if !(ROSE_RADIUS + 0.12..FLOOR_RADIUS - 0.16).contains(&radius) {
        IVORY
    } else if radius > FLOOR_RADIUS - 0.85 {
        CLAY
    } else {
        // Half a tile over, so that no joint runs along the seam and looks like a fault.
        let point = point + TILE / 2.0;
        let (x, y) = (noise::floor(point.x / TILE), noise::floor(point.y / TILE));
        let joint = point.map(|along| to_line(along, TILE)).min_element();
        let tile = if (x + y) % 2 == 0 { IVORY } else { TEAL };
        tile * (0.85 + 0.15 * noise::random(x, y)) * (0.55 + 0.45 * ramp(0.0, 0.016, joint))
    };
    let inlays = [STAR_RADIUS, ROSE_RADIUS, ROSE_RADIUS + 0.12, FLOOR_RADIUS - 0.85];
    let is_inlay = inlays.iter().any(|inlay| (radius - inlay).abs() < 0.018);
    if is_inlay { BRASS * 1.3 } else { stone * (1.08 - 0.26 * noise::ridges(point * 2.2, 3).powi(3)) }
}

fn rose(point: Vec2) -> Vec3 {
    let (radius, angle) = (point.length(), point.to_angle());
    // Each set of points with its period, its offset, its length and the colour of its lit half.
    let points =
        [(PI / 2.0, 0.0, STAR_RADIUS, BRASS), (PI / 2.0, PI / 4.0, 0.62, IVORY), (PI / 4.0, PI / 8.0, 0.54, CLAY)];
    let petal = points.iter().find_map(|&(period, offset, length, color)| {
        let local = Vec2::from_angle((angle - offset + period / 2.0).rem_euclid(period) - period / 2.0) * radius;
        (local.y.abs() < 0.22 * (length - local.x)).then(|| if local.y > 0.0 { color } else { color * 0.5 })
    });
    petal.unwrap_or(NAVY)
}
