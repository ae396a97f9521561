//! The largest upright rectangle inside a polygon.

use glam::DVec2;

/// The search tries this many directions from each centre...
const DIRECTIONS: u32 = 8;
/// ...and turns them by the golden angle each round, so that it can follow a ridge at any slant.
const TURN_PER_ROUND: f64 = 2.399_963_229_728_653;
/// A step that finds nothing better shrinks by this factor.
const SHRINK: f64 = 0.85;
const ROUNDS: u32 = 120;

/// An upright rectangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rectangle {
    pub center: DVec2,
    pub sides: DVec2,
}

impl Rectangle {
    /// The smallest that holds all of `points`.
    pub(crate) fn around(points: &[DVec2]) -> Self {
        let low = points.iter().copied().fold(DVec2::INFINITY, DVec2::min);
        let high = points.iter().copied().fold(DVec2::NEG_INFINITY, DVec2::max);
        Self { center: low.midpoint(high), sides: high - low }
    }

    /// The largest of this `shape` inside `polygon`, by a pattern search from the point `start`, which is inside it.
    ///
    /// In a polygon that is not convex, it is the largest near `start`.
    pub(crate) fn inside(polygon: &[DVec2], start: DVec2, shape: DVec2) -> Self {
        // Here the rectangle is a square.
        let polygon = Vec::from_iter(polygon.iter().map(|&corner| corner / shape));
        let mut center = start / shape;
        let mut room = clearance(&polygon, center);
        let mut stride = 0.5;
        for round in 0..ROUNDS {
            let angle = |at: u32| {
                f64::from(round) * TURN_PER_ROUND + std::f64::consts::TAU * f64::from(at) / f64::from(DIRECTIONS)
            };
            // A step shorter than the clearance cannot leave the polygon.
            let trials = (0..DIRECTIONS).map(|at| center + DVec2::from_angle(angle(at)) * (stride * room));
            let trials = trials.map(|trial| (trial, clearance(&polygon, trial)));
            match trials.max_by(|first, second| first.1.total_cmp(&second.1)) {
                Some(best) if best.1 > room * (1.0 + 1e-9) => (center, room) = best,
                _ => stride *= SHRINK,
            }
        }
        Self { center: center * shape, sides: 2.0 * room * shape }
    }

    /// The one of any shape with the most area inside a convex `polygon`.
    pub(crate) fn largest_inside(polygon: &[DVec2]) -> Self {
        let start = polygon.iter().sum::<DVec2>() / polygon.len() as f64;
        let bounds = Self::around(polygon).sides;
        let of_stretch = |logarithm: f64| Self::inside(polygon, start, bounds * DVec2::new(logarithm.exp(), 1.0));
        // The area has one peak, which a ternary search finds.
        let mut range = [-8.0, 8.0];
        while range[1] - range[0] > 1e-7 {
            let third = (range[1] - range[0]) / 3.0;
            let [narrow, wide] = [range[0] + third, range[1] - third].map(|at| of_stretch(at).sides.element_product());
            range = if narrow < wide { [range[0] + third, range[1]] } else { [range[0], range[1] - third] };
        }
        of_stretch(range[0])
    }
}

/// Half the side of the largest square about `center` that no side of `polygon` enters.
fn clearance(polygon: &[DVec2], center: DVec2) -> f64 {
    let to_side = |(&from, &to): (&DVec2, &DVec2)| {
        let start = from - center;
        let along = to - from;
        // The nearest point is an end, or lies on one of the square's diagonals.
        let crossings = [(start.y - start.x) / (along.x - along.y), -(start.x + start.y) / (along.x + along.y)];
        let places = crossings.into_iter().filter(|place| (0.0..=1.0).contains(place)).chain([0.0]);
        places.map(|place| (start + along * place).abs().max_element()).fold(f64::INFINITY, f64::min)
    };
    polygon.iter().zip(polygon.iter().cycle().skip(1)).map(to_side).fold(f64::INFINITY, f64::min)
}
