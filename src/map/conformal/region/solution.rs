//! From an outline to its map: the choice of smoothing, the solve, and the check of the result.

use std::f64::consts::PI;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::DVec2;
use num_complex::Complex64;

use super::correspondence::rim_angles;
use super::curve::{MIN_CUTOFF, Outline, SAMPLES};
use super::guide::Guide;
use super::hairs::without_hairs;
use super::series::{MAX_TERMS, Series};
use crate::map::conformal::contour::polygon;
use crate::map::conformal::{spell, vector};
use crate::{Error, Result};

/// A map whose rim is this close to the smoothed outline, in pixels, has converged.
const CONVERGED: f64 = 0.25;
/// A map that misses the outline by more than this part of the region's radius, and by more pixels than noise
/// explains, is refused.
const WORST_MISS: f64 = 0.05;
/// How often the smoothing may double where corners or spurs keep the series from converging.
const RETRIES: usize = 4;
/// How many points of the rim are checked, and guide the inverse map.
const RIM_POINTS: usize = 512;

/// The options that a solution depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Request {
    pub center: Option<DVec2>,
    pub smoothing: Option<f64>,
}

/// Keeps a contour's last solution, which every frame and every file of a job asks for again.
#[derive(Debug, Default)]
pub(in crate::map::conformal) struct LastSolution(Mutex<Option<(Request, Arc<Solution>)>>);

impl LastSolution {
    pub(super) fn get_or_solve(&self, vertices: &[DVec2], request: Request) -> Result<Arc<Solution>> {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, solution)) = last.as_ref().filter(|(solved, _)| *solved == request) {
            return Ok(solution.clone());
        }
        Ok(last.insert((request, Arc::new(Solution::find(vertices, request)?))).1.clone())
    }
}

#[derive(Debug)]
pub(super) struct Solution {
    pub center: DVec2,
    pub series: Series,
    /// The farthest that a point of the rim lands from its place on the smoothed outline, in pixels.
    pub residual: f64,
    /// The farthest that a given point lies from the smoothed outline.
    pub shift: f64,
    /// The length of the ripples that were smoothed away.
    pub smoothing: f64,
    /// The miss that the points' own noise explains.
    pub explained: f64,
    rim: Vec<Complex64>,
    guide: OnceLock<Guide>,
}

impl Solution {
    fn find(vertices: &[DVec2], request: Request) -> Result<Self> {
        let center = request.center.unwrap_or_else(|| polygon::centroid(vertices));
        if !polygon::contains(vertices, center) || polygon::distance(vertices, center) < 0.5 {
            let name = if request.center.is_some() { "the centre" } else { "the centroid" };
            return Err(Error::invalid(format!(
                "{name} {} lies outside the region or on its outline: give a --center well inside it",
                spell(center)
            )));
        }
        let vertices = &without_hairs(vertices);
        let outline = Outline::new(vertices);
        let mut cutoff = request.smoothing.map_or_else(|| outline.natural_cutoff(), |length| outline.cutoff(length));
        let mut best = Self::solve(vertices, &outline, center, cutoff);
        let mut is_converged = best.residual <= CONVERGED;
        for _ in 0..RETRIES {
            cutoff /= 2.0;
            if is_converged || request.smoothing.is_some() || cutoff < MIN_CUTOFF {
                break;
            }
            let smoother = Self::solve(vertices, &outline, center, cutoff);
            is_converged = smoother.residual <= CONVERGED;
            if smoother.miss() < best.miss() {
                best = smoother;
            }
        }
        let limit = (WORST_MISS * (polygon::area(vertices).abs() / PI).sqrt()).max(best.explained + 2.0);
        let miss = if request.smoothing.is_some() { best.residual } else { best.miss() };
        if miss > limit {
            return Err(Error::Limit(format!(
                "the region is too far from a circle: with {MAX_TERMS} terms its map does not converge, and misses the \
                 outline by {miss:.1} px, past the limit of {limit:.1}. Round off spurs with --smooth, move --center \
                 towards the middle, or use ellipse-to-circle for a long shape"
            )));
        }
        Ok(best)
    }

    fn solve(vertices: &[DVec2], outline: &Outline, center: DVec2, cutoff: f64) -> Self {
        let curve = outline.smoothed(cutoff);
        let coarse = Vec::from_iter(curve.points.iter().copied().step_by(4));
        // The nodes have to follow the curve's ripples, and the peak of the kernel where the centre is near.
        let nodes = (6.0 * cutoff).max(16.0 * outline.perimeter / polygon::distance(&coarse, center));
        let angles = rim_angles(&curve, center, (nodes.clamp(256.0, 1024.0) as usize).next_power_of_two());
        let (series, rim) = Series::fit(&curve, center, &angles, (0.15 * outline.noise).clamp(0.005, 0.1));

        let misses =
            rim.iter().zip(&curve.points).step_by(2).map(|(&z, &w)| (vector(series.value(z)) + center).distance(w));
        let given = vertices.iter().step_by(vertices.len().div_ceil(2048));
        Self {
            residual: largest(misses),
            shift: largest(given.map(|&vertex| polygon::distance(&coarse, vertex))),
            smoothing: outline.perimeter / cutoff,
            explained: 1.0 + 4.0 * outline.noise,
            rim: rim.into_iter().step_by(SAMPLES / RIM_POINTS).collect(),
            guide: OnceLock::new(),
            center,
            series,
        }
    }

    /// The most that the map's outline can lie from a given point.
    pub(super) fn miss(&self) -> f64 {
        self.residual + self.shift
    }

    pub(super) fn guide(&self) -> &Guide {
        self.guide.get_or_init(|| Guide::new(&self.series, &self.rim))
    }
}

/// A NaN counts as infinite, so that a solve that broke down is refused.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| if value.is_nan() { f64::INFINITY } else { value }).fold(0.0, f64::max)
}
