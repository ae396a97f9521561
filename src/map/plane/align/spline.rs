//! The thin-plate spline from the output to the source (Bookstein, "Principal warps", 1989).
//!
//! It is an affine map plus a weighted r² log r² about each point: the smoothest map that meets all the pairs.

use std::sync::Arc;

use glam::{DAffine2, DMat2, DVec2};

use super::{LEAST_SPREAD, Pair, Spread};
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::math::solve::solve;
use crate::{Error, Result, Size};

static SHADER: Module = module!("map/plane/spline.wgsl");

/// Fitting takes the cube of the number of pairs, and every pixel visits them all.
const MAX_PAIRS: usize = 1000;
/// What keeps the logarithm finite on a point itself, where its product with r² is zero.
const TINY: f64 = 1e-30;
/// The forward map starts from this many of the nearest pairs in turn, since a spline may fold.
const STARTS: usize = 4;
const MAX_ROUNDS: usize = 100;
/// How near the forward map has to come, in source pixels.
const TOLERANCE: f64 = 1e-6;

uniform! {
    struct SplineParams {
        x_axis: [f32; 2],
        y_axis: [f32; 2],
        translation: [f32; 2],
        center: [f32; 2],
        inverse_radius: f32,
        count: u32,
    }
}

#[derive(Clone, Copy, Debug)]
struct Knot {
    /// A normalised point of the output.
    place: DVec2,
    /// Its point in the source.
    from: DVec2,
    weight: DVec2,
}

#[derive(Debug)]
pub(super) struct Spline {
    input: Size,
    output: Size,
    spread: Spread,
    /// From normalised points of the output to the source's pixels.
    affine: DAffine2,
    knots: Vec<Knot>,
}

fn kernel(square: f64) -> f64 {
    square * square.max(TINY).ln()
}

/// The pairs without those that are listed twice.
fn distinct(pairs: &[Pair]) -> Result<Vec<Pair>> {
    let mut kept = Vec::new();
    for (index, pair) in pairs.iter().enumerate() {
        match pairs[..index].iter().position(|earlier| earlier.to.distance(pair.to) < LEAST_SPREAD) {
            None => kept.push(*pair),
            Some(earlier) if pairs[earlier].from.distance(pair.from) < LEAST_SPREAD => {}
            Some(earlier) => {
                let both = format!("pairs {} and {}", earlier + 1, index + 1);
                return Err(Error::invalid(format!("a spline cannot meet {both}: they take two points to one place")));
            }
        }
    }
    Ok(kept)
}

impl Spline {
    /// `spread` is that of the pairs' points in the output.
    pub(super) fn new(pairs: &[Pair], spread: Spread, input: Size, output: Size) -> Result<Self> {
        if pairs.len() > MAX_PAIRS {
            return Err(Error::Limit(format!("a spline takes at most {MAX_PAIRS} pairs, not {}", pairs.len())));
        }
        let pairs = distinct(pairs)?;
        let places = Vec::from_iter(pairs.iter().map(|pair| spread.normalize(pair.to)));
        let affine_terms = |place: DVec2| [place.x, place.y, 1.0];
        let meets_pair = |(pair, &place): (&Pair, &DVec2)| {
            let kernels = places.iter().map(|other| kernel(place.distance_squared(*other)));
            Vec::from_iter(kernels.chain(affine_terms(place)).chain(pair.from.to_array()))
        };
        // The weights hold no affine part of their own.
        let is_balanced = |term: usize| places.iter().map(|&place| affine_terms(place)[term]).chain([0.0; 5]).collect();
        let rows = pairs.iter().zip(&places).map(meets_pair).chain((0..3).map(is_balanced)).collect();
        let solution = solve(rows).ok_or_else(|| {
            Error::invalid("the pairs are degenerate: some of the output's points are too close together for a spline")
        })?;
        let weights = Vec::from_iter(solution.iter().map(|row| DVec2::from_slice(row)));
        let count = pairs.len();
        let knot = |index: usize| Knot { place: places[index], from: pairs[index].from, weight: weights[index] };
        let affine = DAffine2::from_cols(weights[count], weights[count + 1], weights[count + 2]);
        Ok(Self { input, output, spread, affine, knots: (0..count).map(knot).collect() })
    }

    fn at(&self, place: DVec2) -> DVec2 {
        let bends = self.knots.iter().map(|knot| knot.weight * kernel(place.distance_squared(knot.place)));
        self.affine.transform_point2(place) + bends.sum::<DVec2>()
    }

    fn jacobian(&self, place: DVec2) -> DMat2 {
        let of_knot = |knot: &Knot| {
            let offset = place - knot.place;
            let gradient = offset * 2.0 * (offset.length_squared().max(TINY).ln() + 1.0);
            DMat2::from_cols(knot.weight * gradient.x, knot.weight * gradient.y)
        };
        self.affine.matrix2 + self.knots.iter().map(of_knot).sum::<DMat2>()
    }

    /// The place that shows `target`, by Newton's method with each step halved until it helps.
    fn find(&self, target: DVec2, start: &Knot) -> Option<DVec2> {
        let mut place = start.place;
        let mut miss = target - self.at(place);
        let mut step = self.jacobian(place).try_inverse()? * miss;
        for _ in 0..MAX_ROUNDS {
            if miss.length() <= TOLERANCE {
                return Some(place);
            }
            let trial_miss = target - self.at(place + step);
            if trial_miss.length() < miss.length() {
                place += step;
                miss = trial_miss;
                step = self.jacobian(place).try_inverse()? * miss;
            } else {
                step /= 2.0;
            }
        }
        None
    }
}

impl Step for Spline {
    fn output_size(&self) -> Size {
        self.output
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        Some(Mapped::at(self.at(self.spread.normalize(point))))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let mut nearest = Vec::from_iter(&self.knots);
        nearest.sort_by(|a, b| a.from.distance_squared(point).total_cmp(&b.from.distance_squared(point)));
        let place = nearest.into_iter().take(STARTS).find_map(|start| self.find(point, start));
        Ok(place.map(|place| self.spread.to_pixels().transform_point2(place)))
    }

    fn program(&self) -> Program {
        let entry = |knot: &Knot| [knot.place.x, knot.place.y, knot.weight.x, knot.weight.y].map(|value| value as f32);
        let params = SplineParams {
            x_axis: self.affine.matrix2.x_axis.as_vec2().into(),
            y_axis: self.affine.matrix2.y_axis.as_vec2().into(),
            translation: self.affine.translation.as_vec2().into(),
            center: self.spread.center.as_vec2().into(),
            inverse_radius: self.spread.radius.recip() as f32,
            count: self.knots.len() as u32,
        };
        let knots: Arc<[[f32; 4]]> = self.knots.iter().map(entry).collect();
        Program::new("return spline_to_source($0, $table, p);").module(&SHADER).uniform(params).table(knots)
    }

    fn describe(&self) -> String {
        let worst = self.knots.iter().map(|knot| self.at(knot.place).distance(knot.from)).fold(0.0, f64::max);
        let count = self.knots.len();
        format!("align: {} to {}, a spline of {count} pairs, residual {worst:.3} px at most", self.input, self.output)
    }

    fn warnings(&self) -> Vec<String> {
        let is_mirrored = |knot: &&Knot| self.jacobian(knot.place).determinant() < 0.0;
        let folds = (1..self.knots.len()).contains(&self.knots.iter().filter(is_mirrored).count());
        let warning = "align: the spline folds over, and shows part of the picture twice: are some pairs swapped?";
        Vec::from_iter(folds.then(|| warning.to_owned()))
    }
}
