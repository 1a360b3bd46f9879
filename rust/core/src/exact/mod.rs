//! Exact counts for a graph in memory: the sparse final step, on the adjacency matrix.

use std::collections::BTreeMap;

pub use ethnum::U256;

use crate::contraction::{Links, Matrices, Operand, Ring, Shape, Sparse, Term, View, Walk};
use crate::input::Batch;
use crate::pattern::Pattern;
use crate::runtime::buffer::reserved;
use crate::runtime::control::{Control, Job};
use crate::{Error, Result};

const ADJACENCY: usize = 0;
/// Each edge once, from its end of smaller degree. A clique lies in it in exactly one way.
const ORIENTED: usize = 1;

/// Counts the copies of `pattern` among the distinct edges of `batch`, without its self-loops.
pub fn count(
    batch: &Batch,
    pattern: &Pattern,
    bipartite: bool,
    threads: usize,
    max_work: f64,
    control: &Control,
) -> Result<U256> {
    let graph = Graph::new(batch, pattern.directed(), bipartite, control)?;
    let shape = if pattern.directed() { Shape::Full } else { Shape::Symmetric };
    let matrices = Matrices { shapes: vec![shape, Shape::Full], real: true };

    let mut links = Links::default();
    let mut candidates = Vec::new();
    for (rootings, coefficient) in expand(pattern, &matrices) {
        let walks: Vec<_> =
            rootings.iter().map(|term| Walk::new(term, &matrices, &mut links)).collect();
        candidates.push((walks, coefficient));
    }
    let links = links.build(|operand| graph.matrix(operand), |(), ()| ())?;
    let links: Vec<_> = links.iter().collect();

    let mut terms = Vec::new();
    let mut work = 0.0;
    for (walks, coefficient) in candidates {
        let costed = (walks.into_iter().map(|walk| Ok((walk.cost(&links, control)?, walk))))
            .collect::<Result<Vec<_>>>()?;
        if let Some((cost, walk)) = costed.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            work += cost;
            terms.push((walk, coefficient, cost));
        }
        // The largest terms come first, so a hopeless count is refused before all are costed.
        if work > max_work {
            return Err(Error::Cost { work, limit: max_work });
        }
    }

    let job = Job::new(control, threads);
    let maps = if graph.most_maps(pattern) < 2f64.powi(63) {
        sum_terms::<u64>(&terms, &links, graph.degrees.len(), work, job, |n| n as u64)?.into()
    } else {
        // Fewer than 2³² vertices give fewer than 2²⁵⁶ maps.
        sum_terms(&terms, &links, graph.degrees.len(), work, job, |n| {
            ethnum::I256::from(n).as_u256()
        })?
    };
    Ok(maps / pattern.automorphisms().len() as u128)
}

fn sum_terms<T: Ring<Entry = ()>>(
    terms: &[(Walk, i64, f64)],
    links: &[&Sparse<()>],
    size: usize,
    work: f64,
    job: Job,
    convert: fn(i64) -> T,
) -> Result<T> {
    terms.iter().try_fold(T::ZERO, |total, (walk, coefficient, cost)| {
        let by_root = walk.evaluate(links, size, job.part(*cost, work).sized_for(*cost))?;
        Ok(total.plus(by_root.into_iter().fold(T::ZERO, T::plus).times(convert(*coefficient))))
    })
}

/// The terms that sum to the injective maps of `pattern`, largest first, each in all its rootings.
fn expand(pattern: &Pattern, matrices: &Matrices) -> Vec<(Vec<Term>, i64)> {
    let reading = |matrix| Operand { matrix, view: View::PLAIN };
    let edges = pattern.edges().iter().map(|&(a, b)| (a, b, reading(ADJACENCY))).collect();
    let mut terms = BTreeMap::new();
    Term { vertices: pattern.vertices(), edges }.for_each_quotient(
        |mut term, mut coefficient, _| {
            // Entries are 0 or 1, so parallel edges count as one.
            for (a, b, _) in term.edges.iter_mut().filter(|(a, b, _)| a > b && !pattern.directed())
            {
                std::mem::swap(a, b);
            }
            term.edges.sort_unstable();
            term.edges.dedup();
            let size = term.vertices;
            let rootings = if !pattern.directed() && term.edges.len() == size * (size - 1) / 2 {
                term.edges.iter_mut().for_each(|edge| edge.2 = reading(ORIENTED));
                coefficient *= (1..=size as i64).product::<i64>();
                vec![term]
            } else {
                let mut rootings: Vec<_> =
                    (0..size).map(|root| term.canonical(root, matrices)).collect();
                rootings.sort_unstable();
                rootings.dedup();
                rootings
            };
            *terms.entry(rootings).or_insert(0) += coefficient;
        },
    );
    terms.into_iter().rev().filter(|&(_, coefficient)| coefficient != 0).collect()
}

/// A simple graph whose vertices are numbered by rising degree.
struct Graph {
    directed: bool,
    /// Sorted. Without directions, each edge stands once with its larger end first.
    edges: Vec<[u32; 2]>,
    degrees: Vec<u32>,
}

impl Graph {
    fn new(batch: &Batch, directed: bool, bipartite: bool, control: &Control) -> Result<Self> {
        const CHUNK: usize = 1 << 16;
        let mut numbers = [(); 2].map(|()| {
            std::collections::HashMap::<u64, u32, foldhash::fast::RandomState>::default()
        });
        let no_memory = |_| Error::Allocation("there is no memory for the graph's vertices".into());
        let mut vertices = 0u32;
        let mut edges = reserved(batch.len())?;
        for first in (0..batch.len()).step_by(CHUNK) {
            control.check()?;
            if vertices > u32::MAX - 2 * CHUNK as u32 {
                return Err(Error::Input("an exact count takes fewer than 2^32 vertices".into()));
            }
            let mut ends = [(); 2].map(|()| vec![0; CHUNK.min(batch.len() - first)]);
            for (side, column) in [batch.sources, batch.targets].iter().enumerate() {
                let numbers = &mut numbers[side * usize::from(bipartite)];
                numbers.try_reserve(ends[side].len()).map_err(no_memory)?;
                column.read(first, &mut ends[side], |id| id);
                for end in &mut ends[side] {
                    let number = *numbers.entry(*end).or_insert(vertices);
                    vertices += u32::from(number == vertices);
                    *end = number.into();
                }
            }
            edges.extend(
                ends[0]
                    .iter()
                    .zip(&ends[1])
                    .filter(|(a, b)| a != b)
                    .map(|(&a, &b)| [a as u32, b as u32]),
            );
        }
        drop(numbers);

        let mut degrees = vec![0u32; vertices as usize];
        edges
            .as_flattened()
            .iter()
            .for_each(|&end| degrees[end as usize] = degrees[end as usize].saturating_add(1));
        let mut by_degree = Vec::from_iter(0..vertices);
        by_degree.sort_by_key(|&vertex| degrees[vertex as usize]);
        let mut ranks = vec![0; by_degree.len()];
        by_degree.iter().zip(0..).for_each(|(&vertex, rank)| ranks[vertex as usize] = rank);
        for edge in &mut edges {
            let [a, b] = edge.map(|end| ranks[end as usize]);
            *edge = if directed || a > b { [a, b] } else { [b, a] };
        }
        edges.sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b));
        edges.dedup();
        Ok(Self { directed, edges, degrees })
    }

    fn matrix(&self, operand: Operand) -> Result<Sparse<()>> {
        let transposed = operand.view.transposed ^ (operand.matrix == ORIENTED);
        let copies = if self.directed || operand.matrix == ORIENTED { 1 } else { 2 };
        let cells = self.edges.iter().flat_map(|&[a, b]| {
            let (a, b) = if transposed { (b, a) } else { (a, b) };
            [(a, b, ()), (b, a, ())].into_iter().take(copies)
        });
        Sparse::new(self.degrees.len(), cells)
    }

    /// No connected pattern has more maps than the star with as many vertices (Sidorenko).
    fn most_maps(&self, pattern: &Pattern) -> f64 {
        self.degrees
            .iter()
            .map(|&degree| f64::from(degree).powi(pattern.vertices() as i32 - 1))
            .sum()
    }
}
