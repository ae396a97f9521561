//! Expressions in one complex variable: parsing, evaluation in f64, inversion, and translation to WGSL.
//!
//! Both evaluators keep to the range of [`function::LARGEST`], so that they agree on where a value exists.

mod function;
mod inverse;
mod mobius;
mod parser;
mod rational;
mod syntax_error;
#[cfg(test)]
mod tests;
mod token;
mod tree;
mod wgsl;

use num_complex::Complex64;

pub(crate) use syntax_error::SyntaxError;
use tree::Node;
pub(crate) use wgsl::Code;

/// The most characters in an expression.
const MAX_LENGTH: usize = 1024;
/// The most parentheses, signs and exponents inside one another.
const MAX_NESTING: usize = 32;
/// The most operators and functions that act on z. It bounds the time that a driver takes to compile the shader.
const MAX_OPERATIONS: usize = 256;

/// A function of z.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    root: Node,
}

/// The value of an expression at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub z: Complex64,
    /// How far the point is inside an inverse's domain; negative where it has no preimage. Otherwise infinite.
    pub margin: f64,
}

impl Expression {
    pub(crate) fn parse(text: &str) -> Result<Self, SyntaxError> {
        parser::parse(text).map(|root| Self { root })
    }

    /// The value at `z`, or `None` at a pole and where a step of the calculation overflows.
    pub(crate) fn evaluate(&self, z: Complex64) -> Option<Value> {
        let mut margin = f64::INFINITY;
        self.root.evaluate(z, &mut margin).map(|z| Value { z, margin })
    }

    /// The inverse of a parsed expression, on the branch that holds z = 0. The error is a clause that says why not.
    pub(crate) fn inverse(&self) -> Result<Self, String> {
        inverse::invert(&self.root).map(|root| Self { root })
    }

    /// The twin of [`evaluate`](Self::evaluate).
    pub(crate) fn to_wgsl(&self) -> Code {
        Code::of(&self.root)
    }
}
