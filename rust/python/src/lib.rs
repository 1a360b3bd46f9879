//! `motifsketch._native`: glue between Python and the core. Its users are the package's own modules.

mod arrays;
mod edgefile;
mod errors;
mod exact;
mod kmss;
mod linear;
mod patterns;
mod shared;
mod sketcher;
mod supervise;

use motifsketch_core::simd::Simd;
use motifsketch_core::{codec, layout, pattern};
use pyo3::prelude::*;

use errors::OrRaise;

/// The instruction sets that this processor can run, fastest first.
#[pyfunction]
fn simd_paths() -> Vec<&'static str> {
    Simd::available().into_iter().map(Simd::name).collect()
}

#[pyfunction]
fn check_available(bytes: usize) -> PyResult<()> {
    motifsketch_core::check_available(bytes).or_raise()
}

#[pyfunction]
fn stated_length(header: &[u8]) -> PyResult<u64> {
    codec::stated_length(header).or_raise()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("HEADER_BYTES", codec::HEADER_BYTES)?;
    module.add("MAX_COLORS", layout::MAX_COLORS)?;
    module.add("MAX_COUNTERS", layout::MAX_COUNTERS)?;
    module.add("MAX_VERTICES", pattern::MAX_VERTICES)?;
    module.add_class::<kmss::KmssSketcher>()?;
    module.add_class::<patterns::BankModel>()?;
    module.add_class::<patterns::Pattern>()?;
    module.add_class::<sketcher::Sketcher>()?;
    module.add_function(wrap_pyfunction!(check_available, module)?)?;
    module.add_function(wrap_pyfunction!(exact::exact_count, module)?)?;
    module.add_function(wrap_pyfunction!(shared::wait_until_unlocked, module)?)?;
    module.add_function(wrap_pyfunction!(simd_paths, module)?)?;
    module.add_function(wrap_pyfunction!(stated_length, module)?)?;
    edgefile::register(module)
}
