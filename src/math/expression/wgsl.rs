//! WGSL for a tree. It is made of fixed words and counters: no text and no number of the user's is in it.

use std::fmt::Write;

use num_complex::Complex64;

use super::function::Operator;
use super::tree::{Band, Node};

/// Statements that call `shaders/math/complex.wgsl`.
///
/// They read `z` and the table from `$table` on, and leave `value`, `margin` and `is_defined`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub statements: String,
    pub table: Vec<[f32; 4]>,
    temporaries: usize,
}

impl Code {
    pub(super) fn of(root: &Node) -> Self {
        let statements = "var is_defined = true;\nvar margin = COMPLEX_LARGEST;\n".into();
        let mut code = Self { statements, ..Self::default() };
        let value = code.operand(root);
        let _ = writeln!(code.statements, "let value = {value};");
        code
    }

    fn entry(&mut self, [first, second]: [Complex64; 2]) -> String {
        self.table.push([first.re, first.im, second.re, second.im].map(|part| part as f32));
        format!("table[$table + {}u]", self.table.len() - 1)
    }

    fn constant(&mut self, value: Complex64) -> String {
        self.entry([value, Complex64::ZERO]) + ".xy"
    }

    /// Writes the statements that compute `node`, and gives the name of its value.
    fn operand(&mut self, node: &Node) -> String {
        let value = match node {
            Node::Z => return "z".into(),
            Node::Constant(value) => return self.constant(*value),
            Node::Call(function, argument) => format!("complex_{}({})", function.name(), self.operand(argument)),
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.operand(left), self.operand(right));
                match operator {
                    Operator::Add => format!("{left} + {right}"),
                    Operator::Subtract => format!("{left} - {right}"),
                    Operator::Multiply => format!("complex_multiply({left}, {right})"),
                    Operator::Divide => format!("complex_divide({left}, {right})"),
                }
            }
            Node::Power(base, 2) => format!("complex_multiply({0}, {0})", self.operand(base)),
            Node::Power(base, exponent) => {
                format!("complex_power({}, u32({}.x))", self.operand(base), self.constant(f64::from(*exponent).into()))
            }
            Node::Mobius(argument, mobius) => {
                let argument = self.operand(argument);
                format!("complex_mobius({argument}, {}, {})", self.entry(mobius.above), self.entry(mobius.below))
            }
            Node::Within(argument, Band { normal, middle, reach }) => {
                let (argument, band) = (self.operand(argument), self.entry([*normal, Complex64::new(*middle, *reach)]));
                let _ = writeln!(self.statements, "margin = min(margin, complex_band_margin({argument}, {band}));");
                return argument;
            }
            Node::RightHalf(argument) => {
                let argument = self.operand(argument);
                let _ = writeln!(self.statements, "margin = min(margin, {argument}.x);");
                return argument;
            }
        };
        self.temporaries += 1;
        let name = format!("v{}", self.temporaries);
        let _ = writeln!(self.statements, "let {name} = complex_bounded({value}, &is_defined);");
        name
    }
}
