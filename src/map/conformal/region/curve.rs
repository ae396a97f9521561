//! A smooth curve for an outline: through sparse points, and past the steps and noise of dense ones.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use glam::DVec2;
use num_complex::Complex64;

use super::hairs::is_stepped;
use crate::map::conformal::contour::polygon;
use crate::map::conformal::{complex, vector};
use crate::math::fourier::Fourier;

/// How many points stand for a curve.
pub(super) const SAMPLES: usize = 4096;
/// The most points for an outline that is too long for that.
const MAX_SAMPLES: usize = 1 << 18;
/// The range of a curve's cutoff: the number of ripples around it at which smoothing takes hold.
const MIN_CUTOFF: f64 = 4.0;
const MAX_CUTOFF: f64 = 256.0;
/// Ripples shorter than this many pixels are always smoothed.
pub(super) const SHORTEST_RIPPLE: f64 = 8.0;
/// An outline that turns by more than this at a point, in radians, has a corner there.
const CORNER: f64 = 0.6;
/// How far an arc beside a corner may stray from its chord, in pixels.
const MAX_BULGE: f64 = 0.25;
/// Fewer points than this cannot show their noise, and are taken as exact.
const DENSE: usize = 64;
/// Sparse points that zigzag by more than this many pixels are teeth, and no noise.
const MAX_NOISE: f64 = 2.0;
/// The standard deviation of rounding to whole pixels.
const ROUNDING_NOISE: f64 = 0.29;

static TRANSFORM: LazyLock<Fourier> = LazyLock::new(|| Fourier::new(SAMPLES));

/// The Fourier coefficients of [`SAMPLES`] values, each with its signed frequency.
pub(super) fn spectrum(mut values: Vec<Complex64>) -> Vec<(f64, Complex64)> {
    TRANSFORM.forward(&mut values);
    let frequency = |index: usize| index as f64 - if index < SAMPLES / 2 { 0.0 } else { SAMPLES as f64 };
    values.into_iter().enumerate().map(|(index, value)| (frequency(index), value / SAMPLES as f64)).collect()
}

fn synthesize(coefficients: impl Iterator<Item = Complex64>) -> Vec<DVec2> {
    let mut values = Vec::from_iter(coefficients);
    TRANSFORM.inverse(&mut values);
    values.into_iter().map(vector).collect()
}

/// A closed curve, clockwise on screen, at [`SAMPLES`] equal steps of a parameter that runs from 0 to 2 pi.
pub(super) struct Curve {
    pub points: Vec<DVec2>,
    pub velocities: Vec<DVec2>,
}

/// A polygon by arc length, as a Fourier series.
struct Harmonics {
    samples: Vec<DVec2>,
    terms: Vec<(f64, Complex64)>,
}

impl Harmonics {
    fn of(vertices: &[DVec2]) -> Self {
        let samples = polygon::resample(vertices, SAMPLES);
        Self { terms: spectrum(samples.iter().copied().map(complex).collect()), samples }
    }

    fn smoothed(&self, cutoff: f64) -> Curve {
        let gain = |k: f64| gain(k / cutoff);
        Curve {
            points: synthesize(self.terms.iter().map(|&(k, term)| term * gain(k))),
            velocities: synthesize(self.terms.iter().map(|&(k, term)| term * Complex64::new(0.0, k * gain(k)))),
        }
    }

    /// The root mean square and the largest of the sideways moves that smoothing makes.
    fn moves(&self, cutoff: f64) -> (f64, f64) {
        let curve = self.smoothed(cutoff);
        let aside = |index: usize| {
            curve.velocities[index].normalize_or_zero().perp_dot(self.samples[index] - curve.points[index]).abs()
        };
        let (sum, largest) = (0..SAMPLES).map(aside).fold((0.0, 0.0), |(sum, most), d| (sum + d * d, d.max(most)));
        ((sum / SAMPLES as f64).sqrt(), largest)
    }
}

/// An outline with only its finest ripples removed, ready to be smoothed further.
pub(super) struct Outline {
    harmonics: Harmonics,
    pub perimeter: f64,
    /// The standard deviation of the points' errors, in pixels.
    pub noise: f64,
    spacing: f64,
}

impl Outline {
    pub(super) fn new(vertices: &[DVec2]) -> Self {
        let rough = polygon::perimeter(vertices);
        // Steps and noise stretch the arc length unevenly, so it is measured again without them.
        let fine = Harmonics::of(&round_off(vertices)).smoothed(cutoff_for(rough, SHORTEST_RIPPLE)).points;
        let perimeter = polygon::perimeter(&fine);
        let spacing = perimeter / vertices.len() as f64;
        Self { harmonics: Harmonics::of(&fine), perimeter, noise: noise(vertices, spacing), spacing }
    }

    /// The cutoff that removes ripples shorter than `length` pixels.
    pub(super) fn cutoff(&self, length: f64) -> f64 {
        cutoff_for(self.perimeter, length.max(SHORTEST_RIPPLE))
    }

    /// The lowest cutoff that moves the outline no more than its noise explains, with some to spare.
    /// There is none for an outline with corners or fine detail.
    pub(super) fn natural_cutoff(&self) -> Option<f64> {
        let finest = self.cutoff(0.0);
        let noise_left = self.noise * (2.0 * self.spacing * finest / self.perimeter).min(1.0).sqrt();
        let typical = (1.1 * noise_left).max(0.002);
        let fits = |&cutoff: &f64| {
            let (mean, largest) = self.harmonics.moves(cutoff);
            mean <= typical && largest <= (4.5 * typical).max(2.0 * self.noise)
        };
        let ladder = std::iter::successors(Some(MIN_CUTOFF), |cutoff| Some(cutoff * 1.2));
        ladder.take_while(|cutoff| 1.5 * cutoff < finest).find(fits).map(|cutoff| 1.5 * cutoff)
    }

    /// Smoothing slows the parameter at spurs and corners. A second pass by arc length rounds them off.
    pub(super) fn smoothed(&self, cutoff: f64) -> Curve {
        Harmonics::of(&self.harmonics.smoothed(cutoff).points).smoothed(cutoff)
    }
}

/// The low-pass filter, at a frequency in cutoffs. It is flat well below 1, so that it shrinks nothing.
fn gain(frequency: f64) -> f64 {
    if frequency.abs() < 2.0 { (-frequency.powi(6)).exp() } else { 0.0 }
}

/// The outline without ripples shorter than `length` pixels, however long it is.
pub(super) fn without_ripples(vertices: &[DVec2], length: f64) -> Vec<DVec2> {
    let cutoff = (polygon::perimeter(vertices) / length).max(MIN_CUTOFF);
    let count = ((32.0 * cutoff).min(MAX_SAMPLES as f64) as usize).next_power_of_two().max(SAMPLES);
    let mut values = Vec::from_iter(polygon::resample(vertices, count).into_iter().map(complex));
    let transform = Fourier::new(count);
    transform.forward(&mut values);
    for (index, value) in values.iter_mut().enumerate() {
        *value *= gain(index.min(count - index) as f64 / cutoff) / count as f64;
    }
    transform.inverse(&mut values);
    values.into_iter().map(vector).collect()
}

fn cutoff_for(perimeter: f64, ripple: f64) -> f64 {
    (perimeter / ripple).clamp(MIN_CUTOFF, MAX_CUTOFF)
}

/// Replaces the edges by cubic arcs that join smoothly, except at corners.
pub(super) fn round_off(vertices: &[DVec2]) -> Vec<DVec2> {
    let count = vertices.len();
    let edge = |index: usize| vertices[(index + 1) % count] - vertices[index % count];
    let turn_at = |index: usize| edge(index + count - 1).angle_to(edge(index)).abs();
    // The tangent of the circle through a vertex and its neighbours. A long side that meets a short one stays straight.
    let tangent = |index: usize| {
        let (before, after) = (edge(index + count - 1), edge(index));
        let turn = turn_at(index);
        // Beside a corner, a blunt one is likelier than a curve, unless the two hardly differ.
        let bulge = turn * before.length().max(after.length()) / 8.0;
        let is_blunt_corner = bulge > MAX_BULGE && turn_at(index + count - 1).max(turn_at(index + 1)) >= CORNER;
        let unevenness = (before.length() / after.length()).ln().abs().exp();
        (turn < CORNER && !is_blunt_corner && turn * unevenness < 2.0 * CORNER)
            .then(|| (before * after.length_squared() + after * before.length_squared()).normalize())
    };
    let step = polygon::perimeter(vertices) / SAMPLES as f64;
    let arc = |index: usize| {
        let (start, chord) = (vertices[index], edge(index));
        let [leaving, arriving] = [index, index + 1].map(|at| tangent(at).map_or(chord, |unit| unit * chord.length()));
        let pieces = (chord.length() / step).ceil();
        (0..pieces as usize).map(move |piece| {
            let t = piece as f64 / pieces;
            start + chord * t + ((leaving - chord) * (1.0 - t) - (arriving - chord) * t) * (t * (1.0 - t))
        })
    };
    (0..count).flat_map(arc).collect()
}

/// The noise in the points, from how the curvature jumps between them. The median ignores corners.
fn noise(vertices: &[DVec2], spacing: f64) -> f64 {
    let floor = if is_stepped(vertices) && (vertices.len() >= DENSE || spacing < SHORTEST_RIPPLE / 2.0) {
        ROUNDING_NOISE
    } else {
        0.0
    };
    let stride = (SHORTEST_RIPPLE / 2.0 / spacing).clamp(1.0, (vertices.len() / DENSE).max(1) as f64);
    let points = Vec::from_iter(vertices.iter().copied().step_by(stride as usize));
    if points.len() < DENSE {
        return floor;
    }
    let bend = |three: &[DVec2]| {
        let (before, after) = (three[1] - three[0], three[2] - three[1]);
        let area = before.length() * after.length();
        (2.0 * before.perp_dot(after) / (area * (before + after).length()).max(1e-12), area)
    };
    let bends = Vec::from_iter(points.windows(3).map(bend));
    let jump = |five: &[(f64, f64)]| {
        (five.iter().zip([1.0, -4.0, 6.0, -4.0, 1.0]).map(|(bend, weight)| bend.0 * weight).sum::<f64>() * five[2].1)
            .abs()
    };
    let mut jumps = Vec::from_iter(bends.windows(5).map(jump));
    let middle = jumps.len() / 2;
    // A sixth difference of white noise has the variance 924, and a normal median is 0.6745 deviations.
    let noise = *jumps.select_nth_unstable_by(middle, f64::total_cmp).1 / (0.6745 * 924_f64.sqrt());
    if noise > MAX_NOISE && spacing > SHORTEST_RIPPLE { 0.0 } else { noise.max(floor) }
}

impl Curve {
    /// The point at `position`, counted in samples from 0 up to [`SAMPLES`].
    pub(super) fn at(&self, position: f64) -> DVec2 {
        let (index, t) = (position as usize % SAMPLES, position.fract());
        let next = (index + 1) % SAMPLES;
        let bulge = (self.velocities[index] - self.velocities[next]) * (TAU / SAMPLES as f64 / 2.0);
        self.points[index].lerp(self.points[next], t) + bulge * (t * (1.0 - t))
    }
}
