//! A table's positions between its pixels, which footprints, chroma samples and later maps ask for.
//!
//! It is bilinear interpolation that never crosses a hole or a jump. A point belongs to its nearest pixel. Where the
//! neighbour on the point's side is cut off from that pixel, the slope comes from the other side instead.

use std::fmt;

use glam::{DVec2, IVec2};

use crate::Size;
use crate::map::shader::Positions;

/// Two differences in a row belong to one smooth piece if they differ by at most this many source pixels...
const JUMP_PIXELS: f64 = 2.0;
/// ...plus this part of the shorter one. A smaller jump passes for detail, and widens one pixel's footprint by as much.
const JUMP_RATIO: f64 = 0.5;

/// Source positions on the pixels of the output. `shaders/map/remap.wgsl` has its twin.
pub(super) struct Grid {
    pub size: Size,
    pub positions: Positions,
}

/// The way from a pixel to a neighbour that it is joined to. Both parts are zero if it has none.
#[derive(Clone, Copy, Default)]
pub(super) struct Neighbour {
    /// In the output.
    pub step: IVec2,
    /// In the source.
    pub difference: DVec2,
}

fn are_alike(first: DVec2, second: DVec2) -> bool {
    first.distance(second) <= JUMP_PIXELS + JUMP_RATIO * first.length().min(second.length())
}

impl Grid {
    fn sides(&self) -> IVec2 {
        self.size.as_dvec2().as_ivec2()
    }

    /// A pixel's position, or `None` if it is blank or off the table.
    pub(super) fn get(&self, pixel: IVec2) -> Option<DVec2> {
        if pixel.min_element() < 0 || pixel.cmpge(self.sides()).any() {
            return None;
        }
        let [x, y] = self.positions[pixel.y as usize * self.size.width as usize + pixel.x as usize];
        (!x.is_nan()).then(|| DVec2::new(x.into(), y.into()))
    }

    /// The neighbour one `step` from `pixel`, or else the opposite one. `here` is the pixel's own position.
    ///
    /// Two pixels are joined if their difference is short, or is like the one before it or the one after it.
    pub(super) fn neighbour(&self, pixel: IVec2, here: DVec2, step: IVec2) -> Neighbour {
        let has_no_others = self.sides().dot(step.abs()) == 2;
        let joined = |step: IVec2| {
            let next = self.get(pixel + step)?;
            let difference = next - here;
            let is_joined = difference.length_squared() <= JUMP_PIXELS * JUMP_PIXELS
                || has_no_others
                || self.get(pixel - step).is_some_and(|before| are_alike(difference, here - before))
                || self.get(pixel + 2 * step).is_some_and(|after| are_alike(difference, after - next));
            is_joined.then_some(Neighbour { step, difference })
        };
        joined(step).or_else(|| joined(-step)).unwrap_or_default()
    }

    /// The position at any point, or `None` on a blank pixel. Past the table's edge, its last slope goes on.
    pub(super) fn interpolate(&self, point: DVec2) -> Option<DVec2> {
        let pixel = (point + 0.5).floor().as_ivec2().clamp(IVec2::ZERO, self.sides() - 1);
        let here = self.get(pixel)?;
        let offset = point - pixel.as_dvec2();
        let [across, down] = [0, 1].map(|axis| match offset[axis] {
            0.0 => Neighbour::default(),
            along => self.neighbour(pixel, here, IVec2::AXES[axis] * along.signum() as i32),
        });
        let diagonal = across.step + down.step;
        let weights = offset * diagonal.as_dvec2();
        let mut position = here + across.difference * weights.x + down.difference * weights.y;
        if weights.x * weights.y != 0.0
            && let Some(corner) = self.get(pixel + diagonal)
        {
            let far_side = corner - here - down.difference;
            if are_alike(far_side, across.difference) {
                position += (far_side - across.difference) * weights.x * weights.y;
            }
        }
        Some(position)
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grid").field("size", &self.size).finish_non_exhaustive()
    }
}
