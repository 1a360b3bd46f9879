//! The paper's counters.

use motifsketch_core::counters::estimate::{self, Request, Route};
use motifsketch_core::counters::parameters::Parameters;
use motifsketch_core::counters::{CounterSketch, layout, repeats};
use motifsketch_core::sketch::Sketch;
use numpy::{IntoPyArray, PyArray1, PyArray4, PyArrayMethods};
use pyo3::prelude::*;

use crate::counter_sizes::{CounterSettings, SizedBank};
use crate::errors::OrRaise;
use crate::machine::Machine;
use crate::patterns::{Pattern, unwrapped};
use crate::sketch::sketch_class;
use crate::supervise::{check_spare, supervise};

/// See [`layout::Label`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
#[derive(Clone)]
struct Label {
    family: u8,
    degree: u8,
    slot: u8,
}

/// The bank that counts a pattern, and the pattern's labels in that bank.
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct Location {
    bank: usize,
    /// For each edge of the pattern, the labels of its tail and its head.
    labels: Vec<[Label; 2]>,
}

/// See [`estimate::Sums`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct Sums {
    by_color: Py<PyArray4<f64>>,
    mean_squares: Py<PyArray1<f64>>,
    edge_tables: Vec<usize>,
    leafless_tables: Vec<usize>,
    cell_counts: Py<PyArray1<f64>>,
    table_symmetries: usize,
}

/// See [`repeats::Evidence`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct RepeatEvidence {
    updates: f64,
    energy: f64,
    magnitude: f64,
    nonzero: usize,
    odd: usize,
    overlaps: Py<PyArray1<f64>>,
    rate: f64,
}

sketch_class!(Counters(CounterSketch) {
    #[new]
    fn new(py: Python, banks: Vec<SizedBank>, settings: CounterSettings, machine: Machine) -> PyResult<Self> {
        check_spare()?;
        let banks = banks.into_iter().map(|bank| bank.0).collect();
        let sketch = py.detach(|| CounterSketch::new(Parameters::new(settings.into(), banks)?)).or_raise()?;
        Ok(Self::holding(sketch, machine.0))
    }

    fn banks(&self, py: Python) -> PyResult<Vec<SizedBank>> {
        self.shared.peek(py, |sketch| sketch.parameters().banks().iter().cloned().map(SizedBank).collect())
    }

    fn settings(&self, py: Python) -> PyResult<CounterSettings> {
        self.shared.peek(py, |sketch| (*sketch.parameters().settings()).into())
    }

    fn locate(&self, py: Python, pattern: Pattern) -> PyResult<Option<Location>> {
        check_spare()?;
        Ok(locate(&self.shared.peek(py, |sketch| sketch.parameters().clone())?, &pattern))
    }

    /// Calls `announce` with the multiply-adds of the final step, before that step starts.
    fn sums(
        &self,
        py: Python,
        patterns: Vec<Pattern>,
        sparse: Option<bool>,
        max_work: f64,
        announce: &Bound<PyAny>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Vec<Sums>> {
        let route = sparse.map_or(Route::Auto, |sparse| if sparse { Route::Sparse } else { Route::Dense });
        let request = Request { threads: self.machine.threads, max_work, route };
        final_step(py, &*self.shared.snapshot(py)?, patterns, request, announce, progress)
    }

    fn repeat_evidence(&self, py: Python) -> PyResult<RepeatEvidence> {
        repeat_evidence(py, &*self.shared.snapshot(py)?, self.machine.threads)
    }
});

fn locate(parameters: &Parameters, pattern: &Pattern) -> Option<Location> {
    let (bank, labelled) = parameters.locate(&pattern.0)?;
    let label = |layout::Label { family, degree, slot }| Label { family, degree, slot };
    let labels = labelled.labels.into_iter().map(|(tail, head)| [label(tail), label(head)]);
    Some(Location { bank, labels: labels.collect() })
}

fn final_step(
    py: Python,
    sketch: &CounterSketch,
    patterns: Vec<Pattern>,
    request: Request,
    announce: &Bound<PyAny>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Vec<Sums>> {
    let plan = supervise(py, None, |control| {
        estimate::plan(sketch, &unwrapped(patterns), request, control)
    })?;
    announce.call1((plan.work(),))?;
    let results = supervise(py, progress, |control| plan.run(control))?;
    let converted = results.into_iter().map(|sums| {
        Ok(Sums {
            by_color: sums.by_color.into_pyarray(py).reshape(sums.shape)?.unbind(),
            mean_squares: sums.mean_squares.into_pyarray(py).unbind(),
            edge_tables: sums.edge_tables,
            leafless_tables: sums.leafless_tables,
            cell_counts: sums.cell_counts.into_pyarray(py).unbind(),
            table_symmetries: sums.table_symmetries,
        })
    });
    converted.collect()
}

fn repeat_evidence(py: Python, sketch: &CounterSketch, threads: usize) -> PyResult<RepeatEvidence> {
    let repeats::Evidence { updates, energy, magnitude, nonzero, odd, overlaps, rate } =
        supervise(py, None, |control| repeats::evidence(sketch, threads, control))?;
    let overlaps = overlaps.into_pyarray(py).unbind();
    Ok(RepeatEvidence { updates, energy, magnitude, nonzero, odd, overlaps, rate })
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Counters>()?;
    module.add_class::<Label>()?;
    module.add_class::<Location>()?;
    module.add_class::<RepeatEvidence>()?;
    module.add_class::<Sums>()
}
