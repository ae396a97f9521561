//! An ellipse in a picture, and the fit of one to points.

use glam::DVec2;

use crate::map::conformal::direction::Bounds;
use crate::{Error, Result};

/// A conic has five degrees of freedom.
const UNKNOWNS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(in crate::map::conformal) struct Oval {
    pub center: DVec2,
    /// The half axes, the longer first.
    pub axes: DVec2,
    /// The direction of the longer axis.
    pub turn: DVec2,
}

impl Oval {
    /// `turn` is the direction of the first axis, which may be the shorter.
    pub fn new(center: DVec2, axes: DVec2, turn: DVec2) -> Self {
        let (axes, turn) = if axes.x >= axes.y { (axes, turn) } else { (DVec2::new(axes.y, axes.x), turn.perp()) };
        Self { center, axes, turn }
    }

    /// Fits x² + y² = a (x² - y²) + 2b xy + 2c x + 2d y + e, which no turn or shift of the points favours.
    pub fn fit(points: &[DVec2]) -> Result<Self> {
        if points.len() < UNKNOWNS {
            let count = points.len();
            return Err(Error::invalid(format!("the contour is too short: an ellipse needs 5 points, not {count}")));
        }
        let Bounds { low, high } = Bounds::of(points.iter().copied());
        let (origin, unit) = (low.midpoint(high), (high - low).max_element());
        let mut normal = [[0.0; UNKNOWNS + 1]; UNKNOWNS];
        for point in points {
            let DVec2 { x, y } = (point - origin) / unit;
            let terms = [x * x - y * y, 2.0 * x * y, 2.0 * x, 2.0 * y, 1.0, x * x + y * y];
            for (row, factor) in normal.iter_mut().zip(terms) {
                row.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
            }
        }
        let [a, b, c, d, e] = solve(normal);
        let lean = a.hypot(b);
        let center = DVec2::new((1.0 + a) * c + b * d, b * c + (1.0 - a) * d) / (1.0 - lean * lean);
        let level = e + center.dot(DVec2::new(c, d));
        let axes = DVec2::new(level / (1.0 - lean), level / (1.0 + lean)).map(f64::sqrt);
        if !axes.is_finite() || axes.min_element() <= 0.0 {
            return Err(Error::invalid("no ellipse fits the outline; region-to-circle takes other shapes"));
        }
        Ok(Self::new(origin + center * unit, axes * unit, DVec2::from_angle(b.atan2(a) / 2.0)))
    }

    pub fn bounds(&self) -> Bounds {
        let (long, short) = (self.turn * self.axes.x, self.turn.perp() * self.axes.y);
        Bounds::around((long * long + short * short).map(f64::sqrt)).moved(self.center)
    }

    /// A point's coordinates along the two axes.
    pub fn upright(&self, point: DVec2) -> DVec2 {
        DVec2::new(self.turn.x, -self.turn.y).rotate(point - self.center)
    }

    /// How many times as far out as the outline an [`upright`](Self::upright) point is, and about how many pixels inside.
    pub fn level_and_margin(&self, upright: DVec2) -> (f64, f64) {
        let scaled = upright / self.axes;
        let level = scaled.length();
        let pixels_per_level = (level / (scaled / self.axes).length().max(1e-30)).max(self.axes.y);
        (level, ((1.0 - level) * pixels_per_level).min(self.axes.y))
    }

    /// The root mean square of the points' distances from the outline.
    pub fn misfit(&self, points: &[DVec2]) -> f64 {
        let squares = points.iter().map(|&point| self.level_and_margin(self.upright(point)).1.powi(2));
        (squares.sum::<f64>() / points.len() as f64).sqrt()
    }
}

/// Gauss-Jordan elimination. Normal equations need no pivoting, and singular ones give values that are not finite.
fn solve(mut rows: [[f64; UNKNOWNS + 1]; UNKNOWNS]) -> [f64; UNKNOWNS] {
    for column in 0..UNKNOWNS {
        let pivot = rows[column].map(|value| value / rows[column][column]);
        rows = rows.map(|row| std::array::from_fn(|index| row[index] - row[column] * pivot[index]));
        rows[column] = pivot;
    }
    rows.map(|row| row[UNKNOWNS])
}
