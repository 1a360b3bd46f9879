//! Inclusion-exclusion: the sum over distinct colors, as a signed sum of unrestricted sums.
//!
//! By Möbius inversion there is one term for each partition of the pattern's vertices. Diagonals
//! are zero, so partitions that join adjacent vertices vanish.

use crate::contraction::view::{Shape, View};
use crate::pattern::{MAX_VERTICES, Permutation, for_each_permutation};

/// A matrix, as one edge reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Operand {
    pub matrix: usize,
    pub view: View,
}

impl Operand {
    pub fn viewed(self, view: View) -> Self {
        Self { view: self.view.then(view), ..self }
    }
}

/// What is known of the matrices that operands name.
#[derive(Clone)]
pub struct Matrices {
    pub shapes: Vec<Shape>,
    pub real: bool,
}

impl Matrices {
    pub fn simplified(&self, operand: Operand) -> Operand {
        let view = operand.view.simplified(self.shapes[operand.matrix]);
        Operand { view: View { conjugated: view.conjugated && !self.real, ..view }, ..operand }
    }
}

/// The sum, over all colors for its vertices, of the product of its edges' matrix entries.
/// Edges may be parallel. Where a term has a root, it is vertex 0, and its color is not summed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub vertices: usize,
    pub edges: Vec<(usize, usize, Operand)>,
}

impl Term {
    /// Visits each quotient with its Möbius coefficient and the block of each original vertex.
    pub fn for_each_quotient(&self, mut visit: impl FnMut(Self, i64, &Permutation)) {
        self.extend_partition(&mut [0; MAX_VERTICES], 0, 0, 1, &mut visit);
    }

    fn extend_partition(
        &self,
        block_of: &mut Permutation,
        vertex: usize,
        blocks: usize,
        coefficient: i64,
        visit: &mut impl FnMut(Self, i64, &Permutation),
    ) {
        if vertex == self.vertices {
            let edges = self.edges.iter().map(|&(a, b, x)| (block_of[a], block_of[b], x)).collect();
            return visit(Self { vertices: blocks, edges }, coefficient, block_of);
        }
        for block in 0..=blocks {
            let members = || (0..vertex).filter(|&other| block_of[other] == block);
            if members().any(|other| self.between(vertex, other).next().is_some()) {
                continue;
            }
            // A block of n vertices contributes (−1)^(n−1)·(n−1)!.
            let factor = if block == blocks { 1 } else { -(members().count() as i64) };
            block_of[vertex] = block;
            self.extend_partition(
                block_of,
                vertex + 1,
                blocks.max(block + 1),
                coefficient * factor,
                visit,
            );
        }
    }

    /// The operands between two vertices, each read with rows for `from`.
    pub fn between(&self, from: usize, to: usize) -> impl Iterator<Item = Operand> {
        self.edges.iter().filter_map(move |&(a, b, operand)| match (a, b) {
            ends if ends == (from, to) => Some(operand),
            ends if ends == (to, from) => Some(operand.viewed(View::TRANSPOSE)),
            _ => None,
        })
    }

    /// The neighbours of `vertex`, as a bit set.
    pub fn neighbours(&self, vertex: usize) -> u32 {
        let touching = self.edges.iter().filter(|&&(a, b, _)| a == vertex || b == vertex);
        touching.fold(0, |set, &(a, b, _)| set | 1 << (a + b - vertex))
    }

    /// The same for all terms whose sums, rooted at `root`, have the same real part by symmetry.
    pub fn canonical(&self, root: usize, matrices: &Matrices) -> Self {
        // Only numberings that sort the vertices by this invariant need to be compared.
        let rank = |vertex: usize| {
            let around = self.edges.iter().filter(|&&(a, b, _)| a == vertex || b == vertex);
            let load: usize = around.map(|&(_, _, operand)| 1 + 32 * operand.matrix).sum();
            (vertex != root, self.neighbours(vertex).count_ones(), load)
        };
        let ranks: Vec<_> = (0..self.vertices).map(rank).collect();
        let mut sorted = ranks.clone();
        sorted.sort_unstable();
        let mut best: Option<Vec<_>> = None;
        let mut edges = Vec::new();
        for_each_permutation(
            self.vertices,
            |old, new| ranks[old] == sorted[new],
            |map| {
                for conjugated in [false, true] {
                    edges.clear();
                    edges.extend(self.edges.iter().map(|&(a, b, operand)| {
                        let (a, b) = (map[a], map[b]);
                        let operand = operand.viewed(View { transposed: a > b, conjugated });
                        (a.min(b), a.max(b), matrices.simplified(operand))
                    }));
                    edges.sort_unstable();
                    if best.as_ref().is_none_or(|best| edges < *best) {
                        best = Some(edges.clone());
                    }
                }
            },
        );
        Self { vertices: self.vertices, edges: best.unwrap_or_default() }
    }
}
