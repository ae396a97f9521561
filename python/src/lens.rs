//! Calibrated cameras.

use std::path::PathBuf;

use pyo3::prelude::*;
use rewarp::Size;
use rewarp::io::calibration::{self, Calibration};

use crate::errors::Result;

type Matrix = [[f64; 3]; 3];
/// The R and P of a rectified camera.
type Rectification = (Matrix, [[f64; 4]; 3]);
/// The arguments that make a lens: its model, matrix, coefficients, size and rectification.
type Parts = (String, Matrix, Vec<f64>, Option<[u32; 2]>, Option<Rectification>);

#[pyclass(frozen, eq, module = "rewarp._core")]
#[derive(PartialEq)]
pub struct Lens(pub rewarp::map::Lens);

#[pymethods]
impl Lens {
    #[new]
    fn new(
        model: &str,
        matrix: Matrix,
        coefficients: Vec<f64>,
        size: Option<[u32; 2]>,
        rectification: Option<Rectification>,
    ) -> Result<Self> {
        let mut lens = rewarp::map::Lens::new(model.parse()?, matrix, &coefficients)?;
        if let Some([width, height]) = size {
            lens = lens.with_size(Size::new(width, height));
        }
        if let Some((rotation, projection)) = rectification {
            lens = lens.with_rectification(rotation, projection)?;
        }
        Ok(Self(lens))
    }

    #[staticmethod]
    fn read(path: PathBuf, camera: Option<&str>, model: Option<&str>) -> Result<Self> {
        Ok(Self(Calibration::read(path)?.lens(camera, model.map(str::parse).transpose()?)?))
    }

    fn write(&self, path: PathBuf) -> Result<()> {
        Ok(calibration::write(path, &self.0)?)
    }

    /// The arguments of the constructor, which is how a lens is pickled.
    fn __getnewargs__(&self) -> Parts {
        let lens = &self.0;
        let size = lens.size().map(|size| [size.width, size.height]);
        (lens.model().to_string(), lens.matrix(), lens.coefficients().to_vec(), size, lens.rectification())
    }
}
