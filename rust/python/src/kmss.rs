//! The algorithm of Kane, Mehlhorn, Sauerwald and Sun (KMSS), which the paper improves on.

use motifsketch_core::counters::kmss::{self, Parameters};
use motifsketch_core::sketch::Sketch;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::machine::Machine;
use crate::patterns::Pattern;
use crate::sketch::sketch_class;
use crate::supervise::{check_spare, supervise};

#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct KmssParameters {
    pattern: Pattern,
    seed: u64,
    instances: usize,
    colors: Option<usize>,
    half_edge_hashes: bool,
    dim: Option<usize>,
}

sketch_class!(Kmss(kmss::Kmss) {
    #[new]
    #[pyo3(signature = (*, pattern, seed, instances, colors, half_edge_hashes, dim, machine))]
    fn new(
        pattern: Pattern,
        seed: u64,
        instances: usize,
        colors: Option<usize>,
        half_edge_hashes: bool,
        dim: Option<usize>,
        machine: Machine,
    ) -> PyResult<Self> {
        check_spare()?;
        let parameters = Parameters { pattern: pattern.0, seed, instances, colors, half_edge_hashes, dim };
        Ok(Self::holding(kmss::Kmss::new(parameters).or_raise()?, machine.0))
    }

    fn parameters(&self, py: Python) -> PyResult<KmssParameters> {
        let Parameters { pattern, seed, instances, colors, half_edge_hashes, dim } =
            self.shared.peek(py, |sketch| sketch.parameters().clone())?;
        Ok(KmssParameters { pattern: Pattern(pattern), seed, instances, colors, half_edge_hashes, dim })
    }

    fn instance_sums<'py>(
        &self,
        py: Python<'py>,
        max_work: f64,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (sketch, threads) = (self.shared.snapshot(py)?, self.machine.threads);
        let sums = supervise(py, progress, |job| sketch.instance_sums(threads, max_work, job))?;
        Ok(sums.into_pyarray(py))
    }
});

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Kmss>()?;
    module.add_class::<KmssParameters>()
}
