//! The terms of several patterns, with equal ones merged.

use std::collections::BTreeMap;

use super::dense::{self, ELEMENT_COST, Plan};
use super::ring::Scalar;
use super::terms::{Matrices, Term};
use crate::Result;
use crate::runtime::control::Job;

/// Rooted terms, each with its coefficient in every output. There is an output for each orbit of
/// each pattern: for each color, the sum over the tuples that have it at a vertex of that orbit.
#[derive(Clone)]
pub struct Expansion {
    pub matrices: Matrices,
    pub terms: Vec<(Term, Vec<f64>)>,
}

impl Expansion {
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

    pub fn plan(&self, terms: &[usize]) -> Plan {
        Plan::new(terms.iter().map(|&term| &self.terms[term].0), &self.matrices)
    }

    /// A complex multiply-add is four real ones.
    pub fn dense_cost(&self, plan: &Plan, size: usize, density: f64) -> f64 {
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
}
