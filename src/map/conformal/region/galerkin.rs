//! Kerzman and Stein's equation on a polygon, by Galerkin's method with one constant for each edge.
//!
//! The integrals between nearby edges are exact, so corners, and gaps much narrower than an edge, need no care.

use std::f64::consts::TAU;

use glam::DVec2;
use num_complex::{Complex32, Complex64};

use super::correspondence::solve;
use crate::map::conformal::complex;
use crate::map::conformal::contour::polygon;

/// Edges whose middles are this many times their joint length apart are integrated by a series.
const FAR: f64 = 2.0;
/// Of the residual's length. The shares are its squares where they are small, and so far more exact.
const TOLERANCE: f64 = 1e-5;

struct Edge {
    middle: Complex64,
    /// From its start to its end.
    span: Complex64,
    length: f64,
    tangent: Complex64,
    /// Scales the edge's constant function to unit norm, with half of the kernel's factor 1 / 2π.
    weight: f64,
}

/// The share of the disc's rim that each edge lands on, which is its harmonic measure as seen from `center`.
pub(super) fn shares(vertices: &[DVec2], center: DVec2) -> Vec<f64> {
    let edges = Vec::from_iter(polygon::edges(vertices).map(|(from, to)| {
        let length = from.distance(to).max(1e-12);
        let span = complex(to - from);
        let middle = complex(from.midpoint(to) - center);
        Edge { middle, span, length, tangent: span / length, weight: (TAU * length).sqrt().recip() }
    }));
    let cauchy = |edge: &Edge| ((2.0 * edge.middle + edge.span) / (2.0 * edge.middle - edge.span)).ln().conj();
    let wanted = Vec::from_iter(edges.iter().map(|edge| cauchy(edge) * edge.weight));

    // The matrix is skew-Hermitian, so the entries under its diagonal say all.
    let mut entries = Vec::with_capacity(edges.len() * edges.len() / 2);
    for (row, here) in edges.iter().enumerate() {
        entries.extend(edges[..row].iter().map(|there| entry(here, there)));
    }
    let kernel = solve(|values| apply(&entries, values), &wanted, TOLERANCE);
    let total: f64 = kernel.iter().map(Complex64::norm_sqr).sum();
    kernel.iter().map(|value| value.norm_sqr() / total).collect()
}

fn entry(here: &Edge, there: &Edge) -> Complex32 {
    let integral = double_integral(here, there);
    let gap = (here.tangent.conj() * integral - there.tangent * integral.conj()) * (here.weight * there.weight);
    Complex32::new(-gap.im as f32, gap.re as f32)
}

/// The integral of dz dw / (w - z), with z on `here` and w on `there`.
fn double_integral(here: &Edge, there: &Edge) -> Complex64 {
    let apart = there.middle - here.middle;
    if apart.norm_sqr() > (FAR * (here.length + there.length)).powi(2) {
        let inverse = apart.inv();
        let spread = (here.span * here.span + there.span * there.span) * inverse * inverse / 12.0;
        return here.span * there.span * inverse * (1.0 + spread);
    }
    // Edges that lie on each other are the sides of a crack, and each has the region on its right.
    let apart = apart - here.tangent * Complex64::I * (1e-6 * here.length.min(there.length));
    // Angles count from `apart`, which keeps the logarithm's cut away from all four corners.
    let primitive = |offset: Complex64| (apart + offset) * (1.0 + offset / apart).ln();
    let sum = (there.span + here.span) / 2.0;
    let difference = (there.span - here.span) / 2.0;
    let integral = primitive(sum) + primitive(-sum) - primitive(difference) - primitive(-difference);
    if integral.is_finite() { integral } else { Complex64::ZERO }
}

fn apply(entries: &[Complex32], values: &[Complex64]) -> Vec<Complex64> {
    let mut result = vec![Complex64::ZERO; values.len()];
    let mut rest = entries;
    for row in 0..values.len() {
        let mut sum = Complex64::ZERO;
        for ((entry, value), mirrored) in rest[..row].iter().zip(values).zip(&mut result) {
            let entry = Complex64::new(entry.re.into(), entry.im.into());
            sum += entry * value;
            *mirrored -= entry.conj() * values[row];
        }
        result[row] = sum;
        rest = &rest[row..];
    }
    result
}
