//! Any text is refused with a message, or gives an expression that can be evaluated, inverted and translated.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../src/math/expression/mod.rs"]
mod expression;

use expression::Expression;
use num_complex::Complex64;

fn exercise(expression: &Expression) {
    for (re, im) in [(0.0, 0.0), (1.0, 0.0), (-0.3, 0.7), (1e9, -1e-9)] {
        if let Some(value) = expression.evaluate(Complex64::new(re, im)) {
            assert!(value.z.is_finite(), "a value that exists is finite");
        }
    }
    expression.to_wgsl();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Expression::parse(&String::from_utf8_lossy(bytes)) {
        Ok(expression) => {
            exercise(&expression);
            expression.inverse().iter().for_each(exercise);
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
