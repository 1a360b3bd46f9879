//! The counts of any patterns, as signed sums over one shared list of parts.
//!
//! The maps of a quotient factor at its cut vertices. A *block*, which has none, is summed with a
//! weight on each vertex: the maps of all that hangs from it. Equal parts are listed once.
//!
//! `routes` decides how to compute each part. Most are a `walk`, which follows a `plan`. The
//! commonest blocks of a count for each edge have `edge_loops` instead.

pub mod edge_index;
pub mod edge_loops;
pub mod number;
pub mod plan;
mod probe;
pub mod routes;
mod search;
#[cfg(test)]
mod tests;
pub mod walk;

use std::collections::BTreeMap;

use self::edge_index::EdgeIndex;
use self::plan::{END, HEAD, PLAIN, TARGET, weight_of};
use self::search::Search;
use crate::Result;
use crate::exact::PLANNING_BYTES;
use crate::exact::graph::Adjacency;
use crate::exact::shape::Shape;
use crate::pattern::{Pattern, members};
use crate::runtime::control::Control;
use crate::runtime::memory::make_room;

/// An induced pattern is searched for if the supergraphs of all its kinds of edge are more.
const MOST_MARKED_SUPERGRAPHS: usize = 2000;

/// What gets a count of its own.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Total,
    Vertices,
    Edges(&'a EdgeIndex<'a>),
}

impl Scope<'_> {
    /// The number of counts.
    fn len(self, graph: &Adjacency) -> usize {
        match self {
            Self::Total => 1,
            Self::Vertices => graph.size(),
            Self::Edges(edges) => edges.len(),
        }
    }
}

/// A part is a number for every vertex or every edge of the graph, or one total.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// Its colors name earlier parts as weights. With a target, it has a number for every vertex,
    /// and with two ends, a number for every edge.
    Block(Shape),
    /// Of earlier parts, vertex by vertex.
    Product(Vec<usize>),
    /// Induced maps.
    Search(Search),
}

impl Part {
    /// The earlier parts that this one reads.
    pub fn inputs(&self) -> Vec<usize> {
        match self {
            Self::Block(shape) => shape.colors.into_iter().filter_map(weight_of).collect(),
            Self::Product(factors) => factors.clone(),
            Self::Search(_) => Vec::new(),
        }
    }
}

#[derive(Default)]
pub struct Terms {
    pub parts: Vec<Part>,
    /// For each part, the sums that it is a term of, and its coefficient in each.
    pub uses: Vec<Vec<(usize, i64)>>,
    numbers: BTreeMap<Part, usize>,
}

impl Terms {
    /// Adds to the sum numbered `sum` the injective maps of each shape, times its coefficient.
    /// With `per_vertex`, that is the maps through each vertex.
    pub fn add(&mut self, sum: usize, shapes: &[(Shape, i64)], per_vertex: bool) {
        let mut quotients = BTreeMap::new();
        for &(shape, factor) in shapes {
            shape.for_each_quotient(&mut |quotient, coefficient| {
                let mut add = |term: Shape, times: u32| {
                    *quotients.entry(term.canonical()).or_insert(0) +=
                        factor * coefficient * i64::from(times);
                };
                let plain = Shape { colors: Default::default(), ..*quotient };
                if !per_vertex {
                    return add(plain, 1);
                }
                for vertex in 0..quotient.size {
                    let mut rooted = plain;
                    rooted.colors[vertex] = TARGET;
                    add(rooted, quotient.colors[vertex]);
                }
            });
        }
        // The largest come first, so that a hopeless count is refused before all are costed.
        for (term, coefficient) in quotients.into_iter().rev().filter(|term| term.1 != 0) {
            let part = match term.colors.iter().position(|&color| color == TARGET) {
                Some(root) => self.hanging(&term, root, term.vertices() ^ 1 << root),
                None => self.block(&term, largest_block(&term), term.vertices(), None),
            };
            self.uses[part].push((sum, coefficient));
        }
    }

    /// One sum: for each edge of a graph, the injective maps of `pattern` that use that edge.
    pub fn through_edges(pattern: &Pattern, induced: bool, control: &Control) -> Result<Self> {
        let (shape, mut terms) = (Shape::of(pattern), Self::default());
        let planning_bytes = PLANNING_BYTES * if shape.size > 5 { 64 } else { 4 };
        make_room(planning_bytes)?;
        let Some(shapes) = marked_shapes(pattern, induced) else {
            terms.add_search(0, &shape);
            return Ok(terms);
        };
        let mut quotients = BTreeMap::new();
        for (marked, factor) in shapes {
            control.check()?;
            marked.for_each_merging(&mut |quotient, image, coefficient| {
                let mut term = Shape { colors: Default::default(), ..*quotient };
                (0..marked.size)
                    .for_each(|vertex| term.colors[image[vertex]] |= marked.colors[vertex]);
                *quotients.entry(term.canonical()).or_insert(0) += factor * coefficient;
            });
        }
        for (term, coefficient) in quotients.into_iter().rev().filter(|term| term.1 != 0) {
            let mut ends = (0..term.size).filter(|&vertex| term.colors[vertex] & END != 0);
            let (Some(near), Some(far)) = (ends.next(), ends.next()) else { continue };
            let branch = term.component(far, term.vertices() ^ 1 << near) | 1 << near;
            let part = terms.block(&term, block_at(&term, near, branch), term.vertices(), None);
            terms.uses[part].push((0, coefficient));
        }
        Ok(terms)
    }

    /// Adds the induced maps of `shape`.
    pub fn add_search(&mut self, sum: usize, shape: &Shape) {
        let search = Search::new(shape);
        let part = self.number(Part::Search(search));
        self.uses[part].push((sum, search.stands_for()));
    }

    fn number(&mut self, part: Part) -> usize {
        *self.numbers.entry(part).or_insert_with_key(|part| {
            self.parts.push(part.clone());
            self.uses.push(Vec::new());
            self.parts.len() - 1
        })
    }

    /// The maps of `others`, for each image of `root`.
    fn hanging(&mut self, term: &Shape, root: usize, others: u32) -> usize {
        let mut factors: Vec<_> = (branches(term, others).map(|branch| branch | 1 << root))
            .map(|branch| self.block(term, block_at(term, root, branch), branch, Some(root)))
            .collect();
        factors.sort_unstable();
        if let [only] = factors[..] { only } else { self.number(Part::Product(factors)) }
    }

    /// The maps of the vertices `within`, as a sum over those of `block`.
    fn block(&mut self, term: &Shape, block: u32, within: u32, target: Option<usize>) -> usize {
        let mut colored = *term;
        for vertex in members(block) {
            let marks = term.colors[vertex] & (END | HEAD);
            colored.colors[vertex] = match term.component(vertex, within & !block) ^ 1 << vertex {
                _ if target == Some(vertex) => TARGET,
                0 => marks | PLAIN,
                behind => marks | (1 + self.hanging(term, vertex, behind) as u32),
            };
        }
        self.number(Part::Block(colored.restricted(&Vec::from_iter(members(block))).canonical()))
    }
}

/// Shapes that each have one edge marked. Their injective maps, times these coefficients, sum to
/// those of `pattern` with each of its edges marked in turn. `None` if there are too many.
fn marked_shapes(pattern: &Pattern, induced: bool) -> Option<Vec<(Shape, i64)>> {
    let mut kinds = BTreeMap::new();
    for &(tail, head) in pattern.edges() {
        let mut marked = Shape::of(pattern);
        marked.colors[tail] = END;
        marked.colors[head] = if pattern.directed() { END | HEAD } else { END };
        *kinds.entry(marked.canonical()).or_insert(0) += 1;
    }
    if !induced {
        return Some(kinds.into_iter().collect());
    }
    let mut shapes = Vec::new();
    for (marked, edges) in kinds {
        let room = MOST_MARKED_SUPERGRAPHS.saturating_sub(shapes.len());
        let larger = marked.supergraphs(pattern.directed(), room)?;
        shapes.extend(larger.into_iter().map(|(shape, coefficient)| (shape, edges * coefficient)));
    }
    Some(shapes)
}

/// The connected pieces of the bit set `vertices`.
fn branches(term: &Shape, mut vertices: u32) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let branch = term.component(members(vertices).next()?, vertices);
        vertices ^= branch;
        Some(branch)
    })
}

/// The vertices of one `branch` at `root` that no single vertex cuts off from it.
fn block_at(term: &Shape, root: usize, branch: u32) -> u32 {
    let cuts = members(branch ^ 1 << root);
    cuts.fold(branch, |block, cut| block & (term.component(root, branch ^ 1 << cut) | 1 << cut))
}

/// A total leaves this block free to start at any vertex.
fn largest_block(term: &Shape) -> u32 {
    let blocks = (0..term.size).flat_map(|root| {
        let around = branches(term, term.vertices() ^ 1 << root);
        around.map(move |branch| block_at(term, root, branch | 1 << root))
    });
    blocks.max_by_key(|block| block.count_ones()).unwrap_or(0)
}
