//! What to search for. The caller has already turned its condition into bits and integers.

use super::host::{Host, Kind};
use crate::{Error, Result, pattern};

/// The most vertices that a temporal pattern may have. This is also the slot of the first edge.
pub const MAX_VERTICES: usize = 12;
/// The number of arcs in the largest static pattern.
const MAX_EDGES: usize = pattern::MAX_VERTICES * (pattern::MAX_VERTICES - 1);
pub(super) const SLOTS: usize = MAX_VERTICES + MAX_EDGES;

/// A comparison between the values of two slots.
pub struct Comparison {
    /// The slot of each side.
    pub slots: [usize; 2],
    /// For each side, its column in [`Query::values`].
    pub columns: [usize; 2],
    /// Whether the comparison passes if the first side is less, equal and greater.
    pub passes: [bool; 3],
}

/// A pattern, a condition on its copies, and what to report about them.
pub struct Query {
    /// The source and the target of each edge of the pattern. Events are in their order.
    pub edges: Vec<[usize; 2]>,
    /// The vertex of a static pattern that is bound to the root.
    pub first: usize,
    /// For each row, bit i says that edge i may be bound to it. If this is empty, any edge may.
    pub row_bits: Vec<u64>,
    /// The same for each vertex of the host.
    pub vertex_bits: Vec<u64>,
    /// Columns with a value for each row, or for each vertex of the host.
    pub values: Vec<Vec<i64>>,
    /// The comparisons that a copy must pass.
    pub comparisons: Vec<Comparison>,
    /// If not empty, this marks vertices of the host, and a copy must have one of them.
    pub through: Vec<bool>,
    /// Pairs of vertices that a graph must not have an edge between.
    pub absent: Vec<[usize; 2]>,
    /// Pairs of vertices that must be bound in increasing order. Of the layouts that the condition
    /// cannot tell apart, they must leave one.
    pub increasing: Vec<[usize; 2]>,
    /// The symmetries of the pattern that change the condition, as permutations of its vertices.
    pub rivals: Vec<Vec<usize>>,
    /// The slots to report for each copy, in increasing order. With none, copies are only counted.
    pub reported: Vec<usize>,
}

impl Query {
    pub(super) fn vertices(&self) -> usize {
        self.edges.as_flattened().iter().max().map_or(0, |last| last + 1)
    }

    /// Fails unless every index and length fits the pattern and `host`.
    pub(super) fn check(&self, host: &Host) -> Result<()> {
        let (vertices, is_static) = (self.vertices(), matches!(host.kind, Kind::Graph { .. }));
        let edge_slots = MAX_VERTICES..MAX_VERTICES + self.edges.len();
        let size_of = |slot: usize| match slot {
            _ if slot < vertices => Some(host.ids.len()),
            _ => edge_slots.contains(&slot).then_some(host.ends.len()),
        };
        let has_values = |Comparison { slots, columns, .. }: &Comparison| {
            let len = |side: usize| self.values.get(columns[side]).map(Vec::len);
            (0..2).all(|side| len(side).is_some() && len(side) == size_of(slots[side]))
        };
        let are_vertices = |listed: &[usize]| listed.iter().all(|&vertex| vertex < vertices);
        let fits = vertices <= if is_static { pattern::MAX_VERTICES } else { MAX_VERTICES }
            && self.edges.len() <= MAX_EDGES
            && self.first < vertices
            && [0, host.ends.len()].contains(&self.row_bits.len())
            && [0, host.ids.len()].contains(&self.vertex_bits.len())
            && [0, host.ids.len()].contains(&self.through.len())
            && self.comparisons.iter().all(has_values)
            && are_vertices(self.absent.as_flattened())
            && are_vertices(self.increasing.as_flattened())
            && self.rivals.iter().all(|rival| rival.len() == vertices && are_vertices(rival))
            && self.reported.iter().all(|&slot| size_of(slot).is_some());
        if fits { Ok(()) } else { Err(Error::Parameter("the query does not fit its host".into())) }
    }
}
