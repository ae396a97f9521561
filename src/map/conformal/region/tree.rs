//! The map from any region to the disc: Cauchy's integral over the outline, summed by a tree code.
//!
//! A series cannot reach into crowded arms, but the integral can, and it tells inside from outside on the way.
//! A node is a run of edges. Seen from afar it counts as its multipole expansion, and from nearby as its two halves.

use std::f64::consts::TAU;

use glam::DVec2;
use num_complex::Complex64;

use super::panels::Mark;
use crate::map::conformal::{complex, vector};

/// Of a multipole expansion.
const TERMS: usize = 8;
/// A node is expanded from this many radii away, where the terms left out add up to a few millionths.
const FAR_RADII: f64 = 3.0;
/// Points within this many pixels of the outline count as on it.
const ON_OUTLINE: f64 = 0.002;
/// Gauss and Legendre's rule of three points on 0..1, as places and weights.
const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

/// A point of the outline, counted from the centre, and its place on the rim.
#[derive(Clone, Copy, Debug)]
struct Vertex {
    point: Complex64,
    rim: Complex64,
}

#[derive(Debug)]
struct Node {
    ends: [Vertex; 2],
    /// Of a circle about the middle of its chord, which holds all its edges.
    radius: f64,
    /// The index of the first node that is not part of it.
    skip: usize,
    /// The integral is the sum of term k times (radius / offset)^(k + 1).
    terms: [Complex64; TERMS],
}

/// Nodes in the order of a walk from the root: each is followed by its parts.
#[derive(Debug)]
pub(super) struct Tree(Vec<Node>);

impl Tree {
    /// The first mark lands on the rim at the angle `start`.
    pub(super) fn new(marks: &[Mark], center: DVec2, start: f64) -> Self {
        let vertex =
            |mark: &Mark| Vertex { point: complex(mark.point - center), rim: Complex64::cis(start + TAU * mark.turn) };
        let mut tree = Self(Vec::new());
        tree.add(&Vec::from_iter(marks.iter().map(vertex)));
        tree
    }

    fn add(&mut self, run: &[Vertex]) {
        let ends = [run[0], run[run.len() - 1]];
        let middle = (ends[0].point + ends[1].point) / 2.0;
        let radius = run.iter().map(|vertex| (vertex.point - middle).norm()).fold(1e-9, f64::max);
        let mut terms = [Complex64::ZERO; TERMS];
        for [from, to] in run.array_windows() {
            let span = (to.point - from.point) / radius;
            for (along, weight) in GAUSS {
                let place = (from.point - middle) / radius + span * along;
                let mut term = (from.rim + (to.rim - from.rim) * along) * span * -weight;
                for sum in &mut terms {
                    *sum += term;
                    term *= place;
                }
            }
        }
        let index = self.0.len();
        self.0.push(Node { ends, radius, skip: 0, terms });
        if run.len() > 2 {
            self.add(&run[..=run.len() / 2]);
            self.add(&run[run.len() / 2..]);
        }
        self.0[index].skip = self.0.len();
    }

    /// The point of the disc for `point`, and how many pixels it lies inside the outline. Outside, it is the place of
    /// the outline's nearest point.
    pub(super) fn invert(&self, point: DVec2) -> (Complex64, f64) {
        let mut integral = Complex64::ZERO;
        let mut winding = 0;
        let mut nearest = f64::INFINITY;
        let mut nearest_rim = Complex64::ONE;
        let mut index = 0;
        while let Some(node) = self.0.get(index) {
            let [from, to] = node.ends.map(|end| vector(end.point) - point);
            let [from_rim, to_rim] = node.ends.map(|end| end.rim);
            let offset = -from.midpoint(to);
            let is_far = offset.length_squared() > (FAR_RADII * node.radius).powi(2);
            if !is_far && node.skip > index + 1 {
                index += 1;
                continue;
            }
            index = node.skip;
            let span = to - from;
            if is_far {
                let ratio = node.radius * complex(offset).inv();
                integral += node.terms.iter().rev().fold(Complex64::ZERO, |sum, term| (sum + term) * ratio);
            } else {
                let extended = from_rim - (to_rim - from_rim) * complex(from) / complex(span);
                integral += extended * (complex(to) / complex(from)).ln() + (to_rim - from_rim);
            }
            // From afar, a node's chord winds as its edges do.
            if (from.y > 0.0) != (to.y > 0.0) && (from.perp_dot(to) > 0.0) == (to.y > from.y) {
                winding += if to.y > from.y { 1 } else { -1 };
            }
            let along = (-from.dot(span) / span.length_squared().max(1e-30)).clamp(0.0, 1.0);
            let distance = (from + span * along).length();
            if distance < nearest {
                nearest = distance;
                nearest_rim = from_rim + (to_rim - from_rim) * along;
            }
        }
        let margin = if winding > 0 { nearest } else { -nearest };
        // On the outline itself, rounding decides on which side the logarithm's cut falls.
        (if margin > ON_OUTLINE { integral / (Complex64::I * TAU) } else { nearest_rim }, margin)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// The nodes for the shader, seven entries each.
    pub(super) fn table(&self) -> impl Iterator<Item = [f32; 4]> {
        let pair = |a: Complex64, b: Complex64| [a.re, a.im, b.re, b.im].map(|part| part as f32);
        self.0.iter().flat_map(move |Node { ends: [from, to], radius, skip, terms }| {
            let head = [pair(from.point, to.point), [*radius as f32, *skip as f32, 0.0, 0.0], pair(from.rim, to.rim)];
            head.into_iter().chain(terms.as_chunks().0.iter().map(move |&[a, b]| pair(a, b)))
        })
    }
}
