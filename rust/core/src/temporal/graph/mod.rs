//! The graph of the held events. Events are added and removed one *group* at a time.
//!
//! If [`Rule::is_strict`] is set, all events with the same time form one group. Otherwise each
//! event is a group of its own. Groups are numbered in time order, and an event's *rank* is the
//! number of its group.
//!
//! The graph keeps *lists*: the neighbours of each vertex, and the ranks of each pair's events.
//! The newest group is *pending*: it enters the lists only when the next group starts. So a new
//! event finds only earlier groups in the lists, even if its own group began in another batch.
//!
//! In a sparse stream, most pairs have one event and most vertices have few. In a *compact* graph,
//! such pairs and vertices need no memory beyond their slots:
//!
//! - A *lone* pair has one event, whose rank is in the pair's slot. With a second event, the pair
//!   becomes *busy*, and gets a record with lists of ranks.
//! - A *quiet* vertex has a few pairs, all lone. They are chained through their slots, from the
//!   newest to the oldest. Any other vertex is *busy*, and has a record with lists of neighbours.
//!
//! In a *roomy* graph, every pair and every vertex is busy, and its record has the index of its
//! slot. That is about a quarter faster while the graph fits in the cache.
//!
//! This file reads the graph, `changes` adds and removes events, and `prefetch` hides the time that
//! a large graph spends waiting for memory.

mod changes;
mod prefetch;

use std::collections::VecDeque;

pub use changes::Tally;
pub use prefetch::PREFETCHED;

use super::limits::Size;
use super::slots::{Pool, Slots};
use super::storage::Queue;
use super::stream::{Event, Rule, Time};
use crate::Result;

pub type Rank = u32;

/// An event, given by the slot of its pair and the slots of its two ends.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub pair: u32,
    /// The source and the target.
    pub ends: [u32; 2],
}

impl Link {
    /// The side of the pair that the source is on.
    #[inline(always)]
    pub fn sender(self) -> usize {
        side(self.ends[0], self.ends[1])
    }
}

/// Returns the *side* of `vertex` in its pair with `other`: 0 if it has the lower slot, else 1.
#[inline(always)]
pub fn side(vertex: u32, other: u32) -> usize {
    usize::from(vertex > other)
}

#[derive(Clone, Copy, Default)]
pub struct Neighbour {
    pub vertex: u32,
    pub pair: u32,
}

/// The slot of a vertex. The arrays are indexed by way.
#[derive(Default)]
pub struct Vertex {
    /// The numbers of events that have ever entered the lists at this slot, and have left them.
    pub entered: [u32; 2],
    pub left: [u32; 2],
    /// The first pair of each chain, or else [`BUSY`] and the index of the vertex's record. A chain
    /// has no end mark, because its length is known. So nothing is unlinked when an event leaves.
    newest: [u32; 2],
}

const BUSY: u32 = u32::MAX;

impl Vertex {
    /// The number of events in the lists that have `way` at this vertex.
    #[inline(always)]
    pub fn events(&self, way: usize) -> u32 {
        self.entered[way] - self.left[way]
    }

    #[inline(always)]
    fn record(&self) -> Option<usize> {
        (self.newest[0] == BUSY).then_some(self.newest[1] as usize)
    }
}

/// The vertices that a busy vertex sent events to, and those that it received events from.
type BusyVertex = [Vec<Neighbour>; 2];

/// The slot of a pair. Only `state` is valid in a busy pair.
#[derive(Default)]
struct Pair {
    /// [`UNLISTED`], or [`LONE`] plus the side that sent the event, or the index of a record.
    state: u32,
    rank: Rank,
    /// For the event's source and its target: the next pair in the chain if that vertex is quiet,
    /// or the pair's position in the list of neighbours if it is busy.
    places: [u32; 2],
}

const LONE: u32 = u32::MAX - 2;
/// The state of a lone pair whose event is pending or has left.
const UNLISTED: u32 = u32::MAX;

#[derive(Default)]
struct BusyPair {
    /// The ranks of the events that each side sent.
    sent: [Queue<Rank>; 2],
    /// `places[side]` has the pair's positions in the sender's and in the receiver's list of
    /// neighbours. It is valid only while `sent[side]` is not empty.
    places: [[u32; 2]; 2],
    /// The number of events, including the pending ones.
    events: u32,
}

/// A held event: twice the slot of its pair, plus the side that sent it.
type Held = u32;

/// A time that held events have. `packed(4)` avoids the padding that a 128-bit field would cause.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Moment {
    time: Time,
    events: u32,
}

impl Moment {
    fn times(&self) -> impl Iterator<Item = Time> {
        std::iter::repeat_n(self.time, self.events as usize)
    }
}

pub struct Graph<const ROOMY: bool> {
    rule: Rule,
    vertices: Slots<Vertex>,
    pairs: Slots<Pair>,
    busy_vertices: Pool<BusyVertex>,
    busy_pairs: Pool<BusyPair>,
    /// The number of pairs that have more than one event.
    repeated: usize,
    events: VecDeque<Held>,
    moments: VecDeque<Moment>,
    /// The pending group, whose events are also at the end of `events`.
    pending: Vec<Link>,
    next_rank: Rank,
    /// The number of events that were ever added. No rank and no count in a [`Vertex`] is larger.
    added: usize,
    /// The number of the oldest events that have been prefetched for their removal.
    prefetched: usize,
}

#[inline(always)]
fn pair_key(u: u32, v: u32) -> u64 {
    u64::from(u.min(v)) << 32 | u64::from(u.max(v))
}

impl<const ROOMY: bool> Graph<ROOMY> {
    pub fn new(rule: Rule) -> Self {
        Self {
            rule,
            vertices: Slots::new(),
            pairs: Slots::new(),
            busy_vertices: Pool::default(),
            busy_pairs: Pool::default(),
            repeated: 0,
            events: VecDeque::new(),
            moments: VecDeque::new(),
            pending: Vec::new(),
            next_rank: 0,
            added: 0,
            prefetched: 0,
        }
    }

    #[inline(always)]
    pub fn size(&self) -> Size {
        let (pairs, vertices) = (self.pairs.used(), self.vertices.used());
        Size { events: self.events.len(), pairs, repeated: self.repeated, vertices }
    }

    /// Like [`Graph::size`], but includes the room, the slots and the records that are free.
    #[inline(always)]
    pub fn slots(&self) -> Size {
        let (pairs, vertices) = (self.pairs.slots(), self.vertices.slots());
        let repeated = if ROOMY { self.repeated } else { self.busy_pairs.items.len() };
        Size { events: self.events.capacity(), pairs, repeated, vertices }
    }

    pub fn next_rank(&self) -> Rank {
        self.next_rank
    }

    pub fn added(&self) -> usize {
        self.added
    }

    #[inline(always)]
    pub fn id(&self, vertex: u32) -> u64 {
        self.vertices.key(vertex)
    }

    #[inline(always)]
    pub fn vertex(&self, vertex: u32) -> &Vertex {
        &self.vertices[vertex]
    }

    /// The index of the pair's record, if it is busy.
    #[inline(always)]
    pub fn pair_record(&self, pair: u32) -> Option<usize> {
        let record = if ROOMY { pair } else { self.pairs[pair].state };
        (ROOMY || record < LONE).then_some(record as usize)
    }

    /// The index of the vertex's record, if it is busy.
    #[inline(always)]
    pub fn vertex_record(&self, vertex: u32) -> Option<usize> {
        if ROOMY { Some(vertex as usize) } else { self.vertices[vertex].record() }
    }

    /// The neighbours of `vertex` for each way, if it is busy.
    #[inline(always)]
    pub fn lists(&self, vertex: u32) -> Option<&BusyVertex> {
        self.vertex_record(vertex).map(|record| &self.busy_vertices.items[record])
    }

    /// The number of neighbours of `vertex` for each way.
    #[inline(always)]
    pub fn degrees(&self, vertex: u32) -> [usize; 2] {
        match self.lists(vertex) {
            Some([sent, received]) => [sent.len(), received.len()],
            None => [0, 1].map(
                #[inline(always)]
                |way| self.vertices[vertex].events(way) as usize,
            ),
        }
    }

    /// Visits the vertices that `vertex` sent events to if `way` is 0, or received events from if
    /// it is 1.
    #[inline(always)]
    pub fn for_each_neighbour(
        &self,
        vertex: u32,
        way: usize,
        mut visit: impl FnMut(Neighbour) -> Result<()>,
    ) -> Result<()> {
        match self.lists(vertex) {
            Some(lists) => {
                for &neighbour in &lists[way] {
                    visit(neighbour)?;
                }
            }
            None => {
                let mut pair = self.vertices[vertex].newest[way];
                for _ in 0..self.vertices[vertex].events(way) {
                    visit(Neighbour { vertex: self.other_end(pair, vertex), pair })?;
                    pair = self.pairs[pair].places[way];
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn other_end(&self, pair: u32, vertex: u32) -> u32 {
        let key = self.pairs.key(pair);
        (key >> 32) as u32 ^ key as u32 ^ vertex
    }

    #[inline(always)]
    pub fn find_pair(&self, u: u32, v: u32) -> Option<u32> {
        self.pairs.find(pair_key(u, v))
    }

    /// The ranks of the events that the side `sender` of `pair` sent, in increasing order.
    #[inline(always)]
    pub fn sent(&self, pair: u32, sender: usize) -> &[Rank] {
        if let Some(record) = self.pair_record(pair) {
            return &self.busy_pairs.items[record].sent[sender];
        }
        let Pair { state, rank, .. } = &self.pairs[pair];
        &std::slice::from_ref(rank)[..usize::from(*state == LONE + sender as u32)]
    }

    /// The ranks of the events from `source` to `target`.
    #[inline(always)]
    pub fn between(&self, source: u32, target: u32) -> &[Rank] {
        self.find_pair(source, target).map_or(&[], |pair| self.sent(pair, side(source, target)))
    }

    /// All events, from the oldest to the newest.
    pub fn events(&self) -> impl Iterator<Item = Event> {
        let times = self.moments.iter().flat_map(Moment::times);
        self.events.iter().zip(times).map(|(&held, time)| self.event(held, time))
    }

    /// The newest `count` events, from the newest to the oldest.
    pub fn newest(&self, count: usize) -> impl Iterator<Item = Event> {
        let times = self.moments.iter().rev().flat_map(Moment::times);
        self.events.iter().rev().zip(times).take(count).map(|(&held, time)| self.event(held, time))
    }

    #[inline(always)]
    fn event(&self, held: Held, time: Time) -> Event {
        let [source, target] = self.link(held).ends;
        Event { time, ends: [self.id(source), self.id(target)] }
    }

    #[inline(always)]
    fn link(&self, held: Held) -> Link {
        let (pair, sender) = (held / 2, held as usize % 2);
        let key = self.pairs.key(pair);
        let vertices = [(key >> 32) as u32, key as u32];
        Link { pair, ends: [vertices[sender], vertices[1 - sender]] }
    }
}
