//! Maps, and the points that they move.

use std::sync::{Mutex, PoisonError};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rewarp::catalog::{self, OptionKind, Value};

use crate::arrays::size_of;
use crate::engines::{compute, thread_count};
use crate::errors::Result;
use crate::options::{Given, Settings, from_value, to_values};
use crate::warp::{Layout, Recent, Warp};

#[pyclass(frozen, module = "rewarp._core")]
pub struct Map {
    pub map: rewarp::Map,
    /// Locked only while the GIL is held.
    recent: Mutex<Recent>,
}

impl From<rewarp::Map> for Map {
    fn from(map: rewarp::Map) -> Self {
        Self { map, recent: Mutex::default() }
    }
}

#[pymethods]
impl Map {
    /// A table or a mask that is read from a file is held to the limits of `settings`.
    #[new]
    #[pyo3(signature = (name, given, settings=None))]
    fn new(py: Python<'_>, name: &str, given: Given<'_>, settings: Option<&Settings>) -> Result<Self> {
        let info = catalog::find(name)?;
        let values = to_values(&given)?;
        // An object, such as a table of floats, is ready as it is.
        let is_raw = |name| values.iter().any(|(given, value)| *given == name && !matches!(value, Value::Object(_)));
        let reads_files = info.options().iter().any(|option| option.kind == OptionKind::Data && is_raw(option.name));
        let build = || match settings {
            Some(settings) => settings.options.map(info, values),
            None => rewarp::Map::named(name, &values),
        };
        Ok(if reads_files { compute(py, thread_count(py, None), build)? } else { build()? }.into())
    }

    /// A map and the common options that its text has, over those of `settings`.
    #[staticmethod]
    fn parse_job(py: Python<'_>, text: &str, settings: &Settings) -> Result<(Self, Settings)> {
        let (map, options) = compute(py, 1, || settings.options.parse_job(text))?;
        Ok((map.into(), options.into()))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> Result<Self> {
        Ok(compute(py, 1, || text.parse::<rewarp::Map>())?.into())
    }

    fn then(&self, next: &Self) -> Self {
        self.map.clone().then(&next.map).into()
    }

    fn replace(&self, py: Python<'_>, given: Given<'_>) -> Result<Self> {
        let values = to_values(&given)?;
        let mut map = self.map.clone();
        compute(py, 1, || values.into_iter().try_for_each(|(name, value)| map.set(name, value)))?;
        Ok(map.into())
    }

    fn names(&self) -> Vec<&'static str> {
        self.map.steps().map(|(info, _)| info.name).collect()
    }

    fn steps<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&'static str, Given<'py>)>> {
        let convert = |(name, value): (&str, _)| Ok((name.to_owned(), from_value(py, value)?));
        let step = |(info, given): (&catalog::MapInfo, Vec<_>)| {
            Ok((info.name, given.into_iter().map(convert).collect::<PyResult<_>>()?))
        };
        self.map.steps().map(step).collect()
    }

    fn geometry(&self, py: Python<'_>, width: usize, height: usize) -> Result<Geometry> {
        compute(py, 1, || self.map.geometry(size_of(width, height))).map(Geometry)
    }

    /// The warp for arrays of this layout. The latest few are kept, with the meshes that they have built.
    fn prepare(&self, py: Python<'_>, settings: &Settings, layout: Layout) -> Result<Warp> {
        let recent = || self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let request = layout.request(settings)?;
        if let Some(warp) = recent().find(&request) {
            return Ok(warp);
        }
        let warp = Warp::new(py, &self.map, settings, &request)?;
        recent().insert(request, warp.clone());
        Ok(warp)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.map == other.map
    }

    fn __str__(&self) -> String {
        self.map.to_string()
    }
}

/// A map, sized for one source. Coordinates come and go as flat arrays, with NaN for what has no image.
#[pyclass(frozen, module = "rewarp._core")]
pub struct Geometry(rewarp::Geometry);

#[pymethods]
impl Geometry {
    #[getter]
    fn output_size(&self) -> (u32, u32) {
        let size = self.0.output_size();
        (size.width, size.height)
    }

    fn describe(&self) -> Vec<String> {
        self.0.describe()
    }

    fn points<'py>(&self, points: PyReadonlyArray1<'py, f64>, to_output: bool) -> Result<Bound<'py, PyArray1<f64>>> {
        move_each(&points, |point| if to_output { self.0.to_output(point) } else { Ok(self.0.to_source(point)) })
    }

    fn boxes<'py>(&self, boxes: PyReadonlyArray1<'py, f64>, to_output: bool) -> Result<Bound<'py, PyArray1<f64>>> {
        move_each(&boxes, |area| if to_output { self.0.box_to_output(area) } else { Ok(self.0.box_to_source(area)) })
    }
}

fn move_each<'py, const N: usize>(
    coordinates: &PyReadonlyArray1<'py, f64>,
    move_one: impl Fn([f64; N]) -> rewarp::Result<Option<[f64; N]>> + Sync,
) -> Result<Bound<'py, PyArray1<f64>>> {
    let py = coordinates.py();
    let mut moved = coordinates.as_slice().map_err(PyErr::from)?.to_vec();
    compute(py, 1, || {
        for item in moved.as_chunks_mut().0 {
            *item = move_one(*item)?.unwrap_or([f64::NAN; N]);
        }
        Ok(())
    })?;
    Ok(PyArray1::from_vec(py, moved))
}
