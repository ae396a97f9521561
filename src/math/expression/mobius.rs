//! Möbius maps, and the sums, products and quotients of them that are Möbius maps again.

use num_complex::Complex64;

use super::function::{Operator, bounded, divide};

/// `[a, b]` stands for a z + b.
type Linear = [Complex64; 2];

const Z: Linear = [Complex64::ONE, Complex64::ZERO];
const ONE: Linear = [Complex64::ZERO, Complex64::ONE];

/// A quotient of two linear functions. It may be constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mobius {
    pub above: Linear,
    pub below: Linear,
}

/// The number k for which `a` is k times `b`, to within rounding.
fn ratio(a: Linear, b: Linear) -> Option<Complex64> {
    let (first, second) = (a[0] * b[1], a[1] * b[0]);
    let larger = usize::from(b[1].norm() > b[0].norm());
    let is_multiple = (first - second).norm() <= 1e-13 * (first.norm() + second.norm());
    Some(a[larger] / b[larger]).filter(|ratio| is_multiple && ratio.is_finite())
}

fn scaled(linear: Linear, factor: Complex64) -> Linear {
    linear.map(|coefficient| coefficient * factor)
}

impl Mobius {
    pub(super) const IDENTITY: Self = Self { above: Z, below: ONE };

    pub(super) fn constant(value: Complex64) -> Self {
        Self { above: scaled(ONE, value), below: ONE }
    }

    pub(super) fn apply(&self, z: Complex64) -> Option<Complex64> {
        let [above, below] = [self.above, self.below].map(|[a, b]| bounded(a * z + b));
        Some(divide(above?, below?))
    }

    fn value(self) -> Option<Complex64> {
        ratio(self.above, self.below)
    }

    /// The slope and the offset, if there is no z below the line.
    pub(super) fn as_linear(self) -> Option<Linear> {
        (self.below[0] == Complex64::ZERO).then(|| self.above.map(|coefficient| coefficient / self.below[1]))
    }

    /// The inverse, with no coefficient above 1. A constant has none.
    pub(super) fn inverse(self) -> Option<Self> {
        let ([a, b], [c, d]) = (self.above, self.below);
        let scale = Complex64::from(1.0 / [a, b, c, d].map(Complex64::norm).into_iter().fold(0.0, f64::max));
        let inverse = Self { above: scaled([d, -b], scale), below: scaled([-c, a], scale) };
        let is_finite = inverse.above.iter().chain(&inverse.below).all(|coefficient| coefficient.is_finite());
        (is_finite && self.value().is_none() && self.below != [Complex64::ZERO; 2]).then_some(inverse)
    }

    pub(super) fn negated(self) -> Self {
        Self { above: self.above.map(|coefficient| -coefficient), ..self }
    }

    /// The result, if its degree stays at 1.
    pub(super) fn combine(self, operator: Operator, right: Self) -> Option<Self> {
        match operator {
            Operator::Add => self.add(right).or_else(|| right.add(self)),
            Operator::Subtract => self.combine(Operator::Add, right.negated()),
            Operator::Multiply => self.multiply(right).or_else(|| right.multiply(self)),
            Operator::Divide => self.combine(Operator::Multiply, Self { above: right.below, below: right.above }),
        }
    }

    /// Puts `term` over this one's denominator.
    fn add(self, term: Self) -> Option<Self> {
        let added = match term.value() {
            Some(value) => scaled(self.below, value),
            None => scaled(term.above, ratio(self.below, term.below)?),
        };
        Some(Self { above: [self.above[0] + added[0], self.above[1] + added[1]], ..self })
    }

    /// Cancels `factor`'s numerator against its own denominator, or against this one's.
    fn multiply(self, factor: Self) -> Option<Self> {
        match factor.value() {
            Some(value) => Some(Self { above: scaled(self.above, value), ..self }),
            None => Some(Self { above: scaled(self.above, ratio(factor.above, self.below)?), below: factor.below }),
        }
    }
}
