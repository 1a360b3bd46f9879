//! Opening stored sketches.

use motifsketch_core::codec;
use motifsketch_core::stored::{self, Stored};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::counters::Counters;
use crate::errors::OrRaise;
use crate::kmss::Kmss;
use crate::machine::Machine;
use crate::sample::Sample;

#[pyfunction]
fn stated_length(header: &[u8]) -> PyResult<u64> {
    codec::stated_length(header).or_raise()
}

/// A sketch of whichever class `data` holds.
#[pyfunction]
fn read_stored(py: Python, data: &[u8], max_bytes: usize, machine: Machine) -> PyResult<Py<PyAny>> {
    match py.detach(|| stored::read(data, max_bytes)).or_raise()? {
        Stored::Counters(sketch) => Counters::holding(sketch, machine.0).into_py_any(py),
        Stored::Kmss(sketch) => Kmss::holding(sketch, machine.0).into_py_any(py),
        Stored::Sample(sketch) => Sample::holding(sketch, machine.0).into_py_any(py),
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("HEADER_BYTES", codec::HEADER_BYTES)?;
    module.add_function(wrap_pyfunction!(read_stored, module)?)?;
    module.add_function(wrap_pyfunction!(stated_length, module)?)
}
