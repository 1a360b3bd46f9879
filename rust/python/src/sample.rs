//! The sample of edges.

use motifsketch_core::sample::{self, Level, Parameters, survey};
use motifsketch_core::sketch::Sketch;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::machine::Machine;
use crate::patterns::{Pattern, unwrapped};
use crate::sketch::sketch_class;
use crate::supervise::supervise;

/// See [`Parameters`].
#[pyclass(frozen, get_all, from_py_object, module = "motifsketch._native")]
#[derive(Clone, Copy)]
struct SampleSettings {
    seed: u64,
    memory: u64,
    directed: bool,
    symmetric: bool,
    bipartite: bool,
}

#[pymethods]
impl SampleSettings {
    #[new]
    #[pyo3(signature = (*, seed, memory, directed, symmetric, bipartite))]
    fn new(seed: u64, memory: u64, directed: bool, symmetric: bool, bipartite: bool) -> Self {
        Self { seed, memory, directed, symmetric, bipartite }
    }
}

/// See [`survey::Filling`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct Filling {
    buckets: u32,
    rate: f64,
    bytes: usize,
    has_deficit: bool,
}

/// See [`survey::EdgeSums`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct EdgeSums {
    present: f64,
    multiplicities: f64,
    squares: f64,
}

sketch_class!(Sample(sample::Sample) {
    #[new]
    fn new(patterns: Vec<Pattern>, settings: SampleSettings, machine: Machine) -> PyResult<Self> {
        let SampleSettings { seed, memory, directed, symmetric, bipartite } = settings;
        let parameters = Parameters { seed, memory, directed, symmetric, bipartite };
        Ok(Self::holding(sample::Sample::new(parameters, &unwrapped(patterns)).or_raise()?, machine.0))
    }

    fn patterns(&self, py: Python) -> PyResult<Vec<Pattern>> {
        self.shared.peek(py, |sample| sample.patterns().iter().cloned().map(Pattern).collect())
    }

    fn settings(&self, py: Python) -> PyResult<SampleSettings> {
        let Parameters { seed, memory, directed, symmetric, bipartite } =
            self.shared.peek(py, sample::Sample::parameters)?;
        Ok(SampleSettings { seed, memory, directed, symmetric, bipartite })
    }

    fn shrunk_to(&self, py: Python, memory: u64) -> PyResult<Self> {
        let sample = self.shared.snapshot(py)?;
        let shrunk = supervise(py, None, |control| sample.shrunk_to(memory, self.machine, control))?;
        Ok(Self::holding(shrunk, self.machine))
    }

    fn filling(&self, py: Python) -> PyResult<Filling> {
        let sample = self.shared.settled(py, self.machine)?;
        let survey::Filling { level, bytes, has_deficit } =
            py.detach(|| sample.filling()).or_raise()?;
        Ok(Filling { buckets: level.buckets(), rate: level.rate(), bytes, has_deficit })
    }

    fn edge_sums(&self, py: Python) -> PyResult<EdgeSums> {
        let sample = self.shared.settled(py, self.machine)?;
        let survey::EdgeSums { present, multiplicities, squares } =
            supervise(py, None, |control| sample.edge_sums(control))?;
        Ok(EdgeSums { present, multiplicities, squares })
    }
});

/// The fraction of the edges that a sample keeps at each level.
#[pyfunction]
fn sampling_rates() -> Vec<f64> {
    (0..).map_while(Level::new).map(Level::rate).collect()
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<EdgeSums>()?;
    module.add_class::<Filling>()?;
    module.add_class::<Sample>()?;
    module.add_class::<SampleSettings>()?;
    module.add_function(wrap_pyfunction!(sampling_rates, module)?)
}
