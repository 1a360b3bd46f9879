//! Null graphs, which have the degrees of an observed graph.
//!
//! One run of the chain in `switching` leads from the observed graph to a common *start*, and each
//! null is a further run of the same length from there. The chain is reversible, so an observed
//! graph that is itself random is just one more run from the start. A p-value is therefore valid
//! however short the runs are (Besag and Clifford, 1989). Short runs only make it cautious.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::switching::Wiring;
use super::{Comparison, Random, compare};
use crate::exact::graph::Adjacency;
use crate::exact::{CountQuery, Effort, Graph, U256};
use crate::pattern::Pattern;
use crate::runtime::buffer::reserved;
use crate::runtime::control::{Control, Job};
use crate::{Error, Result};

/// The work of one step of the chain, in multiply-adds.
const STEP_WORK: f64 = 500.0;
/// The work of setting up the count of one pattern in one null, however small the graph.
const SETUP_WORK: f64 = 2e4;
/// The random numbers of the run to the start have this number, which no null has.
const START: u32 = u32::MAX;

/// A sequence of null graphs.
#[derive(Clone, Copy)]
pub struct NullGraphs<'a> {
    /// The observed graph.
    pub graph: &'a Graph,
    /// The number of nulls.
    pub nulls: u32,
    /// The switches that one run tries, for each edge.
    pub switches: u32,
    /// The seed, which decides the nulls.
    pub seed: u64,
}

impl NullGraphs<'_> {
    fn run(&self, from: &Wiring, number: u32, control: &Control) -> Result<(Wiring, u64)> {
        from.after(self.switches, Random::new(self.seed, number), control)
    }

    /// Compares the copies of each pattern with those in the nulls. Also returns the share of the
    /// switches that succeeded.
    pub fn compare(
        &self,
        patterns: &[Pattern],
        induced: bool,
        effort: Effort,
    ) -> Result<(Vec<Comparison>, f64)> {
        let (observed, nulls) = (Wiring::of(self.graph)?, f64::from(self.nulls));
        let steps = f64::from(self.switches) * observed.len() as f64;
        let query = CountQuery::totals(patterns, induced, effort.control)?;
        let prepared = query.prepare(self.graph, None, effort);
        let count_work = match prepared {
            Ok(ref prepared) => prepared.work(),
            Err(Error::Cost { work, .. }) => work,
            Err(error) => return Err(error),
        };
        let null_work = count_work + STEP_WORK * steps + SETUP_WORK * patterns.len() as f64;
        let work = (nulls + 1.0) * null_work;
        if work > effort.max_work {
            return Err(Error::Cost { work, limit: effort.max_work });
        }
        let (prepared, job) = (prepared?, effort.job());
        let count = |graph: &Adjacency, job: Job| -> Result<Vec<U256>> {
            Ok(prepared.totals_in(graph, job)?.iter().map(|count| count.whole).collect())
        };
        let counts = count(&self.graph.adjacency, job.part(1.0, nulls + 1.0))?;
        let (start, _) = self.run(&observed, START, job.control)?;
        drop(observed);
        let moves = AtomicU64::new(0);
        let comparisons = compare(&counts, self.nulls, job.part(nulls, nulls + 1.0), &|number| {
            let (null, moved) = self.run(&start, number, job.control)?;
            moves.fetch_add(moved, Relaxed);
            count(&null.adjacency(job.nested())?, job.nested())
        })?;
        Ok((comparisons, moves.into_inner() as f64 / (nulls * steps).max(1.0)))
    }

    /// The ids of the ends of each edge, for one null after another.
    pub fn edges(&self, control: &Control) -> Result<Vec<[u64; 2]>> {
        let (start, _) = self.run(&Wiring::of(self.graph)?, START, control)?;
        let mut edges = reserved(self.graph.edges().saturating_mul(self.nulls as usize))?;
        for number in 0..self.nulls {
            let (null, _) = self.run(&start, number, control)?;
            edges.extend(null.pairs().map(|ends| ends.map(|end| self.graph.ids()[end as usize])));
        }
        Ok(edges)
    }
}
