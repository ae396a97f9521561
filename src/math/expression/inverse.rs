//! Inversion step by step: the outermost operation is undone first, until only z is left.
//!
//! Where an operation sends several points to one, the inverse takes the branch that holds the operand's value at
//! z = 0, the anchor. Where it misses part of the plane, a band marks the rest as having no preimage.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;

use super::function::{Function, Operator, arg};
use super::mobius::Mobius;
use super::rational::{Factors, Rational};
use super::tree::{Band, Node};

const I: Complex64 = Complex64::I;
const CONSTANT: &str = "it does not depend on z";
/// Keeps a divisor from being exactly zero, at the one point where that is no pole of the whole inverse.
const NUDGE: f64 = 1e-14;

pub(super) fn invert(root: &Node) -> Result<Node, String> {
    let (mut remaining, mut inverse) = (root, Node::Z);
    loop {
        let (mobius, core) = peel(remaining);
        let undone = mobius.inverse().ok_or(CONSTANT)?;
        inverse = through(inverse, undone);
        (remaining, inverse) = match core {
            Node::Z if inverse.is_bounded() => return Ok(inverse),
            Node::Z => return Err("its inverse needs a number that is too large".into()),
            Node::Call(function, operand) => (&**operand, undo_call(*function, operand, inverse)?),
            Node::Power(base, exponent) => (&**base, root_near(inverse, *exponent, anchor(base))),
            _ => undo_rational(core, inverse)?,
        };
    }
}

/// Writes `node` as a Möbius map of a part of it, which is as small as possible.
fn peel(node: &Node) -> (Mobius, &Node) {
    let peeled = match node {
        Node::Constant(value) => Some((Mobius::constant(*value), node)),
        Node::Call(Function::Negate, operand) => {
            let (mobius, core) = peel(operand);
            Some((mobius.negated(), core))
        }
        Node::Binary(operator, left, right) => {
            let ((left, left_core), (right, right_core)) = (peel(left), peel(right));
            left.combine(*operator, right).zip(left_core.common_core(right_core))
        }
        _ => None,
    };
    peeled.unwrap_or((Mobius::IDENTITY, node))
}

/// The part of `node` that it is a rational function of, and the value of that part for which `node` is `w`.
fn undo_rational(node: &Node, w: Node) -> Result<(&Node, Node), String> {
    let (rational, core) = Rational::peel(node);
    if std::ptr::eq(core, node) {
        return Err("z appears more than once, and not in a rational function of degree one or two".into());
    }
    let (outer, inner) = match rational.factors() {
        Factors::Mobius(mobius) => return Ok((core, through(w, mobius.inverse().ok_or(CONSTANT)?))),
        Factors::Squared { outer, inner } => (outer.inverse().ok_or(CONSTANT)?, inner),
    };
    let square = if outer.as_linear().is_some() {
        through(w, outer)
    } else {
        let linear = |[slope, offset]: [Complex64; 2]| w.clone().times(slope).plus(offset);
        linear(outer.above).combine(Operator::Divide, linear(outer.below).plus(NUDGE))
    };
    // A pole of the part at the origin leaves the branch that holds the part's infinity.
    let anchor = core.at_origin().map_or(Some(inner.above[0] * inner.below[0].conj()), |value| inner.apply(value));
    let root = root_near(square, 2, anchor.unwrap_or_default());
    Ok((core, through(root, inner.inverse().ok_or(CONSTANT)?)))
}

fn through(w: Node, mobius: Mobius) -> Node {
    match mobius.as_linear() {
        Some([slope, offset]) => w.times(slope).plus(offset),
        None => Node::Mobius(w.into(), mobius.into()),
    }
}

/// A pole at the origin leaves the principal branch.
fn anchor(operand: &Node) -> Complex64 {
    operand.at_origin().unwrap_or_default()
}

/// The value of `operand` for which `function` of it is `w`.
fn undo_call(function: Function, operand: &Node, w: Node) -> Result<Node, String> {
    let anchor = anchor(operand);
    let within = |w: Node, normal, middle, reach| Node::Within(w.into(), Band { normal, middle, reach });
    // sin, cos and sinh change sign from one strip of width π to the next.
    let on_strip = |w: Node, strip: f64, inverse, across: Complex64| {
        w.times(if strip % 2.0 == 0.0 { 1.0 } else { -1.0 }).call(inverse).plus(across * strip * PI)
    };
    Ok(match function {
        Function::Negate | Function::Conj => w.call(function),
        Function::Abs | Function::Arg | Function::Re | Function::Im => {
            return Err(format!("{} flattens the plane to a line", function.name()));
        }
        Function::Sqrt => Node::Power(Node::RightHalf(w.into()).into(), 2),
        Function::Exp => undo_exp(operand, w, anchor),
        Function::Log | Function::LogOfBase => within(w, I, 0.0, PI).call(Function::Exp),
        Function::Sin => on_strip(w, (anchor.re / PI).round(), Function::Asin, Complex64::ONE),
        Function::Cos => on_strip(w, (anchor.re / PI).floor(), Function::Acos, Complex64::ONE),
        Function::Sinh => on_strip(w, (anchor.im / PI).round(), Function::Asinh, I),
        Function::Cosh => {
            let side = if anchor.re < 0.0 { -1.0 } else { 1.0 };
            w.call(Function::Acosh).times(side).plus(I * TAU * (anchor.im / TAU).round())
        }
        Function::Tan => atanh_near(w.times(I), anchor.re).times(-I),
        Function::Tanh => atanh_near(w, anchor.im),
        Function::Asin => within(w, Complex64::ONE, 0.0, FRAC_PI_2).call(Function::Sin),
        Function::Acos => within(w, Complex64::ONE, FRAC_PI_2, FRAC_PI_2).call(Function::Cos),
        Function::Atan => within(w, Complex64::ONE, 0.0, FRAC_PI_2).call(Function::Tan),
        Function::Asinh => within(w, I, 0.0, FRAC_PI_2).call(Function::Sinh),
        Function::Acosh => within(Node::RightHalf(w.into()), I, 0.0, PI).call(Function::Cosh),
        Function::Atanh => within(w, I, 0.0, FRAC_PI_2).call(Function::Tanh),
    })
}

fn undo_exp(operand: &Node, w: Node, anchor: Complex64) -> Node {
    if let Node::Binary(Operator::Multiply, logarithm, exponent) = operand
        && let (Node::Call(Function::LogOfBase, _), Node::Constant(exponent)) = (&**logarithm, &**exponent)
    {
        // A power with a real exponent p has angles within ±pπ, so a branch that reached past them would be wasted.
        let spare = if exponent.im == 0.0 { (exponent.re.abs() - 1.0).max(0.0) * PI } else { 0.0 };
        return log_near(w, Function::LogOfBase, anchor.im.clamp(-spare, spare));
    }
    log_near(w, Function::Log, anchor.im)
}

/// The logarithm whose imaginary part is within π of `angle`.
fn log_near(w: Node, logarithm: Function, angle: f64) -> Node {
    w.times(Complex64::cis(-angle)).call(logarithm).plus(I * angle)
}

/// The inverse of tanh whose imaginary part is within π/2 of `angle`.
fn atanh_near(w: Node, angle: f64) -> Node {
    let exponential = Mobius { above: [Complex64::ONE; 2], below: [-Complex64::ONE, Complex64::ONE] };
    log_near(through(w, exponential), Function::Log, 2.0 * angle).times(0.5)
}

/// The root that is nearest to `anchor`.
fn root_near(w: Node, degree: u32, anchor: Complex64) -> Node {
    let (angle, degree) = (arg(anchor), f64::from(degree));
    w.times(Complex64::cis(-angle * degree)).raised(Node::constant(1.0 / degree)).times(Complex64::cis(angle))
}
