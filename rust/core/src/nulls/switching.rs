//! A Markov chain on the simple graphs with given degrees (Milo and others, 2002).
//!
//! A step picks two edges a→b and c→d of one kind, and tries to *switch* them to a→d and c→b. If
//! they are two arcs of a directed triangle, it reverses the triangle instead, which switches
//! cannot always do. A move is refused if it would make a loop, or join two vertices that already
//! have an edge in either direction.
//!
//! Those moves connect all undirected or bipartite graphs with the same degrees. But they cannot
//! reach some directed graphs without passing through one with other mutual pairs. So in a directed
//! graph, a few steps make several switches at once, and check only the result.
//!
//! Each move is as likely as the move that undoes it, and a refused move counts as a step. So the
//! chain is reversible, and in the long run it is uniform.

use super::pair_set::PairSet;
use super::{Random, copied};
use crate::Result;
use crate::exact::Graph;
use crate::exact::graph::Adjacency;
use crate::exact::lists::Lists;
use crate::exact::shape::Link;
use crate::runtime::buffer::{Buffer, reserved};
use crate::runtime::control::{Control, Job};

/// The steps are picked in blocks of this many, so that their reads from memory overlap.
const BLOCK: usize = 16;
/// A directed graph gets this many steps of several switches, for each ordinary step for each edge.
/// They matter only in a small graph, and so their number does not grow with the graph.
const LONG_STEPS: usize = 8;

/// The two heads that a switch swaps, as positions among the ends of all edges.
type Pick = [usize; 2];

/// A graph as a list of edges. A switch keeps every degree, so the vertices keep their numbers.
pub struct Wiring {
    vertices: usize,
    is_directed: bool,
    /// The first `arcs` edges have a direction, and stay sorted by their tails. They are the arcs
    /// without an opposite arc, or the edges of a bipartite graph from left to right. The others
    /// are undirected edges, or mutual pairs of arcs.
    edges: Vec<[u32; 2]>,
    arcs: usize,
    /// [`LONG_STEPS`], or 0 if the graph does not need them.
    long_steps: usize,
}

impl Wiring {
    pub fn of(graph: &Graph) -> Result<Self> {
        let (adjacency, on_right) = (&graph.adjacency, graph.on_right());
        let (outgoing, mutual) = (adjacency.rows(Link::OUT), &adjacency.mutual);
        let (is_directed, is_bipartite) = (adjacency.is_directed(), on_right.contains(&true));
        let mut edges = reserved(graph.edges())?;
        if is_directed || is_bipartite {
            for tail in outgoing.vertices().filter(|&tail| !on_right[tail as usize]) {
                let is_arc =
                    |head: &&u32| is_bipartite || mutual.all(tail).binary_search(head).is_err();
                edges.extend(outgoing.all(tail).iter().filter(is_arc).map(|&head| [tail, head]));
            }
        }
        let arcs = edges.len();
        if !is_bipartite {
            for low in mutual.vertices() {
                edges.extend(mutual.higher(low).iter().map(|&high| [low, high]));
            }
        }
        let long_steps = if is_directed && !is_bipartite && arcs > 0 { LONG_STEPS } else { 0 };
        Ok(Self { vertices: adjacency.size(), is_directed, edges, arcs, long_steps })
    }

    /// The number of edges. A mutual pair of arcs is one edge.
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    /// Returns the graph after about `switches` ordinary steps for each edge, and the number of
    /// those steps that succeeded.
    pub fn after(
        &self,
        switches: u32,
        mut random: Random,
        control: &Control,
    ) -> Result<(Self, u64)> {
        let steps = u64::from(switches).saturating_mul((self.len() + self.long_steps) as u64);
        let mut wiring = Self { edges: copied(&self.edges)?, ..*self };
        let mut taken = PairSet::new(self.vertices, self.len())?;
        for &edge in &self.edges {
            control.check()?;
            taken.toggle(edge);
        }
        let mut moves = 0;
        for done in (0..steps).step_by(BLOCK) {
            control.check()?;
            let picks: [_; BLOCK] =
                std::array::from_fn(|_| self.pick(self.long_steps, &mut random));
            if taken.is_hashed {
                for &pick in picks.iter().flatten() {
                    let [a, b, c, d] = wiring.ends(pick);
                    [[a, b], [c, d], [a, d], [c, b]]
                        .into_iter()
                        .for_each(|pair| taken.prefetch(pair));
                }
            }
            for pick in &picks[..(steps - done).min(BLOCK as u64) as usize] {
                match *pick {
                    Some(pick) => moves += u64::from(wiring.switch(pick, &mut taken)),
                    None => wiring.switch_several(&mut taken, &mut random),
                }
            }
        }
        Ok((wiring, moves))
    }

    /// Picks two edges of one kind. The first is drawn from the edges and from `blanks` blanks,
    /// which give `None`.
    #[inline(always)]
    fn pick(&self, blanks: usize, random: &mut Random) -> Option<Pick> {
        let first = random.below(self.len() + blanks);
        let is_arc = first < self.arcs;
        let kind = if is_arc { 0..self.arcs } else { self.arcs..self.len() };
        // An edge without a direction can be read either way round.
        let second_head = (2 * kind.start + random.below(2 * kind.len())) | usize::from(is_arc);
        (first < self.len()).then_some([2 * first + 1, second_head])
    }

    #[inline(always)]
    fn ends(&self, [first, second]: Pick) -> [u32; 4] {
        [first ^ 1, first, second ^ 1, second].map(|end| self.edges.as_flattened()[end])
    }

    #[inline(always)]
    fn switch(&mut self, pick: Pick, taken: &mut PairSet) -> bool {
        let ([a, b, c, d], [first, second]) = (self.ends(pick), pick.map(|head| head / 2));
        if a == d || c == b {
            // Two arcs are never opposite, so these two form a path on three vertices.
            let path = if c == b { [first, second] } else { [second, first] };
            return first < self.arcs && self.reverse_triangle(path, taken);
        }
        if taken.contains([a, d]) | taken.contains([c, b]) {
            return false;
        }
        taken.toggle([a, b]);
        taken.toggle([c, d]);
        taken.toggle([a, d]);
        taken.toggle([c, b]);
        (self.edges[first], self.edges[second]) = ([a, d], [c, b]);
        true
    }

    /// If an arc c→a closes the path a→b→c, reverses all three arcs. Each arc keeps its tail.
    #[inline(never)]
    fn reverse_triangle(&mut self, [first, second]: [usize; 2], taken: &PairSet) -> bool {
        let arcs = &mut self.edges[..self.arcs];
        let ([a, b], [_, c]) = (arcs[first], arcs[second]);
        if !taken.contains([c, a]) {
            return false;
        }
        let start = arcs.partition_point(|arc| arc[0] < c);
        let mut from_c = arcs[start..].iter().take_while(|arc| arc[0] == c);
        let Some(offset) = from_c.position(|arc| arc[1] == a) else { return false };
        (arcs[first], arcs[second], arcs[start + offset]) = ([a, c], [b, a], [c, b]);
        true
    }

    /// Makes two or more switches, and undoes them all if the result has a loop or a repeated pair.
    #[inline(never)]
    fn switch_several(&mut self, taken: &mut PairSet, random: &mut Random) {
        let mut before: Vec<(usize, [u32; 2])> = Vec::with_capacity(16);
        for _ in 0..2 + random.0.draw().trailing_zeros() {
            let Some([first, second]) = self.pick(0, random) else { break };
            for at in [first / 2, second / 2] {
                if before.iter().all(|&(changed, _)| changed != at) {
                    before.push((at, self.edges[at]));
                    taken.toggle(self.edges[at]);
                }
            }
            self.edges.as_flattened_mut().swap(first, second);
        }
        for (placed, &(at, _)) in before.iter().enumerate() {
            let edge = self.edges[at];
            if edge[0] == edge[1] || taken.contains(edge) {
                before[..placed].iter().for_each(|&(at, _)| taken.toggle(self.edges[at]));
                for &(at, edge) in &before {
                    self.edges[at] = edge;
                    taken.toggle(edge);
                }
                return;
            }
            taken.toggle(edge);
        }
    }

    /// Each edge once, and each mutual pair as two arcs.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        let mutual = if self.is_directed { &self.edges[self.arcs..] } else { &[] };
        self.edges.iter().copied().chain(mutual.iter().map(|&[a, b]| [b, a]))
    }

    /// The graph in the form that is counted.
    pub fn adjacency(&self, job: Job) -> Result<Adjacency> {
        // The edges are grouped by their heads. Transposing those lists then sorts them.
        let as_arc =
            |[a, b]: [u32; 2]| if self.is_directed { [a, b] } else { [a.min(b), a.max(b)] };
        let mut lens = Buffer::<u32>::zeroed(self.vertices)?;
        self.pairs().map(as_arc).for_each(|[_, head]| lens[head as usize] += 1);
        let (mut ends, mut cells) = (reserved(self.vertices)?, 0);
        for &len in lens.iter() {
            cells += len as usize;
            ends.push(cells);
        }
        let mut members = Buffer::zeroed(cells)?;
        self.pairs().map(as_arc).for_each(|[tail, head]| {
            ends[head as usize] -= 1;
            members[ends[head as usize]] = tail;
        });
        Adjacency::new(Lists { lens, members, cells }.transposed(job)?, self.is_directed, job)
    }
}
