//! The search for repeated edges, and their removal.

use std::io;
use std::path::PathBuf;

use motifsketch_edgefile as edgefile;
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::batch::Edges;
use super::{AllocationError, no_memory};
use crate::supervise::check_spare;

fn sorting_failed(error: io::Error) -> PyErr {
    match error.kind() {
        io::ErrorKind::OutOfMemory => {
            AllocationError::new_err("there is not enough memory to remove repeated edges")
        }
        _ => error.into(),
    }
}

#[pyclass(module = "motifsketch._native", eq)]
#[derive(PartialEq)]
pub struct Fingerprint(edgefile::Fingerprint);

#[pymethods]
impl Fingerprint {
    #[new]
    fn new() -> Self {
        Self(edgefile::Fingerprint::default())
    }

    #[getter]
    fn edges(&self) -> u64 {
        self.0.edges
    }

    fn add(
        &mut self,
        sources: PyReadonlyArray1<u64>,
        targets: PyReadonlyArray1<u64>,
        ordered: bool,
    ) -> PyResult<()> {
        self.0.add(sources.as_slice()?, targets.as_slice()?, ordered);
        Ok(())
    }
}

#[pyclass(module = "motifsketch._native")]
pub struct RepeatSample(edgefile::RepeatSample);

#[pymethods]
impl RepeatSample {
    #[new]
    #[pyo3(signature = (capacity, *, ordered, bipartite))]
    fn new(capacity: usize, ordered: bool, bipartite: bool) -> Self {
        Self(edgefile::RepeatSample::new(capacity, ordered, bipartite))
    }

    fn add(
        &mut self,
        py: Python,
        sources: PyReadonlyArray1<u64>,
        targets: PyReadonlyArray1<u64>,
    ) -> PyResult<bool> {
        let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
        py.detach(|| self.0.add(sources, targets)).map_err(no_memory)
    }

    fn fingerprint(&self) -> Fingerprint {
        Fingerprint(self.0.fingerprint())
    }

    fn check(&mut self, py: Python) -> bool {
        py.detach(|| self.0.check())
    }
}

/// Removes repeated edges. Call `add` for all edges first, and then `take` for the distinct ones.
#[pyclass(module = "motifsketch._native")]
pub struct Distinct {
    input: Option<edgefile::Distinct>,
    output: Option<edgefile::DistinctEdges>,
}

#[pymethods]
impl Distinct {
    #[new]
    fn new(capacity: usize, ordered: bool, directory: PathBuf) -> Self {
        Self { input: Some(edgefile::Distinct::new(capacity, ordered, directory)), output: None }
    }

    fn add(
        &mut self,
        py: Python,
        sources: PyReadonlyArray1<u64>,
        targets: PyReadonlyArray1<u64>,
    ) -> PyResult<()> {
        let input = self.input.as_mut().ok_or_else(|| PyValueError::new_err("input has ended"))?;
        let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
        py.detach(|| input.add(sources, targets)).map_err(sorting_failed)
    }

    fn take(&mut self, py: Python, limit: usize) -> PyResult<Edges> {
        check_spare()?;
        if let Some(input) = self.input.take() {
            self.output = Some(py.detach(|| input.finish()).map_err(sorting_failed)?);
        }
        let output = self.output.as_mut().ok_or_else(|| PyValueError::new_err("sorting failed"))?;
        Ok(Edges::new(py, py.detach(|| output.take(limit)).map_err(sorting_failed)?))
    }
}
