//! The discrete Fourier transform of a power of two of values, without normalisation.
//!
//! rustfft's planner, which takes any length, would compile a dozen algorithms that nothing here needs.

use num_complex::Complex64;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

/// A transform and its inverse, for one length.
pub(crate) struct Fourier([Radix4<f64>; 2]);

impl Fourier {
    /// `len` is a power of two.
    pub(crate) fn new(len: usize) -> Self {
        Self([FftDirection::Forward, FftDirection::Inverse].map(|direction| Radix4::new(len, direction)))
    }

    pub(crate) fn forward(&self, values: &mut [Complex64]) {
        self.0[0].process(values);
    }

    pub(crate) fn inverse(&self, spectrum: &mut [Complex64]) {
        self.0[1].process(spectrum);
    }
}
