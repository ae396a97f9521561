//! Repeatable noise.

use glam::{FloatExt, Mat2, Vec2, vec2};

/// Doubles the frequency and turns, so that the grids of the octaves do not line up.
const NEXT_OCTAVE: Mat2 = Mat2::from_cols(vec2(1.62, 1.21), vec2(-1.21, 1.62));

/// `f32::floor` is a library call on plain x86-64.
pub fn floor(value: f32) -> i32 {
    let whole = value as i32;
    whole - i32::from(value < whole as f32)
}

/// A number from 0 to 1 for each pair of integers.
pub fn random(x: i32, y: i32) -> f32 {
    let mixed = (x as u32).wrapping_mul(0x9e37_79b1) ^ (y as u32).wrapping_mul(0x85eb_ca77);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x2c1b_3c6d);
    ((mixed ^ mixed >> 13).wrapping_mul(0x297a_2d39) >> 8) as f32 / (1 << 24) as f32
}

/// From 0 to 1, with bumps about a unit wide.
pub fn smooth(point: Vec2) -> f32 {
    let (x, y) = (floor(point.x), floor(point.y));
    let part = point - vec2(x as f32, y as f32);
    let weight = part * part * (3.0 - 2.0 * part);
    let row = |y| random(x, y).lerp(random(x.wrapping_add(1), y), weight.x);
    row(y).lerp(row(y.wrapping_add(1)), weight.y)
}

/// Octaves of `shape`d noise, each half as strong as the last. The mean is that of one octave.
fn layered(mut point: Vec2, octaves: u32, shape: impl Fn(f32) -> f32) -> f32 {
    let (mut sum, mut total, mut strength) = (0.0, 0.0, 1.0);
    for _ in 0..octaves {
        sum += strength * shape(smooth(point));
        total += strength;
        strength *= 0.52;
        point = NEXT_OCTAVE * point + 7.3;
    }
    sum / total
}

/// Like clouds.
pub fn billows(point: Vec2, octaves: u32) -> f32 {
    layered(point, octaves, |value| value)
}

/// Like mountains.
pub fn ridges(point: Vec2, octaves: u32) -> f32 {
    layered(point, octaves, |value| 1.0 - (2.0 * value - 1.0).abs())
}
