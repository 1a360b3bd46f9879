//! Exact counts.

use motifsketch_core::exact;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arrays::with_batch;
use crate::patterns::Pattern;
use crate::supervise::supervise;

/// Returns the count's high and low 128 bits.
#[pyfunction]
pub fn exact_count(
    edges: &Bound<PyAny>,
    pattern: Pattern,
    bipartite: bool,
    threads: usize,
    max_work: f64,
    progress: Option<Py<PyAny>>,
) -> PyResult<(u128, u128)> {
    let count = with_batch(edges, None, None, false, |batch| {
        supervise(edges.py(), progress, |control| {
            exact::count(batch, &pattern.0, bipartite, threads, max_work, control)
        })
    });
    let count =
        count.ok_or_else(|| PyTypeError::new_err("edges must be an (n, 2) integer array"))?;
    count.map(exact::U256::into_words)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(exact_count, module)?)
}
