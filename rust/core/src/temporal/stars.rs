//! Counts the small patterns whose events all touch one vertex, in constant time for each event.
//!
//! Take a couple (two held events, one earlier than the other) whose events both touch the same end
//! of a new event. If the three events have at most three vertices, they form a copy. The pattern
//! of that copy depends only on the ways of the events, and on which of them are on the same pair.
//! So it is enough to keep the number of couples of each such kind.
//!
//! Some sums run over the whole stream, and may wrap around. That is harmless, because only their
//! differences are used. The differences are numbers of couples, which fit in 63 bits.

use std::num::Wrapping;

use super::graph::{Graph, Link, Tally, Vertex};
use super::pattern::{SmallCounts, SmallForm};
use super::storage::{lengthen, prefetch_whole};
use crate::Result;

type Sum = Wrapping<u64>;

#[inline(always)]
fn sum(count: u32) -> Sum {
    Wrapping(count.into())
}

/// Numbers of couples, indexed by the first event and then by the second.
type Couples = [[Sum; 2]; 2];
const NO_COUPLES: Couples = [[Wrapping(0); 2]; 2];

/// The sums for a busy pair. Each is 0 again when the pair loses its record.
#[derive(Clone, Copy, Default)]
struct PairSums {
    /// The numbers of events and of couples on this pair, indexed by the side that sent each event.
    events: [Sum; 2],
    couples: Couples,
    /// `before[side][x][y]` is a sum over the pair's events that have way x at that side's vertex.
    /// Each event adds the vertex's `entered[y]` from just before the event's group entered.
    before: [Couples; 2],
    /// Like `before`, but with `entered[y]` from just after the event's group entered.
    after: [Couples; 2],
}

const NO_EVENTS: PairSums = PairSums {
    events: [Wrapping(0); 2],
    couples: NO_COUPLES,
    before: [NO_COUPLES; 2],
    after: [NO_COUPLES; 2],
};

/// What the event of a lone pair will add to the [`PairSums`] if the pair becomes busy. The arrays
/// have the `entered` of the event's source, and then that of its target.
#[derive(Clone, Copy, Default)]
struct LoneTerms {
    before: [[u32; 2]; 2],
    after: [[u32; 2]; 2],
}

#[derive(Default)]
pub struct Stars {
    /// For each busy vertex, the couples whose two events are on the same pair, indexed by way.
    vertices: Vec<Couples>,
    busy_pairs: Vec<PairSums>,
    /// Indexed by the slot of a pair.
    lone_pairs: Vec<LoneTerms>,
}

/// One vertex of a pair, seen as the centre of stars. The arguments `x` and `y` of the methods are
/// ways at the centre. For a couple, `x` is the way of the first event, and `y` of the second.
pub struct Centre<'a> {
    vertex: &'a Vertex,
    couples: &'a Couples,
    pair: &'a PairSums,
    side: usize,
}

impl Centre<'_> {
    /// The number of held events on this pair.
    #[inline(always)]
    pub fn events_here(&self, x: usize) -> u64 {
        self.pair.events[self.side ^ x].0
    }

    /// The number of held events on the centre's other pairs.
    #[inline(always)]
    pub fn events_elsewhere(&self, x: usize) -> u64 {
        u64::from(self.vertex.events(x)) - self.events_here(x)
    }

    #[inline(always)]
    fn both_here(&self, x: usize, y: usize) -> Sum {
        self.pair.couples[self.side ^ x][self.side ^ y]
    }

    /// The number of couples whose two events are on the same pair of the centre, but not this one.
    #[inline(always)]
    pub fn both_elsewhere(&self, x: usize, y: usize) -> u64 {
        (self.couples[x][y] - self.both_here(x, y)).0
    }

    /// The number of couples of which only the first event is on this pair.
    #[inline(always)]
    pub fn first_here(&self, x: usize, y: usize) -> u64 {
        let Self { vertex, pair, side, .. } = *self;
        let with_any_later =
            pair.events[side ^ x] * sum(vertex.entered[y]) - pair.after[side][x][y];
        (with_any_later - self.both_here(x, y)).0
    }

    /// The number of couples of which only the second event is on this pair.
    #[inline(always)]
    fn second_here(&self, x: usize, y: usize) -> u64 {
        let Self { vertex, pair, side, .. } = *self;
        let with_any_earlier =
            pair.before[side][y][x] - pair.events[side ^ y] * sum(vertex.left[x]);
        (with_any_earlier - self.both_here(x, y)).0
    }
}

impl Stars {
    /// The centre at the source of `link` if `way` is 0, or at its target if `way` is 1. If the
    /// pair is lone, its event must not be in the lists.
    #[inline(always)]
    pub fn centre<'a, const ROOMY: bool>(
        &'a self,
        graph: &'a Graph<ROOMY>,
        link: Link,
        way: usize,
    ) -> Centre<'a> {
        let vertex = graph.vertex(link.ends[way]);
        Centre {
            vertex,
            couples: graph
                .vertex_record(link.ends[way])
                .map_or(&NO_COUPLES, |record| &self.vertices[record]),
            pair: graph.pair_record(link.pair).map_or(&NO_EVENTS, |at| &self.busy_pairs[at]),
            side: link.sender() ^ way,
        }
    }

    /// Adds the copies that `link` completes, for every form but the triangles.
    #[inline(always)]
    pub fn count<const ROOMY: bool>(
        &self,
        graph: &Graph<ROOMY>,
        link: Link,
        counts: &mut SmallCounts,
    ) {
        use SmallForm::{PairOfThree, PairOfTwo, Star, Wedge};
        let centres = [self.centre(graph, link, 0), self.centre(graph, link, 1)];
        // A fast path: many events are the first on their pair, and then most forms have no copy.
        if centres[0].pair.events == NO_EVENTS.events {
            for (z, Centre { vertex, couples, .. }) in centres.into_iter().enumerate() {
                for x in 0..2 {
                    counts[Wedge { ways: [x, z] }.index()] += u64::from(vertex.events(x));
                    for y in 0..2 {
                        counts[Star { lone: 2, ways: [x, y, z] }.index()] += couples[x][y].0;
                    }
                }
            }
            return;
        }
        for x in 0..2 {
            counts[PairOfTwo { way: x }.index()] += centres[0].events_here(x);
            for y in 0..2 {
                counts[PairOfThree { ways: [x, y] }.index()] += centres[0].both_here(x, y).0;
            }
        }
        for (z, centre) in centres.into_iter().enumerate() {
            for x in 0..2 {
                counts[Wedge { ways: [x, z] }.index()] += centre.events_elsewhere(x);
                for y in 0..2 {
                    let ways = [x, y, z];
                    counts[Star { lone: 0, ways }.index()] += centre.second_here(x, y);
                    counts[Star { lone: 1, ways }.index()] += centre.first_here(x, y);
                    counts[Star { lone: 2, ways }.index()] += centre.both_elsewhere(x, y);
                }
            }
        }
    }
}

/// The slots of the source and the target of `link`.
#[inline(always)]
fn ends<const ROOMY: bool>(graph: &Graph<ROOMY>, link: Link) -> [&Vertex; 2] {
    [graph.vertex(link.ends[0]), graph.vertex(link.ends[1])]
}

/// A pair's `events` change only in `after_enter` and `before_leave`, and are read only in the two
/// other methods. So two events of one group never form a couple.
impl<const ROOMY: bool> Tally<ROOMY> for Stars {
    #[inline(always)]
    fn before_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        for &link in group {
            let (ends, sender) = (ends(graph, link), link.sender());
            let Some(record) = graph.pair_record(link.pair) else {
                lengthen(&mut self.lone_pairs, link.pair as usize + 1)?;
                self.lone_pairs[link.pair as usize].before = [ends[0].entered, ends[1].entered];
                continue;
            };
            let pair = &mut self.busy_pairs[record];
            for (way, vertex) in ends.into_iter().enumerate() {
                let couples =
                    &mut self.vertices[graph.vertex_record(link.ends[way]).expect(BOTH_BUSY)];
                for (x, starting_with_x) in couples.iter_mut().enumerate() {
                    pair.before[sender ^ way][way][x] += sum(vertex.entered[x]);
                    starting_with_x[way] += pair.events[sender ^ way ^ x];
                }
            }
            (0..2).for_each(|x| pair.couples[x][sender] += pair.events[x]);
        }
        Ok(())
    }

    #[inline(always)]
    fn after_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {
        for &link in group {
            let (ends, sender) = (ends(graph, link), link.sender());
            let Some(record) = graph.pair_record(link.pair) else {
                self.lone_pairs[link.pair as usize].after = [ends[0].entered, ends[1].entered];
                continue;
            };
            let pair = &mut self.busy_pairs[record];
            pair.events[sender] += 1;
            for (way, vertex) in ends.into_iter().enumerate() {
                (0..2).for_each(|y| pair.after[sender ^ way][way][y] += sum(vertex.entered[y]));
            }
        }
    }

    /// Events leave in the order in which they entered, so `left` takes the same sequence of values
    /// as `entered` did. An event therefore need not store what it added to `before` and `after`.
    #[inline(always)]
    fn before_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {
        for &link in group {
            let Some(record) = graph.pair_record(link.pair) else { continue };
            let (pair, sender) = (&mut self.busy_pairs[record], link.sender());
            pair.events[sender] -= 1;
            for (way, vertex) in ends(graph, link).into_iter().enumerate() {
                (0..2).for_each(|x| pair.before[sender ^ way][way][x] -= sum(vertex.left[x]));
            }
        }
    }

    #[inline(always)]
    fn after_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        for &link in group {
            let Some(record) = graph.pair_record(link.pair) else { continue };
            let (pair, sender) = (&mut self.busy_pairs[record], link.sender());
            for (way, vertex) in ends(graph, link).into_iter().enumerate() {
                let couples =
                    &mut self.vertices[graph.vertex_record(link.ends[way]).expect(BOTH_BUSY)];
                for (y, ending_with_y) in couples[way].iter_mut().enumerate() {
                    pair.after[sender ^ way][way][y] -= sum(vertex.left[y]);
                    *ending_with_y -= pair.events[sender ^ way ^ y];
                }
            }
            (0..2).for_each(|y| pair.couples[sender][y] -= pair.events[y]);
        }
        Ok(())
    }

    #[inline(always)]
    fn prefetch(&self, pair: u32) {
        prefetch_whole(&self.lone_pairs, pair as usize);
    }

    fn vertex_became_busy(&mut self, _: &Graph<ROOMY>, _: u32, record: usize) -> Result<()> {
        lengthen(&mut self.vertices, record + 1)
    }

    #[inline(always)]
    fn pair_became_busy(&mut self, record: usize, earlier: Option<Link>) -> Result<()> {
        lengthen(&mut self.busy_pairs, record + 1)?;
        let Some(link) = earlier else { return Ok(()) };
        let (pair, lone) = (&mut self.busy_pairs[record], &self.lone_pairs[link.pair as usize]);
        pair.events[link.sender()] = Wrapping(1);
        for way in 0..2 {
            pair.before[link.sender() ^ way][way] = lone.before[way].map(sum);
            pair.after[link.sender() ^ way][way] = lone.after[way].map(sum);
        }
        Ok(())
    }

    fn pair_became_lone(&mut self, _: &Graph<ROOMY>, record: usize, link: Link) -> Result<()> {
        let pair = std::mem::take(&mut self.busy_pairs[record]);
        let terms = |sums: [Couples; 2]| {
            [0, 1].map(|way| sums[link.sender() ^ way][way].map(|term| term.0 as u32))
        };
        lengthen(&mut self.lone_pairs, link.pair as usize + 1)?;
        self.lone_pairs[link.pair as usize] =
            LoneTerms { before: terms(pair.before), after: terms(pair.after) };
        Ok(())
    }
}

const BOTH_BUSY: &str = "both ends of a busy pair are busy";
