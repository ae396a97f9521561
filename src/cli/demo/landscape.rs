//! What is infinitely far away: a sunset sky with clouds and stars, mountains and a wooded shore.

use std::f32::consts::TAU;

use glam::{Vec2, Vec2Swizzles, Vec3, Vec3Swizzles, vec2};

use super::canvas::{gradient, ramp, rgb};
use super::noise;

/// The direction of the sun, a little to the right of the front.
pub const SUN: Vec3 = Vec3::new(0.156, 0.105, 0.982_16);

/// The sky by the sine of the elevation, towards the sun and away from it.
const SUNWARD: [(f32, Vec3); 6] = [
    (0.0, rgb(0xffc066)),
    (0.1, rgb(0xff9d55)),
    (0.24, rgb(0xdf7078)),
    (0.42, rgb(0x80589e)),
    (0.68, rgb(0x343f86)),
    (1.0, rgb(0x16235a)),
];
const OPPOSITE: [(f32, Vec3); 6] = [
    (0.0, rgb(0xc9a0b4)),
    (0.13, rgb(0xdb9db0)),
    (0.28, rgb(0x7f84bd)),
    (0.46, rgb(0x3f5fa6)),
    (0.7, rgb(0x223b80)),
    (1.0, rgb(0x16235a)),
];

/// Points of each skyline, all the way round.
const SKYLINE_POINTS: usize = 4096;
/// No mountain's sine of elevation is higher.
const HIGHEST_PEAK: f32 = 0.3;

struct Range {
    skyline: Vec<f32>,
    rock: Vec3,
    /// How much of the sky's colour the air in front of it adds.
    haze: f32,
    /// The height above which snow lies.
    snow: f32,
}

pub struct Landscape {
    /// From near to far.
    ranges: [Range; 4],
}

impl Landscape {
    pub fn new() -> Self {
        let skyline = |height: &dyn Fn(usize, Vec2) -> f32| {
            (0..SKYLINE_POINTS)
                .map(|at| height(at, Vec2::from_angle(at as f32 * TAU / SKYLINE_POINTS as f32).yx()))
                .collect()
        };
        let peaks = |scale: f32, frequency: f32, seed: f32| {
            skyline(&|_, bearing| {
                // The sun sets in a valley.
                let valley = 0.42 + 0.58 * ramp(0.0, 0.7, bearing.distance(SUN.xz()));
                scale * valley * (0.12 + 0.95 * noise::ridges(bearing * frequency + seed, 6).powf(1.5))
            })
        };
        let woods = skyline(&|at, bearing| {
            let density =
                ramp(0.35, 0.7, noise::billows(bearing * 3.0 + 11.0, 3)) * ramp(0.1, 0.5, bearing.distance(SUN.xz()));
            let spire = 1.0 - ((at % 8) as f32 / 4.0 - 1.0).abs();
            0.004 + density * (0.016 + 0.022 * spire * (0.3 + noise::random(at as i32 / 8, 1)))
        });
        let ranges = [
            Range { skyline: woods, rock: rgb(0x101c2c), haze: 0.015, snow: 1.0 },
            Range { skyline: peaks(0.08, 1.9, 40.0), rock: rgb(0x1f2a50), haze: 0.05, snow: 1.0 },
            Range { skyline: peaks(0.145, 2.1, 23.0), rock: rgb(0x2f3668), haze: 0.13, snow: 1.0 },
            Range { skyline: peaks(0.245, 2.2, 5.0), rock: rgb(0x444680), haze: 0.25, snow: 0.145 },
        ];
        Self { ranges }
    }

    /// The light from a unit direction above the horizon.
    pub fn color(&self, direction: Vec3) -> Vec3 {
        let sun_distance = direction.distance_squared(SUN);
        let glow = rgb(0xffb866) * (0.0035 / (sun_distance + 0.003)) + rgb(0xff7a3c) * (0.012 / (sun_distance + 0.05));
        match self.mountains(direction) {
            Some(color) => color + 0.45 * glow,
            None => {
                let disc = rgb(0xfff0c8) * 6.0 * ramp(0.0011, 0.0008, sun_distance);
                clouds(direction, air(direction) + stars(direction)) + glow + disc
            }
        }
    }

    fn mountains(&self, direction: Vec3) -> Option<Vec3> {
        let height = direction.y;
        if height > HIGHEST_PEAK {
            return None;
        }
        let place = (direction.x.atan2(direction.z) / TAU + 1.0) * SKYLINE_POINTS as f32;
        let top = |range: &Range| {
            let [left, right] = [0, 1].map(|step| range.skyline[(place as usize + step) % SKYLINE_POINTS]);
            left + (right - left) * (place - place as usize as f32)
        };
        let range = self.ranges.iter().find(|range| height < top(range))?;

        // Slopes are lit by how the relief changes on the way to the sun.
        let bearing = direction.xz().normalize();
        let point = bearing * (1.0 + range.haze + 1.1 * height) * 13.0;
        let relief = noise::ridges(point, 4);
        let lit = ramp(-0.04, 0.09, relief - noise::ridges(point + bearing.perp() * 0.09, 4));
        let facing = ramp(1.0, 0.1, bearing.dot(SUN.xz()));
        let rock = range.rock * (0.8 + 0.2 * relief) + rgb(0xd08078) * range.haze * lit * (0.1 + 0.7 * facing);
        let snow = rgb(0x7f84c0).lerp(rgb(0xffcdbd), lit * (0.25 + 0.75 * facing));
        let ground = rock.lerp(snow, ramp(0.0, 0.012, height + 0.12 * (relief - 0.65) - range.snow));
        let mist = range.haze * (1.0 + 1.6 * ramp(0.09, 0.0, height));
        Some(ground.lerp(air(bearing.extend(0.05).xzy()), mist))
    }
}

/// The clear sky.
pub fn air(direction: Vec3) -> Vec3 {
    let sunward = ramp(-0.75, 1.0, direction.xz().dot(SUN.xz()) * (1.0 + 0.5 * direction.y));
    gradient(&OPPOSITE, direction.y).lerp(gradient(&SUNWARD, direction.y), sunward)
}

fn stars(direction: Vec3) -> Vec3 {
    // The stereographic projection keeps them round.
    let point = direction.xz() / (1.0 + direction.y) * 46.0;
    let (x, y) = (noise::floor(point.x), noise::floor(point.y));
    let center = vec2(x as f32, y as f32) + 0.2 + 0.6 * vec2(noise::random(x, y + 500), noise::random(x + 500, y));
    let brightness = noise::random(x, y).powi(9) * ramp(0.4, 0.85, direction.y);
    rgb(0xe8eeff) * brightness * ramp(0.13, 0.0, point.distance(center))
}

fn clouds(direction: Vec3, behind: Vec3) -> Vec3 {
    let point = direction.xz() / (direction.y + 0.17) * vec2(1.15, 1.6) + vec2(3.1, 8.4);
    let point = point + 0.5 * noise::smooth(point * 0.9);
    // They thin out overhead, where the stars are, and towards the horizon.
    let threshold = 0.49 + 0.26 * ramp(0.55, 1.0, direction.y) + 0.13 * ramp(0.3, 0.05, direction.y);
    let density = noise::billows(point, 6);
    if density <= threshold {
        return behind;
    }
    let lit = ramp(-0.1, 0.16, density - noise::billows(point + 0.2 * SUN.xz(), 3));
    let sunward = ramp(-0.3, 1.0, direction.dot(SUN));
    let bright = rgb(0xf2a0ae).lerp(rgb(0xffb877) * 1.25, sunward * sunward) * (1.1 - 0.65 * direction.y);
    let shade = rgb(0x484a88).lerp(rgb(0x864a78), sunward);
    let color = shade.lerp(bright, lit * (1.0 - 0.55 * ramp(0.08, 0.3, density - threshold)));
    behind.lerp(color, 0.92 * ramp(0.0, 0.13, density - threshold))
}
