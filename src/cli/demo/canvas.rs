//! From a function of position to an antialiased frame. Colours are the squares of stored values, which is near linear light.

use glam::{Vec2, Vec3, vec2};
use rayon::prelude::*;
use rewarp::{Frame, PixelFormat, Result, Size};

use super::noise;

/// A pixel that differs from a neighbour by more than this, of 1, lies on an edge.
const EDGE_CONTRAST: f32 = 0.045;
/// Samples of such a pixel, on a lattice that puts each in a row and a column of its own.
const EDGE_SAMPLES: u32 = 8;

/// Paints `color`, whose positions are in pixels from the top left corner.
pub fn paint(size: Size, color: impl Fn(Vec2) -> Vec3 + Sync) -> Result<Frame> {
    let (width, height) = (size.width as usize, size.height as usize);
    let corner = |index: usize| vec2((index % width) as f32, (index / width) as f32);
    let sample = |position| color(position).clamp(Vec3::ZERO, Vec3::ONE);
    let encode = |color: Vec3| color.map(f32::sqrt);
    let first: Vec<_> = (0..width * height).into_par_iter().map(|index| encode(sample(corner(index) + 0.5))).collect();

    let mut frame = Frame::new(size, PixelFormat::RGB8)?;
    frame.bytes_mut().as_chunks_mut().0.par_iter_mut().enumerate().for_each(|(index, pixel)| {
        let mut value = first[index];
        let neighbours = [index.wrapping_sub(width), index.wrapping_sub(1), index + 1, index + width];
        if neighbours.iter().filter_map(|&at| first.get(at)).any(|other| !other.abs_diff_eq(value, EDGE_CONTRAST)) {
            let offset = |step: u32| (vec2(step as f32, (3 * step % EDGE_SAMPLES) as f32) + 0.5) / EDGE_SAMPLES as f32;
            let sum: Vec3 = (0..EDGE_SAMPLES).map(|step| sample(corner(index) + offset(step))).sum();
            value = encode(sum / EDGE_SAMPLES as f32);
        }
        // Rounding by a random threshold keeps bands out of the gradients.
        let threshold = 0.25 + 0.5 * noise::random(index as i32, 0);
        *pixel = (value * 255.0 + threshold).to_array().map(|code| code as u8);
    });
    Ok(frame)
}

/// The colour `#rrggbb`.
pub const fn rgb(code: u32) -> Vec3 {
    const fn light(code: u8) -> f32 {
        (code as f32 / 255.0) * (code as f32 / 255.0)
    }
    let [_, red, green, blue] = code.to_be_bytes();
    Vec3::new(light(red), light(green), light(blue))
}

/// The colour at `position` between stops in rising order.
pub fn gradient(stops: &[(f32, Vec3)], position: f32) -> Vec3 {
    let next = stops.partition_point(|stop| stop.0 < position).clamp(1, stops.len() - 1);
    let ((from, low), (to, high)) = (stops[next - 1], stops[next]);
    low.lerp(high, ((position - from) / (to - from)).clamp(0.0, 1.0))
}

/// Goes smoothly from 0 at `from` to 1 at `to`.
pub fn ramp(from: f32, to: f32, position: f32) -> f32 {
    let part = ((position - from) / (to - from)).clamp(0.0, 1.0);
    part * part * (3.0 - 2.0 * part)
}

/// The distance to the nearest multiple of `period`.
pub fn to_line(position: f32, period: f32) -> f32 {
    let periods = position / period + 0.5;
    (periods - noise::floor(periods) as f32 - 0.5).abs() * period
}
