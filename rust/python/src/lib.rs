//! `motifsketch._native`: the bindings between Python and the Rust crates.
//!
//! The module is private. Only the package's own Python modules call it.

mod arrays;
mod columns;
mod copies;
mod counter_sizes;
mod counters;
mod edgefile;
mod errors;
mod exact;
mod kmss;
mod local;
mod machine;
mod nulls;
mod patterns;
mod sample;
mod sample_counts;
mod shared;
mod sketch;
mod stored;
mod supervise;
mod temporal;
mod times;
mod window;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    columns::register(module)?;
    copies::register(module)?;
    counter_sizes::register(module)?;
    counters::register(module)?;
    edgefile::register(module)?;
    exact::register(module)?;
    kmss::register(module)?;
    local::register(module)?;
    machine::register(module)?;
    nulls::register(module)?;
    patterns::register(module)?;
    sample::register(module)?;
    sample_counts::register(module)?;
    shared::register(module)?;
    sketch::register(module)?;
    stored::register(module)?;
    temporal::register(module)?;
    times::register(module)?;
    window::register(module)?;
    // If the module had `__all__`, the type stubs would have to list every name a second time.
    module.delattr("__all__")
}
