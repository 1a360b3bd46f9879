//! Comparing counts with those in null graphs and null streams.

use std::sync::Arc;

use motifsketch_core::exact::Effort;
use motifsketch_core::nulls::{self, NullGraphs, NullStreams, Shuffle};
use motifsketch_core::temporal::{Record, Rule, TemporalPattern, Time};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::exact::{Counting, WholeGraph, array, integer};
use crate::machine::Machine;
use crate::patterns::{Pattern, unwrapped};
use crate::supervise::supervise;

/// The fields of a [`nulls::Comparison`], in their order.
type Comparison = (Py<PyAny>, u32, u32, Py<PyAny>, f64, f64);

fn converted(py: Python, all: Vec<nulls::Comparison>) -> PyResult<Vec<Comparison>> {
    let convert = |each: nulls::Comparison| {
        let (count, first) = (integer(py, each.count)?, integer(py, each.first)?);
        Ok((count, each.at_least, each.at_most, first, each.mean_above_first, each.squares))
    };
    all.into_iter().map(convert).collect()
}

/// See [`NullGraphs`].
#[pyclass(frozen, name = "NullGraphs", module = "motifsketch._native")]
struct Graphs {
    whole: Py<WholeGraph>,
    nulls: u32,
    switches: u32,
    seed: u64,
}

impl Graphs {
    fn core(&self) -> NullGraphs<'_> {
        let &Self { nulls, switches, seed, .. } = self;
        NullGraphs { graph: &self.whole.get().graph, nulls, switches, seed }
    }
}

#[pymethods]
impl Graphs {
    #[new]
    #[pyo3(signature = (whole, *, nulls, switches, seed))]
    fn new(whole: Py<WholeGraph>, nulls: u32, switches: u32, seed: u64) -> Self {
        Self { whole, nulls, switches, seed }
    }

    fn compare(
        &self,
        py: Python,
        patterns: Vec<Pattern>,
        how: &Counting,
    ) -> PyResult<(Vec<Comparison>, f64)> {
        let (comparisons, success) = how.run(py, self.whole.get().machine, |effort| {
            self.core().compare(&unwrapped(patterns), how.induced, effort)
        })?;
        Ok((converted(py, comparisons)?, success))
    }

    /// The ids of the ends of every null's edges, as one flat array.
    fn edges(&self, py: Python) -> PyResult<Py<PyAny>> {
        let edges = supervise(py, None, |control| self.core().edges(control))?;
        array(py, edges.into_flattened().into_iter())
    }
}

/// See [`NullStreams`].
#[pyclass(frozen, name = "NullStreams", module = "motifsketch._native")]
struct Streams(NullStreams);

#[pymethods]
impl Streams {
    /// `ends` has the source and the target of one event after another.
    #[new]
    #[pyo3(signature = (ends, *, keeps_pairs, seed))]
    fn new(
        py: Python,
        ends: PyReadonlyArray1<u64>,
        keeps_pairs: bool,
        seed: u64,
    ) -> PyResult<Self> {
        let shuffle = if keeps_pairs { Shuffle::Pairs } else { Shuffle::Times };
        let edges = ends.as_slice()?.as_chunks().0;
        supervise(py, None, |control| NullStreams::new(edges, shuffle, seed, control)).map(Self)
    }

    #[pyo3(signature = (patterns, ticks, tick_ns, *, within, is_strict, nulls, machine, how))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn compare(
        &self,
        py: Python,
        patterns: Vec<Vec<[usize; 2]>>,
        ticks: PyReadonlyArray1<i64>,
        tick_ns: u64,
        within: Time,
        is_strict: bool,
        nulls: u32,
        machine: Machine,
        how: &Counting,
    ) -> PyResult<Vec<Comparison>> {
        let patterns = patterns.iter().map(|events| TemporalPattern::new(events).or_raise());
        let empty = Record::new(Rule { within, is_strict }, patterns.collect::<PyResult<_>>()?);
        let (empty, ticks) = (Arc::new(empty.or_raise()?), ticks.as_slice()?);
        let work = |effort: Effort| self.0.compare(&empty, ticks, tick_ns, nulls, effort);
        converted(py, how.run(py, machine.0, work)?)
    }

    /// The sources and then the targets of one null's events. Only the tests need them.
    fn ends(&self, py: Python, number: u32) -> PyResult<Py<PyAny>> {
        array(py, self.0.ends(number).or_raise()?.concat().into_iter())
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Graphs>()?;
    module.add_class::<Streams>()
}
