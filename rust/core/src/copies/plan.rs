//! The lists that the search for one query reads.

use super::host::{Host, Kind};
use super::lists::{Lists, pair};
use super::query::{MAX_VERTICES, Query};
use crate::Result;
use crate::runtime::buffer::reserved;
use crate::runtime::control::Control;
use crate::runtime::sort::radix_sort;

/// A set of slots, with a bit for each.
pub type Slots = u128;

/// An edge of a static pattern, as seen from one of its ends.
pub struct Link {
    pub other: usize,
    /// The index of the lists in which `other` finds its neighbours along this edge.
    pub lists: usize,
}

pub struct Plan {
    pub host: Host,
    pub query: Query,
    pub vertices: usize,
    pub is_undirected: bool,
    /// The neighbours of each vertex of a graph, or else its events. A graph's whole lists come
    /// first, indexed by way.
    pub lists: Vec<Lists>,
    /// For each edge of the pattern and each way, the index of the lists that have only the rows
    /// that the edge may be bound to. So the search never meets a row that fails on its own.
    pub lists_of: Vec<[usize; 2]>,
    /// The edges at each vertex of the pattern.
    pub links: Vec<Vec<Link>>,
    /// For each comparison, its slots and the ends of its edges.
    pub needs: Vec<Slots>,
    /// The rows of each edge of a graph, indexed by its cell in the first lists.
    edge_rows: Option<Lists>,
}

impl Plan {
    pub fn new(mut host: Host, query: Query, control: &Control) -> Result<Self> {
        query.check(&host)?;
        let lists = match &mut host.kind {
            Kind::Graph { neighbours } => std::mem::take(neighbours),
            Kind::Events { .. } => Vec::new(),
        };
        let with_ends = |slot: usize| match slot.checked_sub(MAX_VERTICES) {
            Some(edge) => 1 << slot | 1 << query.edges[edge][0] | 1 << query.edges[edge][1],
            None => 1 << slot,
        };
        let needs = query.comparisons.iter().map(|c| with_ends(c.slots[0]) | with_ends(c.slots[1]));
        let mut plan = Self {
            vertices: query.vertices(),
            is_undirected: lists.len() == 1,
            lists,
            lists_of: Vec::new(),
            links: (0..query.vertices()).map(|_| Vec::new()).collect(),
            needs: needs.collect(),
            edge_rows: None,
            host,
            query,
        };
        for edge in 0..plan.query.edges.len() {
            control.check()?;
            let (lists, ends) = (plan.lists_for(edge)?, plan.query.edges[edge]);
            plan.lists_of.push(lists);
            for way in 0..2 {
                plan.links[ends[1 - way]].push(Link { other: ends[way], lists: lists[way] });
            }
        }
        let asks_for_rows = plan.needs.iter().any(|needs| needs >> MAX_VERTICES != 0)
            || plan.query.reported.iter().any(|&slot| slot >= MAX_VERTICES);
        if plan.is_static() && asks_for_rows {
            let mut pairs = reserved(plan.host.ends.len())?;
            for (row, &ends) in (0..).zip(&plan.host.ends) {
                control.check()?;
                pairs.extend(plan.cell(ends).map(|cell| pair(cell as u32, row)));
            }
            plan.edge_rows = Some(Lists::grouped(plan.lists[0].cells(), &pairs)?);
        }
        Ok(plan)
    }

    pub fn is_static(&self) -> bool {
        matches!(self.host.kind, Kind::Graph { .. })
    }

    pub fn roots(&self) -> u32 {
        if self.is_static() { self.host.ids.len() as u32 } else { self.host.ends.len() as u32 }
    }

    #[inline(always)]
    pub fn allows_row(&self, edge: usize, row: u32) -> bool {
        self.query.row_bits.get(row as usize).is_none_or(|bits| bits >> edge & 1 == 1)
    }

    #[inline(always)]
    pub fn allows_vertex(&self, vertex: usize, image: u32) -> bool {
        self.query.vertex_bits.get(image as usize).is_none_or(|bits| bits >> vertex & 1 == 1)
    }

    /// The cell of an edge of the graph, if there is such an edge.
    pub fn cell(&self, [source, target]: [u32; 2]) -> Option<usize> {
        // The lower vertex has the shorter list.
        let is_reversed = self.is_undirected && source > target;
        let [owner, item] = if is_reversed { [target, source] } else { [source, target] };
        self.lists.first()?.cell(owner, item)
    }

    /// The rows of an edge of the graph.
    pub fn rows(&self, ends: [u32; 2]) -> &[u32] {
        let found = self.edge_rows.as_ref().zip(self.cell(ends));
        found.map_or(&[], |(rows, cell)| rows.of(cell as u32))
    }

    /// Finds or builds the lists of `edge` for each way. Edges that allow the same rows share them.
    fn lists_for(&mut self, edge: usize) -> Result<[usize; 2]> {
        let (bits, ways) = (&self.query.row_bits, 2 - usize::from(self.is_undirected));
        let is_alike = |&other: &usize| bits.iter().all(|b| (b >> edge ^ b >> other) & 1 == 0);
        if let Some(other) = (0..edge).find(is_alike) {
            return Ok(self.lists_of[other]);
        }
        if self.is_static() && bits.iter().all(|bits| bits >> edge & 1 == 1) {
            return Ok([0, ways - 1]);
        }
        let (first, vertices) = (self.lists.len(), self.host.ids.len());
        let (mut pairs, mut spare) = (reserved(self.host.ends.len() * (3 - ways))?, Vec::new());
        for way in 0..ways {
            pairs.clear();
            for (row, ends) in (0..).zip(&self.host.ends) {
                if self.allows_row(edge, row) {
                    pairs.push(pair(ends[way], if self.is_static() { ends[1 - way] } else { row }));
                    pairs.extend(self.is_undirected.then(|| pair(ends[1], ends[0])));
                }
            }
            if self.is_static() {
                radix_sort(&mut pairs, 0..32 + vertices.next_power_of_two().ilog2(), &mut spare)?;
                pairs.dedup();
            }
            self.lists.push(Lists::grouped(vertices, &pairs)?);
        }
        Ok([first, first + ways - 1])
    }
}
