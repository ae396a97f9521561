//! Where each point of a smooth curve lands on the disc's rim.
//!
//! The Szegő kernel S of the region solves Kerzman and Stein's equation (1 + A) S = h, and the rim's angle grows along
//! the curve as |S|². A is skew-Hermitian, so the solution exists and the iteration converges for every simple curve,
//! star-shaped or not.

use std::f64::consts::TAU;

use glam::DVec2;
use num_complex::Complex64;

use super::curve::{Curve, SAMPLES};
use crate::map::conformal::complex;
use crate::math::fourier::Fourier;

const MAX_ITERATIONS: usize = 200;
/// Of the residual's length, relative to the first.
const TOLERANCE: f64 = 1e-8;

/// A point of the curve, with what the kernel needs of it.
struct Node {
    point: Complex64,
    /// The square root of the arc length that the node stands for, over 2 pi.
    weight: f64,
    /// The unit tangent, times the weight.
    tangent: Complex64,
}

/// The angle on the rim at each sample of the curve and once more at the first: from 0, up to 2 pi.
///
/// `count` nodes are used, a power of two up to [`SAMPLES`]. `center` goes to the disc's centre.
pub(super) fn rim_angles(curve: &Curve, center: DVec2, count: usize) -> Vec<f64> {
    let node = |index: usize| {
        let velocity = curve.velocities[index];
        let weight = (velocity.length() / count as f64).sqrt();
        Node { point: complex(curve.points[index] - center), weight, tangent: complex(velocity.normalize()) * weight }
    };
    let nodes = Vec::from_iter((0..SAMPLES).step_by(SAMPLES / count).map(node));
    let cauchy = Vec::from_iter(nodes.iter().map(|node| (node.tangent / node.point).conj()));
    let kernel = solve(|values| apply(&nodes, values), &cauchy, TOLERANCE);
    let rates = refine(kernel.iter().map(|kernel| kernel.norm_sqr().into()).collect());

    // Each step integrates the cubic through four rates.
    let rate = |index: usize| rates[index % SAMPLES];
    let mut angles = vec![0.0];
    for index in SAMPLES..2 * SAMPLES {
        let step = 13.0 * (rate(index) + rate(index + 1)) - rate(index - 1) - rate(index + 2);
        angles.push(angles[index - SAMPLES] + step.max(0.0));
    }
    let scale = TAU / angles[SAMPLES];
    angles.into_iter().map(|angle| angle * scale).collect()
}

/// A times `values`, by the trapezoidal rule. The poles of its two Cauchy kernels cancel, so its diagonal is 0.
fn apply(nodes: &[Node], values: &[Complex64]) -> Vec<Complex64> {
    let mut result = vec![Complex64::ZERO; nodes.len()];
    for (row, here) in nodes.iter().enumerate() {
        let mut sum = Complex64::ZERO;
        for ((there, value), mirrored) in nodes[..row].iter().zip(values).zip(&mut result) {
            let chord = there.point - here.point;
            let gap = there.tangent * chord.conj() * here.weight - here.tangent.conj() * chord * there.weight;
            let entry = Complex64::new(-gap.im, gap.re) * chord.norm_sqr().recip();
            sum += entry * value;
            *mirrored -= entry.conj() * values[row];
        }
        result[row] = sum;
    }
    result
}

/// Solves (1 + A) x = `wanted` by Concus, Golub and Widlund's conjugate gradients for a skew A.
pub(super) fn solve(
    apply: impl Fn(&[Complex64]) -> Vec<Complex64>,
    wanted: &[Complex64],
    tolerance: f64,
) -> Vec<Complex64> {
    let energy = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
    let (mut previous, mut current) = (vec![Complex64::ZERO; wanted.len()], wanted.to_vec());
    let (mut last_energy, mut weight) = (energy(wanted), 1.0);
    for _ in 0..MAX_ITERATIONS {
        let applied = apply(&current);
        let residual = Vec::from_iter((0..wanted.len()).map(|index| wanted[index] - current[index] - applied[index]));
        let now = energy(&residual);
        if now.is_nan() || now < tolerance * tolerance * energy(wanted) {
            break;
        }
        (weight, last_energy) = (1.0 / (1.0 + now / (last_energy * weight)), now);
        for ((older, value), residual) in previous.iter_mut().zip(&current).zip(residual) {
            *older += (residual + value - *older) * weight;
        }
        std::mem::swap(&mut previous, &mut current);
    }
    current
}

/// Interpolates real periodic values to [`SAMPLES`] of them, up to a constant factor.
fn refine(mut values: Vec<Complex64>) -> Vec<f64> {
    let count = values.len();
    Fourier::new(count).forward(&mut values);
    values.splice(count / 2..count / 2, std::iter::repeat_n(Complex64::ZERO, SAMPLES - count));
    Fourier::new(SAMPLES).inverse(&mut values);
    values.into_iter().map(|value| value.re).collect()
}
