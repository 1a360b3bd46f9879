//! Counts cliques, each in the bit [`Matrix`] of its lowest vertex.

use super::Looper;
use super::tally::{Tally, agreement};
use crate::Result;
use crate::exact::bit_matrix::{Matrix, WORD};
use crate::exact::rows::Rows;
use crate::exact::{HALVINGS, filled, summed};
use crate::runtime::buffer::Buffer;
use crate::runtime::control::{Control, Job};
use crate::runtime::simd::Simd;

impl Looper<'_> {
    /// The number of cliques of `size` vertices, which is at least 3.
    pub fn cliques(self, size: usize, job: Job) -> Result<Tally> {
        let Self { rows, halves, simd } = self;
        if size == 3 {
            return self.triangles(job);
        }
        let start = || Ok((Neighbourhood::new(rows, size, simd, job.control)?, Tally::default()));
        let states = rows.share_out(job, start, |(local, tally), lows| {
            for low in lows.filter(|&low| rows.higher(low).len() + 1 >= size) {
                local.load(low);
                let found = local.cliques_among(|_| true)?;
                tally.whole += u128::from(found);
                let Some(halves) = halves.filter(|_| found > 0) else { continue };
                for lane in 0..HALVINGS {
                    let is_kept = |vertex| agreement(halves, low, vertex) >> lane & 1 == 1;
                    tally.halved[lane] += local.cliques_among(is_kept)? as f64;
                }
            }
            Ok(())
        })?;
        Ok(states.into_iter().map(|(_, tally)| tally).sum())
    }

    /// The number of cliques of `size` vertices through each vertex.
    pub fn cliques_per_vertex(self, size: usize, job: Job) -> Result<Vec<u64>> {
        let Self { rows, simd, .. } = self;
        if size == 3 {
            return self.triangles_per_vertex(job);
        }
        let start =
            || Ok((Neighbourhood::new(rows, size, simd, job.control)?, filled(rows.size(), 0)?));
        let states = rows.share_out(job, start, |(local, counts), lows| {
            for low in lows.filter(|&low| rows.higher(low).len() + 1 >= size) {
                local.load(low);
                local.select(|_| true);
                let found = local.matrix.credit_vertices(&mut local.sets, size - 1, counts)?;
                counts[low as usize] += found;
            }
            Ok(())
        })?;
        Ok(summed(states.into_iter().map(|(_, counts)| counts)))
    }
}

struct Neighbourhood<'a> {
    rows: &'a Rows,
    clique_size: usize,
    /// For each vertex of the graph, 1 + its position in the matrix, or 0 if it is not in the
    /// matrix.
    places: Buffer<u32>,
    hits: Vec<u32>,
    /// Each edge is in the row of its lower end.
    matrix: Matrix<'a>,
    /// A stack of bit sets: the candidates for each further vertex of a clique.
    sets: Vec<u64>,
}

impl<'a> Neighbourhood<'a> {
    fn new(rows: &'a Rows, clique_size: usize, simd: Simd, control: &'a Control) -> Result<Self> {
        let widest = rows.most_higher();
        let words = widest.div_ceil(WORD);
        Ok(Self {
            rows,
            clique_size,
            places: Buffer::zeroed(rows.size())?,
            hits: filled(widest + 1, 0)?,
            matrix: Matrix::new(rows, simd, control)?,
            sets: filled(clique_size * words, 0)?,
        })
    }

    fn load(&mut self, low: u32) {
        let (rows, places, hits) = (self.rows, &mut self.places[..], &mut self.hits[..]);
        let vertices = rows.higher(low);
        let (bits, words) = self.matrix.reset(vertices);
        vertices.iter().zip(1..).for_each(|(&vertex, place)| places[vertex as usize] = place);
        for (position, row) in bits.chunks_exact_mut(words).enumerate().take(vertices.len() - 1) {
            rows.prefetch_higher(vertices, position);
            let mut found = 0;
            for &other in rows.higher(vertices[position]) {
                let place = places[other as usize];
                hits[found] = place;
                found += usize::from(place != 0);
            }
            for place in hits[..found].iter().map(|&place| place as usize - 1) {
                row[place / WORD] |= 1 << (place % WORD);
            }
        }
        vertices.iter().for_each(|&vertex| places[vertex as usize] = 0);
    }

    /// Fills the first set of candidates with the vertices for which `is_kept` is true.
    fn select(&mut self, is_kept: impl Fn(u32) -> bool) {
        for (word, chunk) in self.sets.iter_mut().zip(self.matrix.vertices.chunks(WORD)) {
            *word =
                chunk.iter().rev().fold(0, |word, &vertex| word << 1 | u64::from(is_kept(vertex)));
        }
    }

    fn cliques_among(&mut self, is_kept: impl Fn(u32) -> bool) -> Result<u64> {
        self.select(is_kept);
        self.matrix.cliques_in(&mut self.sets, self.clique_size - 1)
    }
}
