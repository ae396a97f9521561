//! Any function of a complex variable.

use std::sync::{Arc, Mutex, PoisonError};

use glam::DVec2;
use naga::valid::{Capabilities, ValidationFlags, Validator};
use num_complex::Complex64;

use super::{MAX_SCALE, bounded, unit};
use crate::map::info::MapInfo;
use crate::map::shader::{Linker, MAPPED, Module, Program, TRIG, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::map::{Map, OUTLINE_SLACK, OutputSize, Spec};
use crate::math::expression::{Code, Expression};
use crate::option::{OptionKind, OptionValue, Value, options};
use crate::{Error, Result, Size};

static FUNCTIONS: Module = module!("math/complex.wgsl", &TRIG);
static SHADER: Module = module!("map/plane/complex.wgsl", &FUNCTIONS);

uniform! {
    struct ComplexParams {
        output_center: [f32; 2],
        source_center: [f32; 2],
        output_unit: f32,
        source_unit: f32,
    }
}

/// A function f of a complex number: the output at z shows the source at f(z).
///
/// z is 0 at the centre, i is up, and 1 lies half the shorter side away. Poles are blank.
///
/// ```
/// use rewarp::map::Complex;
/// use rewarp::{Map, Size};
///
/// let squared = Map::from(Complex::new("z^2")?).geometry(Size::new(200, 200))?;
/// // The middle of the top edge is i, and that of the left edge is -1.
/// assert_eq!(squared.to_source([99.5, -0.5]), Some([-0.5, 99.5]));
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Complex {
    function: Arc<Function>,
    forward: bool,
    unit: Option<f64>,
    window: Option<[f64; 3]>,
    size: OutputSize,
}

#[derive(Debug)]
struct Function {
    text: String,
    expression: Expression,
    /// Or why there is none.
    inverse: Result<Expression, String>,
}

impl Function {
    fn parse(text: &str) -> Result<Arc<Self>> {
        let expression = Expression::parse(text).map_err(|error| Error::invalid(error.to_string()))?;
        let text = Vec::from_iter(text.split_whitespace()).join(" ");
        Ok(Arc::new(Self { text, inverse: expression.inverse(), expression }))
    }

    fn get(&self, inverted: bool) -> Result<&Expression> {
        match &self.inverse {
            _ if !inverted => Ok(&self.expression),
            Ok(inverse) => Ok(inverse),
            Err(reason) => Err(Error::invalid(format!(
                "cannot invert '{}' step by step, as `forward` and moving points to the output must: {reason}",
                self.text
            ))),
        }
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl OptionValue for Arc<Function> {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        Function::parse(&value.text()?)
    }

    fn to_value(&self) -> Value {
        self.text.clone().into()
    }
}

impl Complex {
    /// Parses an expression in `z`, such as `(z - 0.3i) / (1 + 0.3i z)`.
    ///
    /// It may hold `+ - * / ^`, `i`, `pi`, `e`, `exp`, `log`, `sqrt`, `conj`, `abs`, `arg`, `re`, `im`, and the
    /// trigonometric and hyperbolic functions and their inverses.
    ///
    /// # Errors
    /// If the text is malformed, or has over 1024 characters, 32 levels or 256 operations. The error gives the column.
    pub fn new(text: &str) -> Result<Self> {
        Ok(Self {
            function: Function::parse(text)?,
            forward: false,
            unit: None,
            window: None,
            size: OutputSize::Natural,
        })
    }

    /// Moves the source's z to f(z) instead. This needs an f that can be undone step by step.
    ///
    /// Where several points go to one, the branch that holds the source's centre is shown.
    pub fn forward(self, forward: bool) -> Self {
        Self { forward, ..self }
    }

    /// The length of 1, in the source's pixels.
    pub fn unit(self, pixels: f64) -> Self {
        Self { unit: Some(pixels), ..self }
    }

    /// The part of the plane that the output shows: its centre, and half of its shorter side.
    pub fn window(self, [x, y]: [f64; 2], radius: f64) -> Self {
        Self { window: Some([x, y, radius]), ..self }
    }

    /// The output's size. Without a [`window`](Self::window), its shorter side spans as much of the plane as the source's does.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Complex|
        /// The output at z shows the source at f(z); 0 is the centre and i is up
        ///
        /// It may hold + - * / ^, i, pi, e, exp, log, sqrt, conj, abs, arg, re, im, and the trigonometric and hyperbolic
        /// functions and their inverses (asin, acosh...).
        "expr" "F(Z)" => map.function, required;
        /// Move the source's z to f(z) instead
        "forward" => map.forward;
        /// The length of 1 in the source's pixels [default: half the shorter side]
        "unit" "PIXELS" => map.unit;
        /// The output's centre in the plane, and half its shorter side [default: as the source's]
        "window" "X,Y,R" => map.window;
        "size" => map.size, output_size;
    };
    let about = "Warp by any function of a complex number, such as z^2 or exp(z)";
    MapInfo::new("complex", about, Complex::new("z").expect("z is an expression"), options)
        .examples(&[r#"--expr "z^2" card.png -o squared.png"#, r#"--expr "exp(3z)/5" --forward card.png -o wound.png"#])
}

impl From<Complex> for Map {
    fn from(complex: Complex) -> Self {
        Self::new(complex)
    }
}

impl Spec for Complex {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let output = self.size.resolve(input.as_dvec2())?;
        let source_unit = unit(self.unit, input)?;
        let (middle, output_unit) = match self.window.map(|window| bounded("the window", window)).transpose()? {
            None => (DVec2::ZERO, source_unit * output.as_dvec2().min_element() / input.as_dvec2().min_element()),
            Some([x, y, radius]) if radius * MAX_SCALE >= 1.0 => {
                (DVec2::new(x, -y), output.as_dvec2().min_element() / (2.0 * radius))
            }
            Some([.., radius]) => {
                let least = 1.0 / MAX_SCALE;
                return Err(Error::invalid(format!("the radius of `window` must be at least {least:e}, not {radius}")));
            }
        };
        let backward = self.function.get(self.forward)?.clone();
        let step = ComplexStep {
            function: self.function.clone(),
            forward: self.forward,
            code: backward.to_wgsl(),
            backward,
            source: Plane { center: input.center(), unit: source_unit },
            output: Plane { center: output.center() - middle * output_unit, unit: output_unit },
            output_size: output,
        };
        step.validate()?;
        Ok(Arc::new(step))
    }
}

/// How the complex plane lies on an image.
#[derive(Debug)]
struct Plane {
    center: DVec2,
    unit: f64,
}

impl Plane {
    fn number(&self, point: DVec2) -> Complex64 {
        let offset = (point - self.center) / self.unit;
        Complex64::new(offset.x, -offset.y)
    }

    fn point(&self, z: Complex64) -> DVec2 {
        self.center + DVec2::new(z.re, -z.im) * self.unit
    }
}

#[derive(Debug)]
struct ComplexStep {
    function: Arc<Function>,
    forward: bool,
    /// From the output to the source.
    backward: Expression,
    code: Code,
    source: Plane,
    output: Plane,
    output_size: Size,
}

impl ComplexStep {
    /// Has naga check the generated code, so that no driver ever sees a faulty shader.
    fn validate(&self) -> Result<()> {
        // An animation resolves the same expressions for every frame.
        static PASSED: Mutex<Vec<String>> = Mutex::new(Vec::new());
        let passed = || PASSED.lock().unwrap_or_else(PoisonError::into_inner);
        if passed().contains(&self.code.statements) {
            return Ok(());
        }
        let mut linker = Linker::default();
        linker.include(&MAPPED);
        linker.define("expression(p: vec2f) -> Mapped", self.program());
        let text = linker.text()
            + "@group(0) @binding(0) var<uniform> params: MapParams;\n"
            + "@group(0) @binding(1) var<storage> table: array<vec4f>;\n";
        let faulty = |reason: String| Error::Unsupported(format!("the expression's shader is not valid: {reason}"));
        let module = naga::front::wgsl::parse_str(&text).map_err(|error| faulty(error.to_string()))?;
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::default());
        validator.validate(&module).map_err(|error| faulty(error.to_string()))?;
        let mut passed = passed();
        passed.insert(0, self.code.statements.clone());
        passed.truncate(crate::map::MAX_CHAIN);
        Ok(())
    }
}

impl Step for ComplexStep {
    fn output_size(&self) -> Size {
        self.output_size
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        let value = self.backward.evaluate(self.output.number(point))?;
        Some(Mapped::at(self.source.point(value.z)).within(value.margin * self.output.unit))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let value = self.function.get(!self.forward)?.evaluate(self.source.number(point));
        let has_image = |margin: f64| margin * self.source.unit >= -OUTLINE_SLACK;
        Ok(value.filter(|value| has_image(value.margin)).map(|value| self.output.point(value.z)))
    }

    fn program(&self) -> Program {
        let Code { statements, table, .. } = &self.code;
        let body = format!(
            "let z = complex_from_output($0, p);\n{statements}return complex_to_source($0, value, margin, is_defined);"
        );
        Program::new(body).module(&SHADER).table(table.as_slice().into()).uniform(ComplexParams {
            output_center: self.output.center.as_vec2().into(),
            source_center: self.source.center.as_vec2().into(),
            output_unit: self.output.unit as f32,
            source_unit: self.source.unit as f32,
        })
    }

    fn describe(&self) -> String {
        let direction = if self.forward { "z moves to" } else { "z shows" };
        format!(
            "complex: {direction} {}; 1 is {:.3} px in the source, and {:.3} px in the {} output",
            self.function.text, self.source.unit, self.output.unit, self.output_size
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::gpu::tests::evaluate;

    #[test]
    fn wgsl_is_finite_and_agrees_with_f64_over_the_whole_range() {
        let parts = [0.0, 1e-30, 1e-12, 1e-3, 0.24, 0.49, 1.0, 1.7, 19.0, 41.0, 45.0, 1e6, 9e17_f32];
        let parts = Vec::from_iter(parts.into_iter().flat_map(|part| [part, -part]));
        let inputs = Vec::from_iter(parts.iter().flat_map(|&re| parts.iter().map(move |&im| [re, im, 0.0, 0.0])));
        let periodic = ["exp(z)", "sin(z)", "cos(z)", "tan(z)", "sinh(z)", "cosh(z)", "tanh(z)"];
        let others = "1/z z^2 z^7 z^0.3 sqrt(z) log(z) abs(z) asin(z) acos(z) atan(z) asinh(z) acosh(z) atanh(z)";
        for text in periodic.into_iter().chain(others.split(' ')) {
            let expression = Expression::parse(text).unwrap();
            let Code { statements, table, .. } = expression.to_wgsl();
            let body = format!("let z = x.xy;\n{statements}return vec4f(value, f32(is_defined), 0.0);");
            let outputs = evaluate(Program::new(body).module(&FUNCTIONS).table(table.into()), &inputs);
            for (&[re, im, ..], [value_re, value_im, is_defined, _]) in inputs.iter().zip(outputs) {
                let (z, got) = (Complex64::new(re.into(), im.into()), Complex64::new(value_re.into(), value_im.into()));
                let wanted = expression.evaluate(z).map(|value| value.z);
                assert!(got.is_finite(), "{text} at {z}");
                // f32 does not know the phase of a large angle, and the phase decides whether tan is at a pole.
                let angle_error = if periodic.contains(&text) { 3e-7 * z.norm() } else { 0.0 };
                if angle_error > 0.1 && text.starts_with("tan") {
                    continue;
                }
                assert_eq!(is_defined == 1.0, wanted.is_some(), "{text} at {z}");
                let error = wanted.map_or(0.0, |wanted| (got - wanted).norm() / wanted.norm().max(1.0));
                assert!(error < 4e-6 + 10.0 * angle_error, "{text} at {z}: {got}, not {wanted:?}");
            }
        }
    }
}
