//! Counts the cliques on each edge, each in the bit [`Matrix`] of its lowest vertex.
//!
//! For an edge of that subgraph, the rest of the clique lies in the intersection of the sets of
//! neighbours of the edge's ends.

use super::summed_over_vertices;
use crate::Result;
use crate::exact::bit_matrix::{Matrix, WORD};
use crate::exact::filled;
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
        above.load(rows, low)?;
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
        above.load(rows, root.vertex)?;
        let mut probe = Probe::new(&root);
        for _ in 0..PATHS {
            above.probe_cliques(rows.higher(root.vertex).len(), size - 2, &mut probe);
            probe.restart(&root);
        }
        cells += probe.cells / PATHS as f64;
    }
    Ok(cells)
}

/// The subgraph on the higher neighbours of one vertex, with a list of its edges.
struct Above<'a> {
    /// For each vertex of the whole graph, 1 + its place, or 0 if it is not in the subgraph.
    places: Vec<u32>,
    /// For each edge of the subgraph: 1 + the place of its higher end, and the edge's position
    /// among the edges of its lower end.
    inner: Vec<[u32; 2]>,
    /// For each place, the end of its edges in `inner`.
    inner_ends: Vec<usize>,
    /// Each edge is in the rows of both its ends.
    matrix: Matrix<'a>,
    /// A stack of sets: the candidates for each further vertex of a clique.
    sets: Vec<u64>,
    /// For each place, the sum of the clique counts of its edges in the subgraph.
    through: Vec<u64>,
}

impl<'a> Above<'a> {
    fn new(rows: &Rows, clique_size: usize, simd: Simd, control: &'a Control) -> Result<Self> {
        let widest = rows.most_higher();
        let words = widest.div_ceil(WORD);
        Ok(Self {
            places: filled(rows.size(), 0)?,
            inner: Vec::new(),
            inner_ends: filled(widest, 0)?,
            matrix: Matrix::new(rows, simd, control)?,
            sets: filled(clique_size * words, 0)?,
            through: filled(widest, 0)?,
        })
    }

    /// Follows one random path through the nested loops, and charges its cost to `probe`. The path
    /// chooses up to `most` of the `len` places.
    fn probe_cliques(&mut self, len: usize, most: usize, probe: &mut Probe) {
        let words = len.div_ceil(WORD);
        let set = &mut self.sets[..words];
        set.fill(u64::MAX);
        // The path samples ordered lists of vertices. The real loops visit only one of every
        // `orders` such lists.
        let mut orders = 1;
        for depth in 1..=most {
            let mut members = (0..len).filter(|place| set[place / WORD] >> (place % WORD) & 1 == 1);
            let turn = probe.choose(members.clone().map(|_| 1));
            let Some(place) = members.nth(turn) else { return };
            set.iter_mut().zip(self.matrix.row(place)).for_each(|(set, row)| *set &= row);
            // The first two vertices are an edge, and the real loops take the others in increasing
            // order.
            orders *= if depth <= 2 { depth } else { depth - 2 };
            probe.charge_share(words + 1, orders);
        }
    }

    fn load(&mut self, rows: &'a Rows, low: u32) -> Result<()> {
        let (vertices, places) = (rows.higher(low), &mut self.places[..]);
        let (bits, words) = self.matrix.reset(vertices);
        vertices.iter().zip(1..).for_each(|(&vertex, place)| places[vertex as usize] = place);
        let mut found = 0;
        for (a, &vertex) in vertices.iter().enumerate() {
            rows.prefetch_higher(vertices, a);
            let (row, first) = (rows.higher(vertex), found);
            if let Some(missing @ 1..) = (found + row.len()).checked_sub(self.inner.len()) {
                reserve(&mut self.inner, missing)?;
                self.inner.resize(found + row.len(), [0; 2]);
            }
            let inner = &mut self.inner[..];
            for (&other, position) in row.iter().zip(0..) {
                let place = places[other as usize];
                inner[found] = [place, position];
                found += usize::from(place != 0);
            }
            for b in inner[first..found].iter().map(|&[place, _]| place as usize - 1) {
                bits[a * words + b / WORD] |= 1 << (b % WORD);
                bits[b * words + a / WORD] |= 1 << (a % WORD);
            }
            self.inner_ends[a] = found;
        }
        vertices.iter().for_each(|&vertex| places[vertex as usize] = 0);
        Ok(())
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
        let (matrix, vertices) = (&self.matrix, self.matrix.vertices);
        let (through, mut first) = (&mut self.through[..vertices.len()], 0);
        for (a, (&vertex, &end)) in vertices.iter().zip(&self.inner_ends).enumerate() {
            matrix.control.check()?;
            let (counts, mut at_a) = (&mut counts[edges.from(vertex)], 0);
            for &[place, position] in &self.inner[std::mem::replace(&mut first, end)..end] {
                let b = place as usize - 1;
                let common = matrix.row(a).iter().zip(matrix.row(b)).map(|(a, b)| a & b);
                let mut found = 0;
                if size == 4 {
                    for word in common {
                        found += u64::from(word.count_ones());
                    }
                } else {
                    self.sets.iter_mut().zip(common).for_each(|(set, word)| *set = word);
                    found = match size {
                        5 => matrix.edges_in(&self.sets[..matrix.words]),
                        _ => matrix.cliques_in(&mut self.sets, size - 3)?,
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
