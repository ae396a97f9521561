//! The descriptions of options, and their values in both directions.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray3, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyList, PyString, PyTuple};
use rewarp::Options;
use rewarp::catalog::{self, MapInfo, OptionKind, Value};
use rewarp::job::JobOptions;
use rewarp::map::RemapTable;

use crate::arrays::size_of;
use crate::engines::{DeviceChoice, device_choice};
use crate::errors::{Result, keyword, respell};
use crate::lens::Lens;

/// Options by their names in the library, in order.
pub type Given<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// The description of one option.
#[pyclass(frozen, get_all, module = "rewarp._core")]
pub struct OptionInfo {
    name: &'static str,
    keyword: String,
    kind: &'static str,
    choices: Vec<&'static str>,
    help: String,
    default: Option<String>,
    section: Option<&'static str>,
    is_required: bool,
    repeats: bool,
}

impl OptionInfo {
    fn new(option: &catalog::OptionInfo, keyword: String) -> Self {
        let kind = match option.kind {
            OptionKind::Flag => "flag",
            OptionKind::Number | OptionKind::Angle => "number",
            OptionKind::Integer => "integer",
            OptionKind::Numbers { .. } | OptionKind::Points(_) => "numbers",
            OptionKind::Size => "size",
            OptionKind::Choice(_) => "choice",
            OptionKind::File => "file",
            OptionKind::Data => "data",
            _ => "text",
        };
        Self {
            name: option.name,
            keyword,
            kind,
            choices: if let OptionKind::Choice(names) = &option.kind { names.clone() } else { Vec::new() },
            help: respell(&option.help),
            default: option.default.as_deref().map(respell),
            section: option.section,
            is_required: option.is_required,
            repeats: option.repeats > 1,
        }
    }
}

/// Each map's name, what it does, and its options.
#[pyfunction]
pub fn maps() -> Vec<(&'static str, &'static str, Vec<OptionInfo>)> {
    let options =
        |map: &MapInfo| map.options().iter().map(|option| OptionInfo::new(option, keyword(option.name))).collect();
    catalog::maps().iter().map(|map| (map.name, map.about, options(map))).collect()
}

/// The options that every map shares, with the keywords that they have beside the map of this name.
#[pyfunction]
pub fn common_options(map: Option<&str>) -> Result<Vec<OptionInfo>> {
    let map = map.map(catalog::find).transpose()?;
    let name =
        |option: &catalog::OptionInfo| map.map_or(option.name.to_owned(), |map| catalog::shared_name(map, option));
    Ok(JobOptions::all().iter().map(|option| OptionInfo::new(option, keyword(&name(option)))).collect())
}

/// The common options of a call.
#[pyclass(frozen, module = "rewarp._core")]
pub struct Settings {
    pub options: JobOptions,
    /// What every call needs of them. Finding it anew would show in the time of a small image.
    pub render: Options,
    pub device: DeviceChoice,
}

impl From<JobOptions> for Settings {
    fn from(options: JobOptions) -> Self {
        Self { render: options.render_options(), device: device_choice(&options), options }
    }
}

#[pymethods]
impl Settings {
    #[new]
    #[pyo3(signature = (given, max_memory=None))]
    fn new(given: Given<'_>, max_memory: Option<u64>) -> Result<Self> {
        let mut options = JobOptions::new().with(&to_values(&given)?)?;
        options.set_max_memory(max_memory);
        Ok(options.into())
    }
}

pub fn to_values<'a>(given: &'a Given<'_>) -> Result<Vec<(&'a str, Value)>> {
    given.iter().map(|(name, value)| Ok((name.as_str(), to_value(value)?))).collect()
}

/// `_options.py` has already brought each value to one of these few types.
fn to_value(value: &Bound<'_, PyAny>) -> Result<Value> {
    if let Ok(number) = value.cast::<PyFloat>() {
        Ok(number.value().into())
    } else if let Ok(flag) = value.cast::<PyBool>() {
        Ok(flag.is_true().into())
    } else if value.is_instance_of::<PyString>() {
        // A file's name may hold bytes that are not Unicode.
        Ok(value.extract::<String>().map(Value::from).or_else(|_| value.extract::<PathBuf>().map(Value::from))?)
    } else if value.is_instance_of::<PyList>() {
        Ok(Value::Numbers(value.extract()?))
    } else if let Ok(lens) = value.cast::<Lens>() {
        Ok(Value::Object(Arc::new(lens.get().0.clone())))
    } else if let Ok(array) = value.extract::<PyReadonlyArrayDyn<'_, f64>>() {
        Ok(Value::array(array.shape(), array.as_slice().map_err(PyErr::from)?)?)
    } else if let Ok(table) = value.extract::<PyReadonlyArray3<'_, f32>>()
        && let &[height, width, 2] = table.shape()
    {
        // A table is as large as a picture, so it skips the detour through f64.
        let entries = table.as_slice().map_err(PyErr::from)?.as_chunks().0.to_vec();
        Ok(Value::Object(Arc::new(RemapTable::new(size_of(width, height), entries)?)))
    } else {
        Err(PyTypeError::new_err(format!("an option cannot be {}", value.get_type())).into())
    }
}

/// The form of `value` that [`to_value`] takes back, once a tuple is made a list.
pub fn from_value<'py>(py: Python<'py>, value: Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Flag(flag) => flag.into_bound_py_any(py),
        Value::Numbers(numbers) if numbers.len() == 1 => numbers[0].into_bound_py_any(py),
        Value::Numbers(numbers) => Ok(PyTuple::new(py, numbers)?.into_any()),
        Value::Path(path) => path.into_os_string().into_bound_py_any(py),
        Value::Array { shape, numbers, .. } => Ok(PyArray1::from_slice(py, &numbers).reshape(shape)?.into_any()),
        Value::Object(object) => {
            if let Some(lens) = object.downcast_ref::<rewarp::map::Lens>() {
                return Lens(lens.clone()).into_bound_py_any(py);
            }
            let table = object.downcast_ref::<RemapTable>();
            let table = table.ok_or_else(|| PyTypeError::new_err("an option has no form in Python"))?;
            let shape = [table.size().height as usize, table.size().width as usize, 2];
            Ok(PyArray1::from_slice(py, table.entries().as_flattened()).reshape(shape)?.into_any())
        }
        text => text.to_string().into_bound_py_any(py),
    }
}
