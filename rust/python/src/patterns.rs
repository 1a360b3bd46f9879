//! Patterns, and what a bank of them would cost before any memory is spent.

use motifsketch_core::group::Group;
use motifsketch_core::layout::{Bank, Sharing};
use motifsketch_core::{pattern, sums};
use pyo3::prelude::*;

use crate::errors::OrRaise;

#[pyclass(frozen, from_py_object, module = "motifsketch._native")]
#[derive(Clone)]
pub struct Pattern(pub pattern::Pattern);

#[pymethods]
impl Pattern {
    #[new]
    fn new(edges: Vec<(usize, usize)>, directed: bool) -> PyResult<Self> {
        pattern::Pattern::new(&edges, directed).or_raise().map(Self)
    }

    fn edges(&self) -> Vec<(usize, usize)> {
        self.0.edges().to_vec()
    }

    fn directed(&self) -> bool {
        self.0.directed()
    }

    fn automorphisms(&self) -> usize {
        self.0.automorphisms().len()
    }

    fn orbits(&self) -> Vec<usize> {
        self.0.orbits()
    }

    fn spelling(&self) -> String {
        self.0.to_string()
    }
}

pub fn unwrapped(patterns: Vec<Pattern>) -> Vec<pattern::Pattern> {
    patterns.into_iter().map(|pattern| pattern.0).collect()
}

pub fn sharing(paper_layout: bool) -> Sharing {
    if paper_layout { Sharing::Paper } else { Sharing::Shared }
}

pub fn group(order: u32, roots: bool) -> Group {
    if roots { Group::Roots(order) } else { Group::Matrices(order) }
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
            Ok(Self { work: Box::new(sums::full_work(&bank)), bank })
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
        sums::table_symmetries(&self.bank.members()[0], &self.bank, false)
    }
}
