//! A simple graph in memory. Its vertices are numbered in roughly increasing order of degree.

use super::Halves;
use super::lists::Lists;
use super::rows::Rows;
use super::shape::Link;
use crate::Result;
use crate::runtime::buffer::Buffer;
use crate::runtime::control::Job;

/// How to read a pair of ids.
#[derive(Clone, Copy, Debug, Default)]
pub struct GraphKind {
    /// Whether a pair is a directed edge (an *arc*) from its first id to its second.
    pub directed: bool,
    /// Whether the first ids and the second ids name separate sets of vertices, even where the ids
    /// are equal.
    pub bipartite: bool,
}

/// A simple graph. It holds only the vertices that have an edge, and numbers them from 0.
pub struct Graph {
    ids: Buffer<u64>,
    on_right: Vec<bool>,
    pub(crate) adjacency: Adjacency,
}

impl Graph {
    pub(super) fn new(ids: Buffer<u64>, on_right: Vec<bool>, adjacency: Adjacency) -> Self {
        Self { ids, on_right, adjacency }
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
    /// The neighbours that have an arc in both directions. In an undirected graph, these are all
    /// the neighbours.
    pub mutual: Rows,
    /// The outgoing and the incoming neighbours, if the graph is directed.
    arcs: Option<[Rows; 2]>,
}

impl Adjacency {
    /// If `directed`, `lists` holds the heads of each vertex's outgoing arcs. Otherwise it holds
    /// each vertex's higher neighbours.
    pub fn new(lists: Lists, directed: bool, job: Job) -> Result<Self> {
        if !directed {
            return Ok(Self { mutual: Rows::of_edges(&lists, job)?, arcs: None });
        }
        let incoming = Rows::of_arcs(lists.transposed(job)?)?;
        let outgoing = Rows::of_arcs(lists)?;
        job.control.check()?;
        Ok(Self { mutual: outgoing.intersection(&incoming)?, arcs: Some([outgoing, incoming]) })
    }

    pub fn size(&self) -> usize {
        self.mutual.size()
    }

    pub fn is_directed(&self) -> bool {
        self.arcs.is_some()
    }

    /// The rows of the neighbours that have all the arcs of `link`. The link's `UP` and `DOWN` are
    /// ignored.
    #[inline(always)]
    pub fn rows(&self, link: Link) -> &Rows {
        match (&self.arcs, link.has(Link::OUT), link.has(Link::IN)) {
            (Some([outgoing, _]), true, false) => outgoing,
            (Some([_, incoming]), false, true) => incoming,
            _ => &self.mutual,
        }
    }

    /// Sets of rows that together list each edge twice, once at each end.
    pub fn tables(&self) -> &[Rows] {
        self.arcs.as_ref().map_or(std::slice::from_ref(&self.mutual), |arcs| arcs)
    }

    pub fn degree(&self, vertex: u32) -> usize {
        self.tables().iter().map(|rows| rows.all(vertex).len()).sum()
    }

    /// Returns the graph of one halving: the edges whose ends agree in this `bit` of `halves`.
    pub fn halved(&self, halves: &[Halves], bit: usize) -> Result<Self> {
        let keep = |a: u32, b: u32| (halves[a as usize] ^ halves[b as usize]) >> bit & 1 == 0;
        let arcs = match &self.arcs {
            Some([outgoing, incoming]) => Some([outgoing.filter(keep)?, incoming.filter(keep)?]),
            None => None,
        };
        Ok(Self { mutual: self.mutual.filter(keep)?, arcs })
    }
}
