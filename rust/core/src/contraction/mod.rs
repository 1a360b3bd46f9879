//! The final step: sums over tuples of distinct colors, for any pattern.
//!
//! `terms` expands the sum by inclusion-exclusion. Each term then goes by matrix products
//! (`dense_plan`, `dense`) or by a walk over the cells that are not zero (`walk_plan`, `walk`),
//! whichever is estimated to cost less.

mod dense;
mod dense_plan;
mod ring;
mod sparse;
mod terms;
mod walk;
mod walk_plan;

use std::collections::BTreeMap;

pub use dense::fill_upper_half;
pub use ring::{Ring, Scalar};
pub use sparse::Sparse;
pub use terms::{Matrices, Operand, Term};
pub use walk_plan::{Links, Walk};

use crate::Result;
use crate::control::{Control, Job};
use crate::layout::{Bank, Labelled, Table};
use crate::transform::{Occupied, Spectrum};
use dense_plan::{ELEMENT_COST, Node, Plan};

/// Below this much dense work, or above this density, a walk is not worth planning.
const TRIVIAL_WORK: f64 = 1e7;
const DENSEST_WALK: f64 = 0.5;
/// In multiply-adds: putting one cell into a sparse matrix.
const LINK_CELL_COST: f64 = 100.0;

/// How the final step is done. The results differ only by rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// Whichever is estimated to cost less, term by term.
    Auto,
    /// Matrix products.
    Dense,
    /// A walk over the cells that are not zero.
    Sparse,
}

/// A pattern as a term over the tables of `bank`.
pub fn term_of(labelled: &Labelled, bank: &Bank) -> Term {
    let edges =
        labelled.pattern.edges().iter().zip(&labelled.labels).map(|(&(a, b), &(tail, head))| {
            let (table, view) = Table::holding(tail, head, bank.directed());
            (a, b, Operand { matrix: bank.tables.partition_point(|known| *known < table), view })
        });
    Term { vertices: labelled.pattern.vertices(), edges: edges.collect() }
}

pub fn matrices_of(bank: &Bank, real: bool) -> Matrices {
    Matrices { shapes: bank.tables.iter().map(|table| table.shape).collect(), real }
}

/// Rooted terms, each with its coefficient in every output. There is an output for each orbit of
/// each pattern: for each color, the sum over the tuples that have it at a vertex of that orbit.
#[derive(Clone)]
pub struct Expansion {
    matrices: Matrices,
    terms: Vec<(Term, Vec<f64>)>,
}

impl Expansion {
    pub fn of_bank(members: &[Labelled], bank: &Bank, real: bool) -> Self {
        let patterns =
            members.iter().map(|member| (term_of(member, bank), member.pattern.orbits()));
        Self::new(&patterns.collect::<Vec<_>>(), matrices_of(bank, real))
    }

    /// Takes each pattern as a term, with the orbit of each vertex.
    pub fn new(patterns: &[(Term, Vec<usize>)], matrices: Matrices) -> Self {
        let orbit_count = |orbits: &Vec<usize>| orbits.iter().max().map_or(0, |last| last + 1);
        let outputs = patterns.iter().map(|(_, orbits)| orbit_count(orbits)).sum();
        let mut terms = BTreeMap::<Term, Vec<f64>>::new();
        let mut first_output = 0;
        for (term, orbits) in patterns {
            term.for_each_quotient(|quotient, coefficient, block_of| {
                for root in 0..quotient.vertices {
                    let row = terms
                        .entry(quotient.canonical(root, &matrices))
                        .or_insert_with(|| vec![0.0; outputs]);
                    for (&orbit, _) in
                        orbits.iter().zip(block_of).filter(|&(_, &block)| block == root)
                    {
                        row[first_output + orbit] += coefficient as f64;
                    }
                }
            });
            first_output += orbit_count(orbits);
        }
        // The largest terms go first, so that the others find their products made.
        Self { matrices, terms: terms.into_iter().rev().collect() }
    }

    fn plan(&self, terms: &[usize]) -> Plan {
        Plan::new(terms.iter().map(|&term| &self.terms[term].0), &self.matrices)
    }

    /// A complex multiply-add is four real ones.
    fn dense_cost(&self, plan: &Plan, size: usize, density: f64) -> f64 {
        let size = size as f64;
        let inputs =
            (0..self.matrices.shapes.len()).filter(|&input| plan.last_use[input].is_some());
        let work = plan.cost(size, density) + ELEMENT_COST * size * size * inputs.count() as f64;
        if self.matrices.real { work } else { 4.0 * work }
    }

    /// The multiply-adds for one entry of full tables, as a function of the number of colors.
    pub fn full_cost(self) -> impl Fn(usize) -> f64 + Send + Sync {
        let plan = self.plan(&Vec::from_iter(0..self.terms.len()));
        move |colors| self.dense_cost(&plan, colors, 1.0)
    }

    /// The sum of the first output over all colors, as a function of dense matrices.
    pub fn dense_total<T: Scalar>(&self) -> impl Fn(&[&[T]], usize, Job) -> Result<f64> + Sync {
        let plan = self.plan(&Vec::from_iter(0..self.terms.len()));
        move |inputs, size, job| {
            let results = dense::evaluate(&plan, inputs, size, 1.0, job)?;
            let terms = results.iter().zip(&self.terms);
            Ok(terms
                .map(|(sums, (_, coefficients))| coefficients[0] * dense::sum(sums).real())
                .sum())
        }
    }

    /// Decides which terms to walk, for tables like those of `occupied`.
    pub fn schedule(
        self,
        occupied: &Occupied,
        route: Route,
        control: &Control,
    ) -> Result<Schedule> {
        let (size, density) = (occupied.colors.len(), occupied.density());
        let cost_of = |terms: &[usize]| self.dense_cost(&self.plan(terms), size, density);
        let mut dense_terms = Vec::from_iter(0..self.terms.len());
        let (mut walks, mut links) = (Vec::new(), Links::default());
        let may_walk = match route {
            Route::Auto => density < DENSEST_WALK && cost_of(&dense_terms) > TRIVIAL_WORK,
            forced => forced == Route::Sparse,
        };
        if may_walk {
            let support = occupied.support()?;
            // A walk is bound by memory, so complex numbers slow it less than they slow a product.
            let slowdown = if self.matrices.real { 1.0 } else { 2.0 };
            let mut costs = Vec::new();
            for (term, _) in &self.terms {
                let mut links = Links::default();
                let walk = Walk::new(term, &self.matrices, &mut links);
                let building = LINK_CELL_COST * (support.count() * links.0.len()) as f64;
                costs.push(
                    building + slowdown * walk.cost(&vec![&support; links.0.len()], control)?,
                );
            }
            // Terms without a loop share their products, so they go one way together.
            let (looping, plain): (Vec<_>, Vec<_>) =
                dense_terms.drain(..).partition(|&term| self.plan(&[term]).has_loop());
            for group in looping.chunks(1).chain([&plain[..]]) {
                if route == Route::Auto
                    && cost_of(group) <= group.iter().map(|&term| costs[term]).sum()
                {
                    dense_terms.extend(group);
                    continue;
                }
                for &term in group {
                    walks.push((
                        term,
                        Walk::new(&self.terms[term].0, &self.matrices, &mut links),
                        costs[term],
                    ));
                }
            }
        }
        let plan = self.plan(&dense_terms);
        let dense_cost = self.dense_cost(&plan, size, density);
        Ok(Schedule { expansion: self, plan, dense_terms, dense_cost, density, walks, links })
    }
}

/// An expansion with a route for each term.
pub struct Schedule {
    expansion: Expansion,
    plan: Plan,
    dense_terms: Vec<usize>,
    dense_cost: f64,
    density: f64,
    walks: Vec<(usize, Walk, f64)>,
    links: Links,
}

impl Schedule {
    /// The multiply-adds for one entry.
    pub fn cost(&self) -> f64 {
        self.dense_cost + self.walks.iter().map(|(.., cost)| cost).sum::<f64>()
    }

    /// Calls `add` with an output, a color's number and an amount, until each has its whole sum.
    pub fn run<T: Scalar>(
        &self,
        spectra: &[Spectrum],
        entry: usize,
        size: usize,
        job: Job,
        mut add: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let mut add_term = |term: usize, sums: &[T]| {
            for (output, &coefficient) in self.expansion.terms[term].1.iter().enumerate() {
                sums.iter()
                    .enumerate()
                    .for_each(|(color, sum)| add(output, color, coefficient * sum.real()));
            }
        };
        let inputs = (self.plan.nodes.iter().zip(&self.plan.last_use))
            .filter_map(|(node, last_use)| match node {
                Node::Input(table) => {
                    Some(last_use.map(|_| spectra[*table].dense::<T>(entry)).transpose())
                }
                _ => None,
            })
            .collect::<Result<Vec<_>>>()?;
        let borrowed: Vec<_> =
            inputs.iter().map(|input| input.as_deref().unwrap_or_default()).collect();
        let dense_job = job.part(self.dense_cost, self.cost());
        let results = dense::evaluate(&self.plan, &borrowed, size, self.density, dense_job)?;
        self.dense_terms.iter().zip(&results).for_each(|(&term, sums)| add_term(term, sums));
        drop(inputs);

        let links = self
            .links
            .build(|operand| spectra[operand.matrix].sparse(entry, operand.view), T::times)?;
        let links: Vec<_> = links.iter().collect();
        for (term, walk, cost) in &self.walks {
            add_term(
                *term,
                &walk.evaluate(&links, size, job.part(*cost, self.cost()).sized_for(*cost))?,
            );
        }
        Ok(())
    }
}
