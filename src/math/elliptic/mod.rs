//! The elliptic functions that map a rectangle and an ellipse conformally to the unit disc.
//!
//! Each is a theta series or a fixed run of Landen steps, with no iteration to converge and no branch cut inside its
//! domain. `shaders/math/elliptic.wgsl` has their twins.

mod ellipse;
mod modulus;
mod rectangle;
#[cfg(test)]
mod tests;

pub(crate) use ellipse::Ellipse;
pub(crate) use modulus::Modulus;
use num_complex::Complex64;
pub(crate) use rectangle::Rectangle;

/// The principal square root, without the trigonometry that `Complex64::sqrt` spends.
fn sqrt(z: Complex64) -> Complex64 {
    let large = (0.5 * (z.norm_sqr().sqrt() + z.re.abs())).sqrt();
    let small = 0.5 * z.im.abs() / large.max(1e-150);
    let (re, im) = if z.re < 0.0 { (small, large) } else { (large, small) };
    Complex64::new(re, im.copysign(z.im))
}

/// One descending Landen step, from modulus k to (1 - k')/(1 + k'). `weight` is k'/(1 + k').
///
/// The pair stands for dn = b/d, and sn is inversely proportional to d. Both stay in the right half plane, and
/// nothing cancels as k nears 1. They meet as the modulus vanishes, where sn is a sine.
fn landen_step((d, b): (Complex64, Complex64), weight: f64) -> (Complex64, Complex64) {
    let mean = 0.5 * (d + b);
    (mean, sqrt(mean * (b + weight * (d - b))))
}
