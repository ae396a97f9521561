//! The outline of a mask's largest region.

use glam::{DVec2, IVec2};

use crate::frame::Plane;
use crate::{Depth, Error, FrameView, PixelFormat, Result};

/// The midpoints of the pixel edges around the region that encloses the most. Pixels join at their corners too.
///
/// It stops after `limit` points.
pub(super) fn outline(mask: &FrameView<'_>, threshold: f64, limit: usize) -> Result<Vec<DVec2>> {
    let PixelFormat::Packed(..) = mask.format() else {
        return Err(Error::Unsupported(format!("a mask must be grey or RGB, not {}", mask.format())));
    };
    let bitmap = Bitmap::new(&mask.planes[0], threshold);
    if bitmap.inside.iter().all(|&inside| inside) {
        return Err(Error::invalid(format!("every pixel of the mask is above {threshold}; give a higher --threshold")));
    }
    let start = bitmap.largest_region();
    let start = start.ok_or_else(|| Error::invalid(format!("the mask is empty: no pixel is above {threshold}")))?;
    Ok(bitmap.walk(start).take(limit).map(|(pixel, side)| pixel.as_dvec2() + side.as_dvec2() / 2.0).collect())
}

struct Bitmap {
    inside: Vec<bool>,
    sides: IVec2,
}

impl Bitmap {
    /// In a cut-out, alpha is the mask. In an opaque image, any colour above the threshold counts.
    fn new(plane: &Plane<'_>, threshold: f64) -> Self {
        let texel = plane.texel;
        let pixels = || (0..plane.size.height).flat_map(|y| plane.row(y).chunks_exact(texel.bytes()));
        let is_above = |sample: &[u8]| match texel.depth {
            Depth::U8 => f64::from(sample[0]) > threshold,
            Depth::U16 => f64::from(bytemuck::pod_read_unaligned::<u16>(sample)) > threshold,
            Depth::F32 => f64::from(bytemuck::pod_read_unaligned::<f32>(sample)) > threshold,
        };
        let color_bytes = texel.colors() * texel.depth.bytes();
        let is_cut_out = texel.alpha && pixels().any(|pixel| pixel[color_bytes..].iter().all(|&byte| byte == 0));
        let bytes = if is_cut_out { color_bytes..texel.bytes() } else { 0..color_bytes };
        let inside = pixels().map(|pixel| pixel[bytes.clone()].chunks_exact(texel.depth.bytes()).any(is_above));
        Self { inside: inside.collect(), sides: plane.size.as_dvec2().as_ivec2() }
    }

    fn index(&self, pixel: IVec2) -> usize {
        pixel.y as usize * self.sides.x as usize + pixel.x as usize
    }

    fn holds(&self, pixel: IVec2) -> bool {
        pixel.cmpge(IVec2::ZERO).all() && pixel.cmplt(self.sides).all() && self.inside[self.index(pixel)]
    }

    /// Once around an outline, from the left edge of `start`. Each edge is a pixel and the side on which it is open.
    fn walk(&self, start: IVec2) -> impl Iterator<Item = (IVec2, IVec2)> {
        let first = (start, IVec2::NEG_X);
        std::iter::successors(Some(first), move |&(pixel, side)| {
            let ahead = side.perp();
            let next = if self.holds(pixel + ahead + side) {
                (pixel + ahead + side, -ahead)
            } else if self.holds(pixel + ahead) {
                (pixel + ahead, side)
            } else {
                (pixel, ahead)
            };
            (next != first).then_some(next)
        })
    }

    /// A pixel whose left edge is on the outline with the greatest area. Those of holes have negative areas.
    fn largest_region(&self) -> Option<IVec2> {
        let mut is_walked = vec![false; self.inside.len()];
        let (mut largest, mut largest_area) = (None, 0);
        for start in (0..self.sides.y).flat_map(|y| (0..self.sides.x).map(move |x| IVec2::new(x, y))) {
            if !self.inside[self.index(start)] || self.holds(start - IVec2::X) || is_walked[self.index(start)] {
                continue;
            }
            let mut area = 0;
            for (pixel, side) in self.walk(start) {
                is_walked[self.index(pixel)] |= side == IVec2::NEG_X;
                area += i64::from(side.x * (2 * pixel.x + side.x));
            }
            if area > largest_area {
                (largest, largest_area) = (Some(start), area);
            }
        }
        largest
    }
}
