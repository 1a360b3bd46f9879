//! Counts the cliques on each edge, each in the [`Neighbourhood`] of its lowest vertex.
//!
//! For an edge of that subgraph, the rest of the clique lies in the intersection of the sets of
//! neighbours of the edge's ends.

use super::summed_over_vertices;
use crate::Result;
use crate::exact::filled;
use crate::exact::neighbourhood::{InnerEdge, Neighbourhood, WORD};
use crate::exact::rows::Rows;
use crate::exact::terms::edge_index::EdgeIndex;
use crate::exact::terms::probe::{self, Probe};
use crate::runtime::buffer::{Buffer, reserve};
use crate::runtime::control::{Control, Job};
use crate::runtime::simd::Simd;

/// Counts the cliques of `size` vertices on each edge. `size` is at least 4. One operation finds at
/// most 64 cliques, so a count cannot overflow 64 bits in any practical running time.
pub fn cliques(edges: &EdgeIndex, size: usize, simd: Simd, job: Job) -> Result<Buffer<u64>> {
    let rows = edges.rows;
    let scratch = || Above::new(rows, size, simd, job.control);
    summed_over_vertices(rows, edges.len(), job, scratch, |above: &mut Above, counts, low| {
        if rows.higher(low).len() + 1 < size {
            return Ok(());
        }
        above.load(low)?;
        simd.vectorise(
            #[inline(always)]
            || above.credit(edges, low, size, counts),
        )
    })
}

/// Estimates the cells that [`cliques`] reads in its bit sets. It follows random paths through the
/// loops of a few vertices, which are drawn in proportion to a cost that is guessed from their
/// degrees.
pub fn cells_in_sets(rows: &Rows, size: usize, control: &Control) -> Result<f64> {
    const PATHS: usize = 16;
    let cost = |low: u32| (rows.higher(low).len().saturating_sub(size - 2) as f64).powi(3);
    let total: f64 = rows.vertices().map(cost).sum();
    if total == 0.0 {
        return Ok(0.0);
    }
    let (mut above, mut cells) = (Above::new(rows, size, Simd::best(), control)?, 0.0);
    for root in probe::drawn(rows.vertices().map(|low| cost(low) / total)) {
        control.check()?;
        above.load(root.vertex)?;
        let mut probe = Probe::new(&root);
        for _ in 0..PATHS {
            above.probe_cliques(size - 2, &mut probe);
            probe.restart(&root);
        }
        cells += probe.cells / PATHS as f64;
    }
    Ok(cells)
}

/// A neighbourhood whose matrix has each edge in the rows of both ends, with a list of its edges.
struct Above<'a> {
    local: Neighbourhood<'a>,
    /// For each edge of the subgraph, the place of its higher end and its [`InnerEdge::position`].
    inner: Vec<[u32; 2]>,
    /// For each place, how many edges in `inner` have their lower end there.
    inner_counts: Vec<u32>,
    /// For each place, the sum of the clique counts of its edges in the subgraph.
    through: Vec<u64>,
}

impl<'a> Above<'a> {
    fn new(rows: &'a Rows, clique_size: usize, simd: Simd, control: &'a Control) -> Result<Self> {
        let widest = rows.most_higher();
        Ok(Self {
            local: Neighbourhood::new(rows, clique_size, simd, control)?,
            inner: Vec::new(),
            inner_counts: filled(widest, 0)?,
            through: filled(widest, 0)?,
        })
    }

    /// Follows one random path through the nested loops, and charges its cost to `probe`. The path
    /// chooses up to `most` places.
    fn probe_cliques(&mut self, most: usize, probe: &mut Probe) {
        let Neighbourhood { matrix, sets, .. } = &mut self.local;
        let (len, words) = (matrix.vertices.len(), matrix.words);
        let set = &mut sets[..words];
        set.fill(u64::MAX);
        // The path samples ordered lists of vertices. The real loops visit only one of every
        // `orders` such lists.
        let mut orders = 1;
        for depth in 1..=most {
            let mut members = (0..len).filter(|place| set[place / WORD] >> (place % WORD) & 1 == 1);
            let turn = probe.choose(members.clone().map(|_| 1));
            let Some(place) = members.nth(turn) else { return };
            set.iter_mut().zip(matrix.row(place)).for_each(|(set, row)| *set &= row);
            // The first two vertices are an edge, and the real loops take the others in increasing
            // order.
            orders *= if depth <= 2 { depth } else { depth - 2 };
            probe.charge_share(words + 1, orders);
        }
    }

    fn load(&mut self, low: u32) -> Result<()> {
        let Self { local, inner, inner_counts, .. } = self;
        // The matrix still has the size of the previous subgraph.
        inner.clear();
        inner_counts[..local.matrix.vertices.len()].fill(0);
        local.load(low, |matrix, InnerEdge { places: [a, b], position }| {
            matrix.insert(b, a);
            inner_counts[a] += 1;
            reserve(inner, 1)?;
            inner.push([b as u32, position]);
            Ok(())
        })
    }

    /// Adds the cliques whose lowest vertex is `low` to the `counts` of their edges.
    #[inline(always)]
    fn credit(
        &mut self,
        edges: &EdgeIndex,
        low: u32,
        size: usize,
        counts: &mut [u64],
    ) -> Result<()> {
        let Neighbourhood { matrix, sets, .. } = &mut self.local;
        let (through, mut inner) = (&mut self.through[..matrix.vertices.len()], self.inner.iter());
        for (a, (&vertex, &count)) in matrix.vertices.iter().zip(&self.inner_counts).enumerate() {
            matrix.control.check()?;
            let (counts, mut at_a) = (&mut counts[edges.from(vertex)], 0);
            for &[place, position] in inner.by_ref().take(count as usize) {
                let b = place as usize;
                let common = matrix.row(a).iter().zip(matrix.row(b)).map(|(a, b)| a & b);
                let mut found = 0;
                if size == 4 {
                    for word in common {
                        found += u64::from(word.count_ones());
                    }
                } else {
                    sets.iter_mut().zip(common).for_each(|(set, word)| *set = word);
                    found = match size {
                        5 => matrix.edges_in(&sets[..matrix.words]),
                        _ => matrix.cliques_in(sets, size - 3)?,
                    };
                }
                counts[position as usize] += found;
                through[b] += found;
                at_a += found;
            }
            through[a] += at_a;
        }
        // `through` counted each clique `size - 2` times, once for each edge at that place other
        // than the edge from `low`.
        for (count, through) in counts[edges.from(low)].iter_mut().zip(through) {
            *count += std::mem::take(through) / (size as u64 - 2);
        }
        Ok(())
    }
}
