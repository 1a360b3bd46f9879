//! The streaming sketch of Algorithm 2.

use motifsketch_core::group::Group;
use motifsketch_core::layout::{Bank, Hashing, Label, Layout, Settings, Sharing};
use motifsketch_core::linear::Linear;
use motifsketch_core::repeats;
use motifsketch_core::sketch::Sketch;
use motifsketch_core::sums::{self, Request, Route};
use numpy::{IntoPyArray, PyArray1, PyArray4, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::linear::{self, linear_class};
use crate::patterns::{Pattern, group, sharing, unwrapped};
use crate::shared::Shared;
use crate::supervise::supervise;

/// Patterns, colors, the group's order, and whether that is a number of roots.
type BankTuple = (Vec<Pattern>, usize, u32, bool);
/// Seed, replicas, and the flags paper layout, kwise, symmetric and bipartite.
type SettingsTuple = (u64, usize, bool, bool, bool, bool);
type LabelTuple = (u8, u8, u8);
/// Sums by color, noise power, table symmetries.
type SumsTuple<'py> = (Bound<'py, PyArray4<f64>>, Bound<'py, PyArray1<f64>>, usize);
type EvidenceTuple<'py> = (f64, f64, f64, usize, usize, Bound<'py, PyArray1<f64>>, f64);

linear_class!(Sketcher(Sketch) {
    #[new]
    fn new(py: Python, banks: Vec<BankTuple>, settings: SettingsTuple, machine: (usize, usize)) -> PyResult<Self> {
        let sketch = py.detach(|| Sketch::new(layout(banks, settings)?)).or_raise()?;
        Ok(Self { shared: Shared::new(sketch), machine: linear::machine(machine) })
    }

    fn parameters(&self, py: Python) -> (Vec<BankTuple>, SettingsTuple) {
        self.shared.peek(py, |sketch| parameters(sketch.layout()))
    }

    /// The bank that can count `pattern`, and the labels of its edges there.
    fn locate(&self, py: Python, pattern: Pattern) -> Option<(usize, Vec<[LabelTuple; 2]>)> {
        locate(&self.shared.peek(py, |sketch| sketch.layout().clone()), &pattern)
    }

    fn sums<'py>(
        &self,
        py: Python<'py>,
        patterns: Vec<Pattern>,
        sparse: Option<bool>,
        max_work: f64,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Vec<SumsTuple<'py>>> {
        let route = sparse.map_or(Route::Auto, |sparse| if sparse { Route::Sparse } else { Route::Dense });
        let request = Request { threads: self.machine.threads, max_work, route };
        final_step(py, &self.shared.snapshot(py), patterns, request, progress)
    }

    fn repeat_evidence<'py>(&self, py: Python<'py>) -> PyResult<EvidenceTuple<'py>> {
        repeat_evidence(py, &self.shared.snapshot(py), self.machine.threads)
    }
});

fn layout(banks: Vec<BankTuple>, settings: SettingsTuple) -> motifsketch_core::Result<Layout> {
    let (seed, replicas, paper_layout, kwise, symmetric, bipartite) = settings;
    let sharing = sharing(paper_layout);
    let hashing = if kwise { Hashing::Kwise } else { Hashing::Fast };
    let banks = banks.into_iter().map(|(patterns, colors, order, roots)| {
        Bank::new(&unwrapped(patterns), sharing, colors, group(order, roots))
    });
    let settings = Settings { seed, replicas, sharing, hashing, symmetric, bipartite };
    Layout::new(settings, banks.collect::<Result<_, _>>()?)
}

fn parameters(layout: &Layout) -> (Vec<BankTuple>, SettingsTuple) {
    let &Settings { seed, replicas, sharing, hashing, symmetric, bipartite } = layout.settings();
    let banks = layout.banks().iter().map(|bank| {
        let patterns =
            bank.members().iter().map(|member| Pattern(member.pattern.clone())).collect();
        (patterns, bank.colors(), bank.group().order(), matches!(bank.group(), Group::Roots(_)))
    });
    let (paper_layout, kwise) = (sharing == Sharing::Paper, hashing == Hashing::Kwise);
    (banks.collect(), (seed, replicas, paper_layout, kwise, symmetric, bipartite))
}

fn locate(layout: &Layout, pattern: &Pattern) -> Option<(usize, Vec<[LabelTuple; 2]>)> {
    let (bank, labelled) = layout.locate(&pattern.0)?;
    let tuple = |label: Label| (label.family, label.degree, label.slot);
    Some((
        bank,
        labelled.labels.into_iter().map(|(tail, head)| [tuple(tail), tuple(head)]).collect(),
    ))
}

fn final_step<'py>(
    py: Python<'py>,
    sketch: &Sketch,
    patterns: Vec<Pattern>,
    request: Request,
    progress: Option<Py<PyAny>>,
) -> PyResult<Vec<SumsTuple<'py>>> {
    let results = supervise(py, progress, |control| {
        sums::sums(sketch, &unwrapped(patterns), request, control)
    })?;
    let tuples = results.into_iter().map(|sums| {
        let by_color = sums.by_color.into_pyarray(py).reshape(sums.shape)?;
        Ok((by_color, sums.noise_power.into_pyarray(py), sums.table_symmetries))
    });
    tuples.collect()
}

fn repeat_evidence<'py>(
    py: Python<'py>,
    sketch: &Sketch,
    threads: usize,
) -> PyResult<EvidenceTuple<'py>> {
    let repeats::Evidence { updates, energy, magnitude, nonzero, odd, overlaps, rate } =
        supervise(py, None, |control| repeats::evidence(sketch, threads, control))?;
    Ok((updates, energy, magnitude, nonzero, odd, overlaps.into_pyarray(py), rate))
}
