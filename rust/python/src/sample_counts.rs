//! Counting copies in a sample.

use motifsketch_core::sample::count;
use pyo3::prelude::*;

use crate::patterns::{Pattern, unwrapped};
use crate::sample::Sample;
use crate::supervise::supervise;

/// See [`count::Stratum`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct Stratum {
    bits: u32,
    copies: Py<PyAny>,
    unsplit: Vec<f64>,
}

#[pyfunction]
fn count_in_sample(
    py: Python,
    sample: &Sample,
    patterns: Vec<Pattern>,
    max_work: f64,
    progress: Option<Py<PyAny>>,
) -> PyResult<Vec<Vec<Stratum>>> {
    let (machine, sample) = (sample.machine, sample.shared.settled(py)?);
    let results = supervise(py, progress, |control| {
        count::count(&sample, &unwrapped(patterns), machine, max_work, control)
    })?;
    let converted = |count::Stratum { bits, copies, unsplit }| {
        let (high, low) = copies.into_words();
        let copies = high.into_pyobject(py)?.lshift(128)?.bitor(low)?.unbind();
        Ok(Stratum { bits, copies, unsplit })
    };
    results.into_iter().map(|strata| strata.into_iter().map(converted).collect()).collect()
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Stratum>()?;
    module.add_function(wrap_pyfunction!(count_in_sample, module)?)
}
