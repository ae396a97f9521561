//! The compiled part of the Python package: a thin layer over the library. `python/rewarp` has the public interface.

mod arrays;
mod engines;
mod errors;
mod files;
mod lens;
mod map;
mod options;
mod warp;

use pyo3::prelude::*;

// The caches are locked only while the GIL is held, which is what keeps them sound across a fork.
#[pymodule(gil_used = true)]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    engines::note_process();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<lens::Lens>()?;
    module.add_class::<map::Map>()?;
    module.add_class::<map::Geometry>()?;
    module.add_class::<options::OptionInfo>()?;
    module.add_class::<options::Settings>()?;
    module.add_class::<warp::Warp>()?;
    module.add_function(wrap_pyfunction!(engines::devices, module)?)?;
    module.add_function(wrap_pyfunction!(errors::respell, module)?)?;
    module.add_function(wrap_pyfunction!(files::convert, module)?)?;
    module.add_function(wrap_pyfunction!(files::run_table, module)?)?;
    module.add_function(wrap_pyfunction!(options::common_options, module)?)?;
    module.add_function(wrap_pyfunction!(options::maps, module)?)?;
    module.add_function(wrap_pyfunction!(warp::run, module)?)
}
