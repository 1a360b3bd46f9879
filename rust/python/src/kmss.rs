//! The original KMSS algorithm.

use motifsketch_core::kmss::{Kmss, Parameters};
use motifsketch_core::linear::Linear;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::linear::{self, linear_class};
use crate::patterns::Pattern;
use crate::shared::Shared;
use crate::supervise::supervise;

/// Pattern, seed, instances, colors, half-edge hashes, dim.
type ParametersTuple = (Pattern, u64, usize, Option<usize>, bool, Option<usize>);

linear_class!(KmssSketcher(Kmss) {
    #[new]
    fn new(parameters: ParametersTuple, machine: (usize, usize)) -> PyResult<Self> {
        let (Pattern(pattern), seed, instances, colors, half_edge_hashes, dim) = parameters;
        let parameters = Parameters { pattern, seed, instances, colors, half_edge_hashes, dim };
        let shared = Shared::new(Kmss::new(parameters).or_raise()?);
        Ok(Self { shared, machine: linear::machine(machine) })
    }

    fn parameters(&self, py: Python) -> ParametersTuple {
        let Parameters { pattern, seed, instances, colors, half_edge_hashes, dim } =
            self.shared.peek(py, |sketch| sketch.parameters().clone());
        (Pattern(pattern), seed, instances, colors, half_edge_hashes, dim)
    }

    fn instance_sums<'py>(
        &self,
        py: Python<'py>,
        max_work: f64,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (sketch, threads) = (self.shared.snapshot(py), self.machine.threads);
        let sums = supervise(py, progress, |job| sketch.instance_sums(threads, max_work, job))?;
        Ok(sums.into_pyarray(py))
    }
});
