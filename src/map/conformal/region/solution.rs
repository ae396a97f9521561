//! From an outline to its map: the choice of centre, smoothing and method.
//!
//! A smooth, roundish outline has a short series that is right up to the rim. Any other is cut into panels, and gets
//! a long series that is right wherever a pixel of the disc lands.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock, PoisonError};

use glam::DVec2;
use num_complex::Complex64;

use super::correspondence::rim_angles;
use super::curve::{Outline, SAMPLES, SHORTEST_RIPPLE, round_off, without_ripples};
use super::guide::Guide;
use super::hairs::without_hairs;
use super::panels::{self, Mark};
use super::series::Series;
use super::tree::Tree;
use crate::map::conformal::contour::{Contour, polygon};
use crate::map::conformal::{spell, vector};
use crate::{Error, Result};

/// A map whose rim is this close to the smoothed outline, in pixels, has converged.
const CONVERGED: f64 = 0.25;
/// How many points of the rim are checked, and guide the inverse map.
const RIM_POINTS: usize = 512;
/// Points with less noise than this, in pixels, are exact, and keep their corners.
const EXACT: f64 = 0.02;
/// A centre lies at least this many pixels inside the outline.
const MIN_DEPTH: f64 = 0.5;
/// The centroid gives way to a point that lies this many times as deep in the region.
const DEEPER: f64 = 10.0;

/// The options that a solution depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Request {
    pub center: Option<DVec2>,
    pub smoothing: Option<f64>,
    /// Of a long series.
    pub terms: usize,
}

impl Request {
    /// Enough terms to be right half a pixel from the rim of a disc of this radius, within a bound on a pixel's work.
    pub(super) fn terms_for(radius: f64) -> usize {
        ((16.0 * radius).clamp(4096.0, 16384.0) as usize).next_power_of_two()
    }
}

#[derive(Debug)]
pub(super) struct Solution {
    pub center: DVec2,
    /// The centroid, if another point took its place as the centre.
    pub passed_over: Option<DVec2>,
    pub series: Series,
    /// The length of the ripples that were smoothed away.
    pub smoothing: f64,
    /// The farthest that a given point lies from the smoothed outline.
    pub shift: f64,
    /// Of the smoothed outline, in square pixels.
    pub area: f64,
    pub method: Method,
}

/// How the outline was placed on the rim, with what the inverse map needs of that.
#[derive(Debug)]
pub(super) enum Method {
    Smooth(Smooth),
    Panels(Panels),
}

#[derive(Debug)]
pub(super) struct Smooth {
    /// The farthest that a point of the rim lands from its place on the smoothed outline, in pixels.
    pub residual: f64,
    rim: Vec<Complex64>,
    guide: OnceLock<Guide>,
}

impl Smooth {
    pub(super) fn guide(&self, series: &Series) -> &Guide {
        self.guide.get_or_init(|| Guide::new(series, &self.rim))
    }
}

#[derive(Debug)]
pub(super) struct Panels {
    pub marks: Vec<Mark>,
    /// The angle at which the first mark lands.
    start: f64,
    tree: OnceLock<Tree>,
}

impl Panels {
    pub(super) fn tree(&self, center: DVec2) -> &Tree {
        self.tree.get_or_init(|| Tree::new(&self.marks, center, self.start))
    }
}

impl Solution {
    /// The contour's last solution if that was for the same request, or else a new one.
    pub(super) fn of(contour: &Contour, request: Request) -> Result<Arc<Self>> {
        let mut last = contour.last_solution.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last.as_ref().and_then(|last| last.downcast_ref::<(Request, Arc<Self>)>());
        if let Some((_, solution)) = known.filter(|(solved, _)| *solved == request) {
            return Ok(solution.clone());
        }
        let solution = Arc::new(Self::find(contour.vertices(), request)?);
        *last = Some(Box::new((request, solution.clone())));
        Ok(solution)
    }

    fn find(given: &[DVec2], request: Request) -> Result<Self> {
        let shorn = without_hairs(given);
        // A region may be all hair.
        let vertices = if polygon::area(&shorn) > polygon::area(given) / 2.0 { &shorn } else { given };
        let centroid = polygon::centroid(given);
        let center = match request.center {
            Some(center) if polygon::depth(given, center) < MIN_DEPTH => {
                return Err(Error::invalid(format!(
                    "the centre {} lies outside the region or on its outline: give a `center` well inside it",
                    spell(center)
                )));
            }
            Some(center) => center,
            None => default_center(vertices, centroid),
        };
        let vertices = if polygon::contains(vertices, center) { vertices } else { given };

        let outline = Outline::new(vertices);
        let natural = request.smoothing.is_none().then(|| outline.natural_cutoff()).flatten();
        let cutoff = natural.unwrap_or_else(|| outline.cutoff(request.smoothing.unwrap_or(0.0)));
        let explained = if outline.noise < EXACT { CONVERGED } else { 1.0 + 2.0 * outline.noise };
        let is_wanted = |smooth: &Self| match request.smoothing {
            Some(length) => smooth.smoothing <= 2.0 * length.max(SHORTEST_RIPPLE) || smooth.shift <= explained,
            None => natural.is_some() || smooth.shift <= explained,
        };
        let solution = Self::smooth(vertices, &outline, center, cutoff).filter(is_wanted).unwrap_or_else(|| {
            let by_noise = || natural.map_or(SHORTEST_RIPPLE, |cutoff| outline.perimeter / cutoff);
            let smoothing = request.smoothing.or((outline.noise >= EXACT).then(by_noise));
            Self::by_panels(vertices, center, smoothing.unwrap_or(0.0), request.terms)
        });
        let passed_over = (request.center.is_none() && center != centroid).then_some(centroid);
        Ok(Self { passed_over, ..solution })
    }

    /// The map of the smoothed outline, if its series converges.
    fn smooth(vertices: &[DVec2], outline: &Outline, center: DVec2, cutoff: f64) -> Option<Self> {
        let curve = outline.smoothed(cutoff);
        let coarse = Vec::from_iter(curve.points.iter().copied().step_by(4));
        let depth = Some(polygon::depth(&coarse, center)).filter(|&depth| depth > 0.0)?;
        // The nodes have to follow the curve's ripples, and the peak of the kernel where the centre is near.
        let nodes = (6.0 * cutoff).max(16.0 * outline.perimeter / depth);
        let angles = rim_angles(&curve, center, (nodes.clamp(256.0, 1024.0) as usize).next_power_of_two());
        let (series, rim) = Series::fit(&curve, center, &angles, (0.15 * outline.noise).clamp(0.005, 0.1));

        let misses =
            rim.iter().zip(&curve.points).step_by(2).map(|(&z, &w)| (vector(series.value(z)) + center).distance(w));
        let residual = largest(misses);
        let rim = rim.into_iter().step_by(SAMPLES / RIM_POINTS).collect();
        (residual <= CONVERGED).then(|| Self {
            center,
            passed_over: None,
            series,
            smoothing: outline.perimeter / cutoff,
            shift: shift(vertices, &coarse),
            area: polygon::area(&curve.points),
            method: Method::Smooth(Smooth { residual, rim, guide: OnceLock::new() }),
        })
    }

    fn by_panels(vertices: &[DVec2], center: DVec2, smoothing: f64, terms: usize) -> Self {
        let exact = round_off(vertices);
        let smoothed = (smoothing > 0.0).then(|| without_ripples(&exact, smoothing));
        // Smoothing, and even the arcs between sparse points, may close a very thin region.
        let holds_center = |outline: &&[DVec2]| polygon::contains(outline, center);
        let smoothed = smoothed.as_deref().filter(holds_center);
        let outline = smoothed.or(Some(&exact[..]).filter(holds_center)).unwrap_or(vertices);
        let marks = panels::marks(outline, center);
        let (series, start) = Series::through(&marks, center, terms);
        let corners = Vec::from_iter(marks.iter().map(|mark| mark.point));
        Self {
            center,
            passed_over: None,
            series,
            smoothing: if smoothed.is_some() { smoothing } else { 0.0 },
            shift: shift(vertices, &corners),
            area: polygon::area(&corners),
            method: Method::Panels(Panels { marks, start, tree: OnceLock::new() }),
        }
    }
}

/// The centroid, unless it lies outside the region or barely inside.
fn default_center(vertices: &[DVec2], centroid: DVec2) -> DVec2 {
    let depth = polygon::depth(vertices, centroid);
    let deepest_possible = (polygon::area(vertices) / PI).sqrt();
    if depth >= MIN_DEPTH && DEEPER * depth >= deepest_possible {
        return centroid;
    }
    let inner = polygon::inner_point(vertices);
    if depth >= MIN_DEPTH && DEEPER * depth >= polygon::depth(vertices, inner) { centroid } else { inner }
}

/// The farthest that one of `vertices`, or of a sample of them, lies from `outline`.
fn shift(vertices: &[DVec2], outline: &[DVec2]) -> f64 {
    let sample = vertices.iter().step_by(vertices.len().div_ceil(2048));
    largest(sample.map(|&vertex| polygon::distance(outline, vertex)))
}

/// A NaN counts as infinite, so that a solve that broke down is not taken.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| if value.is_nan() { f64::INFINITY } else { value }).fold(0.0, f64::max)
}
