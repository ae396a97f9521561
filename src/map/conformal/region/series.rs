//! The Taylor series of the map from the disc to a region.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use num_complex::Complex64;

use super::curve::{Curve, SAMPLES};
use super::panels::Mark;
use crate::map::conformal::complex;
use crate::math::fourier::Fourier;

/// The longest series for a smooth curve.
const MAX_TERMS: usize = 2048;
/// Terms are summed in groups of this many, which is two entries of the shader's table.
const GROUP: usize = 4;
/// Every point takes this many groups, if there are as many.
pub(super) const HEAD_GROUPS: usize = 7;
/// The most that the terms left out inside the disc add up to, in pixels.
const INNER_TOLERANCE: f64 = 2e-3;

/// z (c₁ + c₂ z + ...), in pixels from the centre. c₁ is real and positive.
#[derive(Debug)]
pub(super) struct Series {
    groups: Vec<[Complex64; GROUP]>,
    /// At radius r, this many groups over 1 - r are enough.
    pub decay: f64,
}

impl Series {
    /// The series that takes the rim at `angles` to the samples of `curve`, short of at most `tolerance` pixels.
    ///
    /// Also returns the points of the rim that go to those samples.
    pub(super) fn fit(curve: &Curve, center: DVec2, angles: &[f64], tolerance: f64) -> (Self, Vec<Complex64>) {
        const COUNT: usize = 4 * MAX_TERMS;
        let on_curve = |step: usize| {
            let angle = TAU * step as f64 / COUNT as f64;
            let index = angles.partition_point(|&start| start <= angle).clamp(1, SAMPLES) - 1;
            let position = index as f64 + (angle - angles[index]) / (angles[index + 1] - angles[index]);
            complex(curve.at(position) - center) / COUNT as f64
        };
        let mut spectrum = Vec::from_iter((0..COUNT).map(on_curve));
        Fourier::new(COUNT).forward(&mut spectrum);

        let turn = spectrum[1].arg();
        let mut terms = Vec::from_iter((1..=MAX_TERMS).map(|k| spectrum[k] * Complex64::cis(-turn * k as f64)));
        // A series that is cut off while its terms are large would ring, and its derivative would vanish in places.
        let last_terms = terms[MAX_TERMS - 16..].iter().map(|term| term.norm()).fold(0.0, f64::max);
        if last_terms * MAX_TERMS as f64 > 0.02 * terms[0].re {
            taper(&mut terms);
        }
        let rim = angles[..SAMPLES].iter().map(|angle| Complex64::cis(angle + turn)).collect();
        (Self::new(&terms, tolerance), rim)
    }

    /// The series of `count` terms for an outline that it need not follow to the end of every arm and corner.
    /// It is right up to about 8 / `count` from the rim. Also returns the angle at which the first mark lands.
    pub(super) fn through(marks: &[Mark], center: DVec2, count: usize) -> (Self, f64) {
        // Means over equal arcs, since a single sample might fall on the tip of a crowded arm.
        let arcs = 4 * count;
        let mut spectrum = vec![Complex64::ZERO; arcs];
        for [from, to] in marks.array_windows() {
            let (start, end) = (from.turn * arcs as f64, to.turn * arcs as f64);
            for (arc, sum) in spectrum.iter_mut().enumerate().take(end.ceil() as usize).skip(start as usize) {
                let (low, high) = (start.max(arc as f64), end.min(arc as f64 + 1.0));
                if high > low {
                    let mean = from.point.lerp(to.point, (low.midpoint(high) - start) / (end - start));
                    *sum += complex(mean - center) * ((high - low) / arcs as f64);
                }
            }
        }
        Fourier::new(arcs).forward(&mut spectrum);

        // The means lie half an arc on, and have damped each term by a sinc.
        let half_arc = PI / arcs as f64;
        let turn = spectrum[1].arg();
        let term = |k: usize| {
            spectrum[k] * Complex64::from_polar(half_arc * k as f64 / (half_arc * k as f64).sin(), -turn * k as f64)
        };
        let mut terms = Vec::from_iter((1..=count).map(term));
        taper(&mut terms);
        (Self::new(&terms, INNER_TOLERANCE), turn - half_arc)
    }

    /// Drops the last terms, as far as they add up to `tolerance`.
    fn new(terms: &[Complex64], tolerance: f64) -> Self {
        let size = |group: &[Complex64; GROUP]| group.iter().map(|term| term.norm()).sum::<f64>();
        let (mut groups, mut dropped) = (terms.as_chunks().0.to_vec(), 0.0);
        while let [_, .., last] = &groups[..]
            && dropped + size(last) <= tolerance
        {
            dropped += size(last);
            groups.pop();
        }
        let tail: f64 = groups.iter().skip(HEAD_GROUPS).map(size).sum();
        let decay = (tail / INNER_TOLERANCE).max(1.0).ln() / GROUP as f64;
        Self { groups, decay }
    }

    /// The area of the region's part that lands within `radius` of the disc's centre, by the area theorem.
    pub(super) fn area_within(&self, radius: f64) -> f64 {
        let terms = (1..).zip(self.groups.as_flattened());
        PI * terms.map(|(k, term)| f64::from(k) * term.norm_sqr() * radius.powi(2 * k)).sum::<f64>()
    }

    pub(super) fn terms(&self) -> usize {
        self.groups.len() * GROUP
    }

    pub(super) fn groups(&self) -> u32 {
        self.groups.len() as u32
    }

    /// How far past the rim the series can be followed before its last terms grow out of hand.
    pub(super) fn reach(&self) -> f64 {
        2.0 / self.terms() as f64
    }

    /// The groups that matter at `z`, the last first.
    fn needed(&self, z: Complex64) -> impl Iterator<Item = &[Complex64; GROUP]> {
        let count = self.decay / (1.0 - z.norm_sqr().sqrt()).max(1e-6);
        self.groups[..(count as usize + 1).max(HEAD_GROUPS).min(self.groups.len())].iter().rev()
    }

    pub(super) fn value(&self, z: Complex64) -> Complex64 {
        let (square, mut sums) = (z * z, [Complex64::ZERO; GROUP]);
        let fourth = square * square;
        // Four independent sums in z⁴ keep the processor busy, where Horner's one would wait on itself.
        for group in self.needed(z) {
            sums = std::array::from_fn(|index| sums[index] * fourth + group[index]);
        }
        z * (sums[0] + z * sums[1] + square * (sums[2] + z * sums[3]))
    }

    pub(super) fn value_and_slope(&self, z: Complex64) -> (Complex64, Complex64) {
        let (square, mut sum, mut slope) = (z * z, Complex64::ZERO, Complex64::ZERO);
        let (cube, fourth) = (square * z, square * square);
        let mut outer_slope = Complex64::ZERO;
        for [a, b, c, d] in self.needed(z) {
            let (cz, dz) = (c * square, d * cube);
            let bz = b * z;
            outer_slope = outer_slope * fourth + sum;
            sum = sum * fourth + (a + bz + cz + dz);
            slope = slope * fourth + (a + 2.0 * bz + 3.0 * cz + 4.0 * dz);
        }
        (z * sum, slope + 4.0 * fourth * outer_slope)
    }

    /// The terms for the shader, two to an entry.
    pub(super) fn table(&self) -> impl Iterator<Item = [f32; 4]> {
        let (pairs, _) = self.groups.as_flattened().as_chunks();
        pairs.iter().map(|[a, b]| [a.re, a.im, b.re, b.im].map(|part| part as f32))
    }
}

/// Fades the second half of the terms out.
fn taper(terms: &mut [Complex64]) {
    let count = terms.len();
    for (index, term) in terms[count / 2..].iter_mut().enumerate() {
        *term *= (PI * index as f64 / count as f64).cos().powi(2);
    }
}
