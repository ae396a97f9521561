//! The tree of an expression, and its value in f64.

use num_complex::Complex64;

use super::function::{Function, Operator, bounded, divide, power};
use super::mobius::Mobius;

/// Whole exponents up to this are multiplied out, which is exact and has no cut.
const MAX_WHOLE_EXPONENT: f64 = 1024.0;

/// The points whose distance along `normal` is at most `reach` from `middle`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Band {
    pub normal: Complex64,
    pub middle: f64,
    pub reach: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Node {
    Z,
    Constant(Complex64),
    Call(Function, Box<Node>),
    Binary(Operator, Box<Node>, Box<Node>),
    /// The exponent is at least 2.
    Power(Box<Node>, u32),
    /// Only in inverses.
    Mobius(Box<Node>, Box<Mobius>),
    /// Only in inverses. It passes the value on, and notes how far that is inside the band.
    Within(Box<Node>, Band),
    /// Only in inverses: the half-plane where the real part is positive, likewise.
    RightHalf(Box<Node>),
}

impl Node {
    pub(super) fn constant(value: impl Into<Complex64>) -> Self {
        Self::Constant(value.into())
    }

    pub(super) fn call(self, function: Function) -> Self {
        Self::Call(function, self.into()).folded()
    }

    pub(super) fn combine(self, operator: Operator, right: Self) -> Self {
        match (operator, right) {
            (Operator::Add | Operator::Subtract, Self::Constant(Complex64::ZERO))
            | (Operator::Multiply | Operator::Divide, Self::Constant(Complex64::ONE)) => self,
            (Operator::Divide, Self::Constant(divisor)) if !matches!(self, Self::Constant(_)) => {
                match bounded(divide(Complex64::ONE, divisor)) {
                    Some(factor) => self.times(factor),
                    None => Self::constant(f64::INFINITY),
                }
            }
            (Operator::Multiply, right) if self == right => Self::Power(self.into(), 2).folded(),
            (operator, right) => Self::Binary(operator, self.into(), right.into()).folded(),
        }
    }

    pub(super) fn plus(self, term: impl Into<Complex64>) -> Self {
        self.combine(Operator::Add, Self::constant(term))
    }

    pub(super) fn times(self, factor: impl Into<Complex64>) -> Self {
        self.combine(Operator::Multiply, Self::constant(factor))
    }

    pub(super) fn reciprocal(self) -> Self {
        Self::constant(1.0).combine(Operator::Divide, self)
    }

    /// The principal value of a power.
    pub(super) fn raised(self, exponent: Self) -> Self {
        match exponent {
            Self::Constant(Complex64 { re, im: 0.0 }) if re.fract() == 0.0 && re.abs() <= MAX_WHOLE_EXPONENT => {
                // The reciprocal comes first, so that a large z gives 0 and not an overflow.
                let base = if re < 0.0 { self.reciprocal() } else { self };
                match re.abs() as u32 {
                    0 => Self::constant(1.0),
                    1 => base,
                    whole => Self::Power(base.into(), whole).folded(),
                }
            }
            Self::Constant(Complex64 { re: 0.5, im: 0.0 }) => self.call(Function::Sqrt),
            Self::Constant(exponent) => self.call(Function::LogOfBase).times(exponent).call(Function::Exp),
            _ => exponent.combine(Operator::Multiply, self.call(Function::LogOfBase)).call(Function::Exp),
        }
    }

    /// The one part that two operands are both functions of. A constant is a function of anything.
    pub(super) fn common_core<'a>(&'a self, other: &'a Self) -> Option<&'a Self> {
        match (self, other) {
            (Self::Constant(_), core) | (core, Self::Constant(_)) => Some(core),
            _ => (self == other).then_some(self),
        }
    }

    fn operands(&self) -> impl Iterator<Item = &Self> {
        let (first, second) = match self {
            Self::Z | Self::Constant(_) => (None, None),
            Self::Binary(_, left, right) => (Some(&**left), Some(&**right)),
            Self::Call(_, only)
            | Self::Power(only, _)
            | Self::Mobius(only, _)
            | Self::Within(only, _)
            | Self::RightHalf(only) => (Some(&**only), None),
        };
        first.into_iter().chain(second)
    }

    /// Replaces an operation on constants with its value, which is infinite if there is none.
    fn folded(self) -> Self {
        if self.operands().all(|operand| matches!(operand, Self::Constant(_))) {
            Self::constant(self.at_origin().unwrap_or(f64::INFINITY.into()))
        } else {
            self
        }
    }

    pub(super) fn at_origin(&self) -> Option<Complex64> {
        self.evaluate(Complex64::ZERO, &mut 0.0)
    }

    /// Whether every constant is in range.
    pub(super) fn is_bounded(&self) -> bool {
        match self {
            Self::Constant(value) => bounded(*value).is_some(),
            _ => self.operands().all(Self::is_bounded),
        }
    }

    /// The value at `z`. `margin` falls to the least distance inside a band.
    #[inline(always)]
    pub(super) fn evaluate(&self, z: Complex64, margin: &mut f64) -> Option<Complex64> {
        // Half of all nodes are leaves, and these cost no call.
        match self {
            Self::Z => Some(z),
            Self::Constant(value) => Some(*value),
            _ => self.operate(z, margin),
        }
    }

    fn operate(&self, z: Complex64, margin: &mut f64) -> Option<Complex64> {
        bounded(match self {
            Self::Z => z,
            Self::Constant(value) => *value,
            Self::Call(function, argument) => function.apply(argument.evaluate(z, margin)?),
            Self::Binary(operator, left, right) => {
                let (left, right) = (left.evaluate(z, margin)?, right.evaluate(z, margin)?);
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => divide(left, right),
                }
            }
            Self::Power(base, exponent) => power(base.evaluate(z, margin)?, *exponent),
            Self::Mobius(argument, mobius) => mobius.apply(argument.evaluate(z, margin)?)?,
            Self::Within(argument, Band { normal, middle, reach }) => {
                let value = argument.evaluate(z, margin)?;
                *margin = margin.min(reach - ((value * normal.conj()).re - middle).abs());
                value
            }
            Self::RightHalf(argument) => {
                let value = argument.evaluate(z, margin)?;
                *margin = margin.min(value.re);
                value
            }
        })
    }
}
