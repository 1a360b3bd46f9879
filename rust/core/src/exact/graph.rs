//! A simple graph in memory, with its vertices numbered by roughly rising degree.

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
    /// Whether the pair is an arc from the first to the second.
    pub directed: bool,
    /// Whether the first and the second are different vertices even when the ids are equal.
    pub bipartite: bool,
}

/// A simple graph. Its vertices are those that have an edge, numbered from 0.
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
    pub mutual: Rows,
    /// Outgoing and incoming, in a directed graph.
    arcs: Option<[Rows; 2]>,
}

impl Adjacency {
    /// `lists` has the heads of each vertex's arcs, or its higher neighbours if not `directed`.
    pub(super) fn new(lists: Lists, directed: bool, job: Job) -> Result<Self> {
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
