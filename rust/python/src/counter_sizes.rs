//! The parameters of the counters, and what a bank would cost before any memory is spent.

use motifsketch_core::counters::estimate;
use motifsketch_core::counters::group::Group;
use motifsketch_core::counters::layout::{self, Bank, Hashing, Sharing};
use motifsketch_core::pattern;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::patterns::{Pattern, unwrapped};

fn sharing(paper_layout: bool) -> Sharing {
    if paper_layout { Sharing::Paper } else { Sharing::Shared }
}

fn group(order: u32, roots: bool) -> Group {
    if roots { Group::Roots(order) } else { Group::Matrices(order) }
}

#[pyclass(frozen, get_all, from_py_object, module = "motifsketch._native")]
#[derive(Clone)]
pub struct BankSize {
    patterns: Vec<Pattern>,
    colors: usize,
    /// d, or r if `roots` is set.
    order: u32,
    roots: bool,
}

#[pymethods]
impl BankSize {
    #[new]
    #[pyo3(signature = (*, patterns, colors, order, roots))]
    fn new(patterns: Vec<Pattern>, colors: usize, order: u32, roots: bool) -> Self {
        Self { patterns, colors, order, roots }
    }
}

impl BankSize {
    pub fn of(bank: &Bank) -> Self {
        Self {
            patterns: bank.members().iter().map(|member| Pattern(member.pattern.clone())).collect(),
            colors: bank.colors(),
            order: bank.group().order(),
            roots: matches!(bank.group(), Group::Roots(_)),
        }
    }

    pub fn into_bank(self, sharing: Sharing) -> motifsketch_core::Result<Bank> {
        Bank::new(&unwrapped(self.patterns), sharing, self.colors, group(self.order, self.roots))
    }
}

#[pyclass(frozen, get_all, from_py_object, module = "motifsketch._native")]
#[derive(Clone, Copy)]
pub struct CounterSettings {
    seed: u64,
    replicas: usize,
    paper_layout: bool,
    kwise: bool,
    symmetric: bool,
    bipartite: bool,
}

#[pymethods]
impl CounterSettings {
    #[new]
    #[pyo3(signature = (*, seed, replicas, paper_layout, kwise, symmetric, bipartite))]
    fn new(
        seed: u64,
        replicas: usize,
        paper_layout: bool,
        kwise: bool,
        symmetric: bool,
        bipartite: bool,
    ) -> Self {
        Self { seed, replicas, paper_layout, kwise, symmetric, bipartite }
    }
}

impl From<CounterSettings> for layout::Settings {
    fn from(given: CounterSettings) -> Self {
        let CounterSettings { seed, replicas, paper_layout, kwise, symmetric, bipartite } = given;
        let hashing = if kwise { Hashing::Kwise } else { Hashing::Fast };
        Self { seed, replicas, sharing: sharing(paper_layout), hashing, symmetric, bipartite }
    }
}

impl From<layout::Settings> for CounterSettings {
    fn from(settings: layout::Settings) -> Self {
        let layout::Settings { seed, replicas, sharing, hashing, symmetric, bipartite } = settings;
        let (paper_layout, kwise) = (sharing == Sharing::Paper, hashing == Hashing::Kwise);
        Self { seed, replicas, paper_layout, kwise, symmetric, bipartite }
    }
}

#[pyclass(frozen, module = "motifsketch._native")]
pub struct BankModel {
    bank: Bank,
    work: Box<dyn Fn(usize, Group) -> f64 + Send + Sync>,
}

#[pymethods]
impl BankModel {
    #[new]
    fn new(py: Python, patterns: Vec<Pattern>, paper_layout: bool) -> PyResult<Self> {
        py.detach(|| {
            let (colors, group) = (pattern::MAX_VERTICES, Group::Matrices(1));
            let bank =
                Bank::new(&unwrapped(patterns), sharing(paper_layout), colors, group).or_raise()?;
            Ok(Self { work: Box::new(estimate::full_work(&bank)), bank })
        })
    }

    fn counters(&self, colors: u32, order: u32, roots: bool) -> u128 {
        self.bank.counters_at(colors as usize, group(order, roots))
    }

    fn updates_per_edge(&self) -> usize {
        self.bank.updates_per_edge()
    }

    /// The multiply-adds of the final step on full tables.
    fn work(&self, colors: usize, order: u32, roots: bool) -> f64 {
        (self.work)(colors, group(order, roots))
    }

    /// For the first pattern, the automorphisms that keep the tables.
    fn table_symmetries(&self) -> usize {
        estimate::table_symmetries(&self.bank.members()[0], &self.bank, false)
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("MAX_COLORS", layout::MAX_COLORS)?;
    module.add("MAX_COUNTERS", layout::MAX_COUNTERS)?;
    module.add_class::<BankModel>()?;
    module.add_class::<BankSize>()?;
    module.add_class::<CounterSettings>()
}
