//! Rational functions of degree up to two.
//!
//! One of degree two is a square between two Möbius maps: the inner one sends its two critical points to 0 and
//! infinity. So it can be undone step by step, like any other expression.

use num_complex::Complex64;

use super::function::{Function, Operator};
use super::mobius::Mobius;
use super::tree::Node;

/// A coefficient this much smaller than the terms that it was summed from is rounding.
const ROUNDING: f64 = 1e-12;

/// Coefficients from the constant up. The last is not zero.
type Polynomial = Vec<Complex64>;

/// A quotient of two polynomials that have no common root.
#[derive(Clone, Debug)]
pub(super) struct Rational {
    above: Polynomial,
    below: Polynomial,
}

/// A rational function, taken apart.
pub(super) enum Factors {
    Mobius(Mobius),
    /// `outer` of the square of `inner`.
    Squared {
        outer: Mobius,
        inner: Mobius,
    },
}

impl Rational {
    /// Writes `node` as a rational function of a part of it, which is as small as possible.
    pub(super) fn peel(node: &Node) -> (Self, &Node) {
        let polynomial = |above| Self { above, below: vec![Complex64::ONE] };
        let peeled = match node {
            Node::Constant(value) => Some((polynomial(sum(&[*value], &[])), node)),
            Node::Call(Function::Negate, operand) => {
                let (inner, core) = Self::peel(operand);
                Some((inner.negated(), core))
            }
            Node::Power(base, 2) => {
                let (inner, core) = Self::peel(base);
                inner.combine(Operator::Multiply, &inner).map(|square| (square, core))
            }
            Node::Binary(operator, left, right) => {
                let (left, left_core) = Self::peel(left);
                let (right, right_core) = Self::peel(right);
                left.combine(*operator, &right).zip(left_core.common_core(right_core))
            }
            _ => None,
        };
        peeled.unwrap_or_else(|| (polynomial(vec![Complex64::ZERO, Complex64::ONE]), node))
    }

    fn negated(&self) -> Self {
        Self { above: product(&self.above, &[-Complex64::ONE]), below: self.below.clone() }
    }

    /// The result, if its degree stays at two.
    fn combine(&self, operator: Operator, right: &Self) -> Option<Self> {
        let (above, below) = match operator {
            Operator::Subtract => return self.combine(Operator::Add, &right.negated()),
            Operator::Add => (
                sum(&product(&self.above, &right.below), &product(&right.above, &self.below)),
                product(&self.below, &right.below),
            ),
            Operator::Multiply => (product(&self.above, &right.above), product(&self.below, &right.below)),
            Operator::Divide => (product(&self.above, &right.below), product(&self.below, &right.above)),
        };
        if below.is_empty() {
            return None;
        }
        // Euclid's algorithm finds the factor that they share.
        let mut common = below.clone();
        let mut rest = above.clone();
        while !rest.is_empty() {
            let (_, remainder) = divide(&common, &rest);
            common = std::mem::replace(&mut rest, remainder);
        }
        let reduced = Self { above: divide(&above, &common).0, below: divide(&below, &common).0 };
        (reduced.above.len() <= 3 && reduced.below.len() <= 3).then_some(reduced)
    }

    pub(super) fn factors(&self) -> Factors {
        let padded = |terms: &[Complex64]| [0, 1, 2].map(|power| terms.get(power).copied().unwrap_or_default());
        let [p0, p1, p2] = padded(&self.above);
        let [q0, q1, q2] = padded(&self.below);
        if self.above.len().max(self.below.len()) < 3 {
            return Factors::Mobius(Mobius { above: [p1, p0], below: [q1, q0] });
        }
        // The critical points solve a z² + 2b z + c = 0. Each is kept as a ratio, since one may be at infinity.
        let a = p2 * q1 - p1 * q2;
        let b = p2 * q0 - p0 * q2;
        let c = p1 * q0 - p0 * q1;
        let root = (b * b - a * c).sqrt();
        let larger = -(b + if (b.conj() * root).re < 0.0 { -root } else { root });
        let (near, far) = ([c, larger], [larger, a]);

        let vanishing_at =
            |[x, y]: [Complex64; 2]| if y == Complex64::ZERO { [y, Complex64::ONE] } else { [Complex64::ONE, -x / y] };
        let inner = Mobius { above: vanishing_at(near), below: vanishing_at(far) };
        // Both polynomials are sums of the squares of those two factors. At each critical point, one of them is zero.
        let weight = |[k0, k1, k2]: [Complex64; 3], [slope, offset]: [Complex64; 2], [x, y]: [Complex64; 2]| {
            (k2 * x * x + k1 * x * y + k0 * y * y) / (slope * x + offset * y).powu(2)
        };
        let weights = |terms| [weight(terms, inner.above, far), weight(terms, inner.below, near)];
        Factors::Squared { outer: Mobius { above: weights([p0, p1, p2]), below: weights([q0, q1, q2]) }, inner }
    }
}

fn sum(left: &[Complex64], right: &[Complex64]) -> Polynomial {
    let term = |power: usize| {
        let [left, right] = [left, right].map(|terms| terms.get(power).copied().unwrap_or_default());
        if (left + right).norm() <= ROUNDING * left.norm() { Complex64::ZERO } else { left + right }
    };
    let mut terms = Vec::from_iter((0..left.len().max(right.len())).map(term));
    while terms.last() == Some(&Complex64::ZERO) {
        terms.pop();
    }
    terms
}

/// `terms` times `factor` z^`power`.
fn shifted(terms: &[Complex64], factor: Complex64, power: usize) -> Polynomial {
    std::iter::repeat_n(Complex64::ZERO, power).chain(terms.iter().map(|term| term * factor)).collect()
}

fn product(left: &[Complex64], right: &[Complex64]) -> Polynomial {
    right.iter().enumerate().fold(Vec::new(), |total, (power, &factor)| sum(&total, &shifted(left, factor, power)))
}

/// The quotient and the remainder.
fn divide(dividend: &[Complex64], divisor: &[Complex64]) -> (Polynomial, Polynomial) {
    let mut quotient = Vec::new();
    let mut rest = dividend.to_vec();
    while let Some(power) = rest.len().checked_sub(divisor.len()) {
        let lower = rest.len() - 1;
        let factor = rest[lower] / divisor[divisor.len() - 1];
        quotient = sum(&quotient, &shifted(&[Complex64::ONE], factor, power));
        rest = sum(&rest[..lower], &shifted(divisor, -factor, power)[..lower]);
    }
    (quotient, rest)
}
