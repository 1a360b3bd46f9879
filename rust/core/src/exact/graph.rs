//! A simple graph in memory, with its vertices numbered by rising degree.

use std::collections::HashMap;

use super::rows::Rows;
use super::shape::Link;
use super::{Halves, filled};
use crate::input::Batch;
use crate::runtime::buffer::{reserve, reserved};
use crate::runtime::control::Control;
use crate::runtime::memory::make_room;
use crate::runtime::simd::prefetch;
use crate::{Error, Result};

/// The rows of a batch that are numbered between two checks for cancellation.
const CHUNK: usize = 1 << 12;
/// For each entry of a full hash map, a little more than the map takes once it has doubled.
const GROWN_MAP_BYTES: usize = 40;
const UNNUMBERED: u32 = u32::MAX;

/// How to read a pair of ids.
#[derive(Clone, Copy, Debug, Default)]
pub struct GraphKind {
    /// Whether the pair is an arc from the first to the second.
    pub directed: bool,
    /// Whether the first and the second are different vertices even when the ids are equal.
    pub bipartite: bool,
}

/// Collects edges. Repeats and self-loops are dropped.
pub struct GraphBuilder {
    kind: GraphKind,
    /// The second is for the right side of a bipartite graph.
    numberings: [Numbering; 2],
    ids: Vec<u64>,
    on_right: Vec<bool>,
    edges: Vec<[u32; 2]>,
    threads: usize,
}

/// Ids to vertices: through a table for small ids, and by hashing for the others.
#[derive(Default)]
struct Numbering {
    table: Vec<u32>,
    table_limit: usize,
    hashed: HashMap<u64, u32, foldhash::fast::RandomState>,
}

impl Numbering {
    #[inline(always)]
    fn get(&self, id: u64) -> Option<u32> {
        if id < self.table_limit as u64 {
            self.table.get(id as usize).copied().filter(|&vertex| vertex != UNNUMBERED)
        } else {
            self.hashed.get(&id).copied()
        }
    }

    fn insert(&mut self, id: u64, vertex: u32) -> Result<()> {
        if id >= self.table_limit as u64 {
            if self.hashed.len() == self.hashed.capacity() {
                make_room(GROWN_MAP_BYTES * self.hashed.len())?;
                let no_memory = |_| Error::Allocation("there is no memory for the graph".into());
                self.hashed.try_reserve(1).map_err(no_memory)?;
            }
            self.hashed.insert(id, vertex);
            return Ok(());
        }
        let id = id as usize;
        if id >= self.table.len() {
            let len = (id + 1).next_power_of_two().min(self.table_limit);
            let more = len - self.table.len();
            reserve(&mut self.table, more)?;
            self.table.resize(len, UNNUMBERED);
        }
        self.table[id] = vertex;
        Ok(())
    }
}

impl GraphBuilder {
    /// Makes room for `expected` edges. More may follow.
    pub fn new(kind: GraphKind, expected: usize) -> Result<Self> {
        let table_limit = expected.saturating_mul(4).max(1 << 16);
        Ok(Self {
            kind,
            numberings: [(); 2].map(|()| Numbering { table_limit, ..Numbering::default() }),
            ids: Vec::new(),
            on_right: Vec::new(),
            edges: reserved(expected)?,
            threads: 1,
        })
    }

    /// Lets [`Self::finish`] use up to `threads` threads, in place of one.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Says that an edge to `target` will be added soon.
    #[inline(always)]
    pub fn expect(&self, target: u64) {
        let table = &self.numberings[usize::from(self.kind.bipartite)].table;
        prefetch(table, target.min(table.len() as u64) as usize);
    }

    /// Adds an edge. They may come in any order.
    #[inline(always)]
    pub fn add(&mut self, source: u64, target: u64) -> Result<()> {
        let bipartite = self.kind.bipartite;
        if source != target || bipartite {
            let edge = [self.vertex(source, false)?, self.vertex(target, bipartite)?];
            reserve(&mut self.edges, 1)?;
            self.edges.push(edge);
        }
        Ok(())
    }

    #[inline(always)]
    fn vertex(&mut self, id: u64, on_right: bool) -> Result<u32> {
        match self.numberings[usize::from(on_right)].get(id) {
            Some(vertex) => Ok(vertex),
            None => self.new_vertex(id, on_right),
        }
    }

    fn new_vertex(&mut self, id: u64, on_right: bool) -> Result<u32> {
        let vertex = self.ids.len() as u32;
        if vertex == UNNUMBERED - 1 {
            return Err(Error::Input("an exact count takes fewer than 2^32 vertices".into()));
        }
        reserve(&mut self.ids, 1)?;
        reserve(&mut self.on_right, 1)?;
        self.numberings[usize::from(on_right)].insert(id, vertex)?;
        self.ids.push(id);
        self.on_right.push(on_right);
        Ok(vertex)
    }

    /// Ranks the vertices and sorts the edges.
    pub fn finish(self, control: &Control) -> Result<Graph> {
        let Self {
            kind,
            numberings,
            ids: unranked_ids,
            on_right: unranked_sides,
            mut edges,
            threads: _threads,
        } = self;
        drop(numberings);
        let size = unranked_ids.len();
        let ranks = ranks_by_degree(size, &edges)?;
        let (mut ids, mut on_right) = (filled(size, 0)?, filled(size, false)?);
        for ((&rank, id), side) in ranks.iter().zip(unranked_ids).zip(unranked_sides) {
            (ids[rank as usize], on_right[rank as usize]) = (id, side);
        }
        control.check()?;
        for edge in &mut edges {
            let [a, b] = edge.map(|end| ranks[end as usize]);
            *edge = if kind.directed { [a, b] } else { [a.min(b), a.max(b)] };
        }
        drop(ranks);
        let adjacency = if kind.directed {
            let outgoing = Rows::of_arcs(size, edges, control)?;
            let incoming = outgoing.transposed()?;
            Adjacency {
                mutual: outgoing.intersection(&incoming)?,
                arcs: Some([outgoing, incoming]),
            }
        } else {
            Adjacency { mutual: Rows::of_edges(size, edges, control)?, arcs: None }
        };
        Ok(Graph { ids, on_right, adjacency })
    }
}

/// A counting sort.
fn ranks_by_degree(size: usize, edges: &[[u32; 2]]) -> Result<Vec<u32>> {
    let mut degrees = filled(size, 0u32)?;
    for &end in edges.as_flattened() {
        degrees[end as usize] = degrees[end as usize].saturating_add(1);
    }
    // Only repeats can take a degree past the number of vertices.
    let largest = (degrees.iter().copied().max().unwrap_or(0) as usize).min(2 * size);
    let mut next_rank = filled(largest + 1, 0u32)?;
    degrees.iter().for_each(|&degree| next_rank[largest.min(degree as usize)] += 1);
    next_rank.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
    for degree in &mut degrees {
        let next = &mut next_rank[largest.min(*degree as usize)];
        *degree = *next;
        *next += 1;
    }
    Ok(degrees)
}

/// A simple graph. Its vertices are those that have an edge, numbered from 0.
pub struct Graph {
    ids: Vec<u64>,
    on_right: Vec<bool>,
    pub(crate) adjacency: Adjacency,
}

impl Graph {
    /// The graph of a batch's rows, whatever their signs.
    pub fn of_batch(batch: &Batch, kind: GraphKind, control: &Control) -> Result<Self> {
        let mut builder = GraphBuilder::new(kind, batch.len())?;
        let mut columns = [[0; CHUNK]; 2];
        for first in (0..batch.len()).step_by(CHUNK) {
            control.check()?;
            let len = CHUNK.min(batch.len() - first);
            let [sources, targets] = columns.each_mut().map(|column| &mut column[..len]);
            batch.sources.read(first, sources, |id| id);
            batch.targets.read(first, targets, |id| id);
            sources
                .iter()
                .zip(&*targets)
                .try_for_each(|(&source, &target)| builder.add(source, target))?;
        }
        builder.finish(control)
    }

    /// Each vertex's id.
    pub fn ids(&self) -> &[u64] {
        &self.ids
    }

    /// For each vertex, whether it is on the right side of a bipartite graph.
    pub fn on_right(&self) -> &[bool] {
        &self.on_right
    }

    /// The number of distinct edges.
    pub fn edges(&self) -> usize {
        match &self.adjacency.arcs {
            Some([outgoing, _]) => outgoing.cells(),
            None => self.adjacency.mutual.cells() / 2,
        }
    }

    /// Each vertex's number of edges, in either direction.
    pub fn degrees(&self) -> impl ExactSizeIterator<Item = usize> {
        (0..self.ids.len() as u32).map(|vertex| self.adjacency.degree(vertex))
    }
}

/// The neighbours of each vertex. An undirected edge counts as a pair of opposite arcs.
pub(crate) struct Adjacency {
    pub mutual: Rows,
    /// Outgoing and incoming, in a directed graph.
    arcs: Option<[Rows; 2]>,
}

impl Adjacency {
    pub fn size(&self) -> usize {
        self.mutual.size()
    }

    pub fn is_directed(&self) -> bool {
        self.arcs.is_some()
    }

    /// The rows that have all the arcs of `link`, whatever their ranks.
    #[inline(always)]
    pub fn rows(&self, link: Link) -> &Rows {
        match (&self.arcs, link.has(Link::OUT), link.has(Link::IN)) {
            (Some([outgoing, _]), true, false) => outgoing,
            (Some([_, incoming]), false, true) => incoming,
            _ => &self.mutual,
        }
    }

    /// Tables that together hold each edge once from either end.
    pub fn tables(&self) -> &[Rows] {
        self.arcs.as_ref().map_or(std::slice::from_ref(&self.mutual), |arcs| arcs)
    }

    pub fn degree(&self, vertex: u32) -> usize {
        self.tables().iter().map(|rows| rows.all(vertex).len()).sum()
    }

    /// The edges whose ends agree in one bit.
    pub fn halved(&self, halves: &[Halves], bit: usize) -> Result<Self> {
        let keep = |a: u32, b: u32| (halves[a as usize] ^ halves[b as usize]) >> bit & 1 == 0;
        let arcs = match &self.arcs {
            Some([outgoing, incoming]) => Some([outgoing.filter(keep)?, incoming.filter(keep)?]),
            None => None,
        };
        Ok(Self { mutual: self.mutual.filter(keep)?, arcs })
    }
}
