//! The map from a region to the disc: Newton's method on the series, from a grid of first guesses.

use glam::DVec2;
use num_complex::Complex64;

use super::series::Series;
use crate::map::conformal::direction::Bounds;
use crate::map::conformal::{complex, vector};

/// Along each side of the grid. The outermost ones lie outside the region.
const CELLS: usize = 64;
/// A point that its cell puts this many cells outside the region needs no closer look.
const FAR_CELLS: f64 = 2.0;
const MAX_STEPS: usize = 12;
/// Newton's method stops after a step of under this many pixels, which leaves its square over the size of a ripple.
const LAST_STEP: f64 = 0.25;

/// The map's tangent z = offset + slope w at some point.
#[derive(Clone, Copy, Debug)]
struct Tangent {
    offset: Complex64,
    slope: Complex64,
}

/// Each cell holds the tangent at its middle, or at the nearest point of the outline. Points count from the centre.
#[derive(Debug)]
pub(super) struct Guide {
    pub origin: DVec2,
    /// The side of a cell.
    pub cell: f64,
    tangents: Vec<Tangent>,
}

impl Guide {
    /// `rim` holds points of the disc's rim whose images are spread evenly along the outline.
    pub(super) fn new(series: &Series, rim: &[Complex64]) -> Self {
        let tangent_at = |z| {
            let (w, slope) = series.value_and_slope(z);
            Tangent { offset: z - w / slope, slope: slope.inv() }
        };
        let outline = Vec::from_iter(rim.iter().map(|&z| series.value(z)));
        let tangents_along = Vec::from_iter(rim.iter().copied().map(tangent_at));
        let Bounds { low, high } = Bounds::of(outline.iter().copied().map(vector));
        let cell = (high - low).max_element() / (CELLS - 2) as f64;
        let origin = low - cell;
        let tangent = |index: usize| {
            let w = complex(origin + (DVec2::new((index % CELLS) as f64, (index / CELLS) as f64) + 0.5) * cell);
            let distances = outline.iter().map(|point| (point - w).norm_sqr()).enumerate();
            let (nearest, _) =
                distances.fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best });
            let edge = tangents_along[nearest];
            let is_inside = ((w - outline[nearest]) * edge.slope * rim[nearest].conj()).re < 0.0;
            if is_inside { tangent_at(draw_in(cauchy(&outline, rim, w), 1.0)) } else { edge }
        };
        Self { origin, cell, tangents: (0..CELLS * CELLS).map(tangent).collect() }
    }

    /// The point of the disc that `series` takes to `w`, and about how many pixels `w` lies inside the outline.
    pub(super) fn invert(&self, series: &Series, reach: f64, w: DVec2) -> (Complex64, f64) {
        let index = ((w - self.origin) / self.cell).clamp(DVec2::ZERO, DVec2::splat((CELLS - 1) as f64));
        let Tangent { offset, slope } = self.tangents[index.y as usize * CELLS + index.x as usize];
        let guess = offset + slope * complex(w);
        let (mut z, rough_margin) = (draw_in(guess, 1.0 + reach), (1.0 - length(guess)) / length(slope));
        if rough_margin < -FAR_CELLS * self.cell {
            return (z, rough_margin);
        }
        let mut nearest = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let (value, slope) = series.value_and_slope(z);
            let (miss, scale) = (complex(w) - value, length(slope));
            let aim = z + miss / slope;
            let (next, margin) = (draw_in(aim, 1.0 + reach), (1.0 - length(aim)) * scale);
            // Outside, z only slides along the rim, and the margin hardly depends on where it stops.
            if length(next - z) * scale < LAST_STEP.max(-0.1 * margin) {
                return (next, margin);
            }
            (z, nearest) = (next, nearest.min(miss.norm_sqr()));
        }
        // Beyond a sharp corner there is nothing to converge to.
        (z, -nearest.sqrt())
    }

    /// The cells for the shader, row by row.
    pub(super) fn table(&self) -> impl Iterator<Item = [f32; 4]> {
        self.tangents
            .iter()
            .map(|Tangent { offset, slope }| [offset.re, offset.im, slope.re, slope.im].map(|x| x as f32))
    }
}

fn length(z: Complex64) -> f64 {
    z.norm_sqr().sqrt()
}

fn draw_in(z: Complex64, radius: f64) -> Complex64 {
    z * (radius / length(z).max(radius))
}

/// The value at `w` of the analytic function that has `values` on `outline`. As a ratio, Cauchy's integral stays
/// accurate up to the outline.
fn cauchy(outline: &[Complex64], values: &[Complex64], w: Complex64) -> Complex64 {
    let (mut sum, mut total) = (Complex64::ZERO, Complex64::ZERO);
    let before = outline.iter().cycle().skip(outline.len() - 1);
    for (((point, value), before), after) in outline.iter().zip(values).zip(before).zip(outline.iter().cycle().skip(1))
    {
        let weight = (after - before) / (point - w);
        (sum, total) = (sum + weight * value, total + weight);
    }
    sum / total
}
