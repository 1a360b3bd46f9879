//! The subgraph on the higher neighbours of one vertex, as a bit matrix, and the cliques in it.
//!
//! All the vertices of a clique, except the lowest, are higher neighbours of the lowest vertex. A
//! vertex has few higher neighbours, so the edges among them fit in a bit matrix. A neighbour's
//! *place* is its position in the list of those neighbours, and a *set* has a bit for each place.
//!
//! Each caller fills the matrix in a loop of its own. One shared loop made the counts for each edge
//! up to 40% slower.

use super::filled;
use super::rows::Rows;
use crate::Result;
use crate::runtime::control::Control;
use crate::runtime::simd::Simd;

pub const WORD: usize = u64::BITS as usize;

/// For each place, a set of its neighbours. The set has all the higher neighbours, and the counts
/// of cliques are the same whether or not it has the lower ones.
pub struct Matrix<'a> {
    /// The vertex at each place.
    pub vertices: &'a [u32],
    /// The length of a set.
    pub words: usize,
    bits: Vec<u64>,
    pub control: &'a Control,
    simd: Simd,
}

/// Evaluates `$body` for each place of `$set`, lowest first, after removing that place from the
/// set. An iterator could not lend the shrinking set to the body.
macro_rules! for_each_taken {
    ($place:ident in $set:ident => $body:block) => {
        for index in 0..$set.len() {
            while $set[index] != 0 {
                let $place = index * WORD + $set[index].trailing_zeros() as usize;
                $set[index] &= $set[index] - 1;
                $body
            }
        }
    };
}

impl<'a> Matrix<'a> {
    /// A matrix with room for the higher neighbours of any vertex.
    pub fn new(rows: &Rows, simd: Simd, control: &'a Control) -> Result<Self> {
        let widest = rows.most_higher();
        let words = widest.div_ceil(WORD);
        Ok(Self { vertices: &[], words, bits: filled(widest * words, 0)?, control, simd })
    }

    /// Starts a subgraph on `vertices`. Returns its empty rows, and the length of each row.
    #[inline(always)]
    pub fn reset(&mut self, vertices: &'a [u32]) -> (&mut [u64], usize) {
        (self.vertices, self.words) = (vertices, vertices.len().div_ceil(WORD));
        let bits = &mut self.bits[..vertices.len() * self.words];
        bits.fill(0);
        (bits, self.words)
    }

    #[inline(always)]
    pub fn row(&self, place: usize) -> &[u64] {
        &self.bits[place * self.words..][..self.words]
    }

    /// Writes to `out` the members of `set` that are in the row of `place`.
    #[inline(always)]
    fn narrow(&self, set: &[u64], place: usize, out: &mut [u64]) {
        let row = &self.bits[place * set.len()..][..set.len()];
        out.iter_mut().zip(set.iter().zip(row)).for_each(|(out, (a, b))| *out = a & b);
    }

    #[inline(always)]
    pub fn edges_in(&self, set: &[u64]) -> u64 {
        let mut edges = 0;
        for (index, &word) in set.iter().enumerate() {
            let mut left = word;
            while left != 0 {
                let place = index * WORD + left.trailing_zeros() as usize;
                let row = &self.bits[place * set.len()..][..set.len()];
                left &= left - 1;
                edges += u64::from((left & row[index]).count_ones());
                for later in index + 1..set.len() {
                    edges += u64::from((set[later] & row[later]).count_ones());
                }
            }
        }
        edges
    }

    #[inline(always)]
    fn triangles_in(&self, set: &mut [u64], next: &mut [u64]) -> u64 {
        let mut triangles = 0;
        for_each_taken!(place in set => {
            self.narrow(set, place, next);
            triangles += self.edges_in(next);
        });
        triangles
    }

    /// Counts the cliques of `size` vertices within the first set in `sets`, and may clear that
    /// set. `size` is at least 3.
    pub fn cliques_in(&self, sets: &mut [u64], size: usize) -> Result<u64> {
        self.control.check()?;
        let (set, later) = sets.split_at_mut(self.words);
        if size == 3 {
            return Ok(self.simd.vectorise(
                #[inline(always)]
                || match *set {
                    // Most sets have one or two words. With a constant length, they stay in
                    // registers.
                    [only] => self.triangles_in(&mut [only], &mut [0]),
                    [first, second] => self.triangles_in(&mut [first, second], &mut [0; 2]),
                    _ => self.triangles_in(set, &mut later[..self.words]),
                },
            ));
        }
        let mut found = 0;
        for_each_taken!(place in set => {
            self.narrow(set, place, later);
            found += self.cliques_in(later, size - 1)?;
        });
        Ok(found)
    }

    /// Like [`Self::cliques_in`] for any `size`, and also adds each clique to the `counts` of its
    /// vertices.
    pub fn credit_vertices(
        &self,
        sets: &mut [u64],
        size: usize,
        counts: &mut [u64],
    ) -> Result<u64> {
        let (set, later) = sets.split_at_mut(self.words);
        let mut total = 0;
        if size == 1 {
            for_each_taken!(place in set => {
                counts[self.vertices[place] as usize] += 1;
                total += 1;
            });
            return Ok(total);
        }
        self.control.check()?;
        for_each_taken!(place in set => {
            self.narrow(set, place, later);
            let found = self.credit_vertices(later, size - 1, counts)?;
            counts[self.vertices[place] as usize] += found;
            total += found;
        });
        Ok(total)
    }
}
