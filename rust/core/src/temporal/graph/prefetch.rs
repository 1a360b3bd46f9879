//! Loads what the next events will touch into the cache. Nothing here affects a count.
//!
//! In a large compact graph, one event misses the cache about ten times, and most of these reads depend on
//! the read before. So each step is taken for many events at once, which overlaps their waits.

use super::{Graph, Link, Pair, Tally, pair_key};
use crate::runtime::simd::prefetch;
use crate::temporal::slots::Slots;
use crate::temporal::stream::Event;

/// The number of events that are prefetched together.
pub const PREFETCHED: usize = 32;

/// A place in a chain of `near`, whose neighbours will be looked up as neighbours of `far`.
#[derive(Clone, Copy, Default)]
struct Cursor {
    pair: u32,
    remaining: u32,
    way: usize,
    near: u32,
    far: u32,
}

/// Look-ups of pairs whose buckets have been prefetched, but not yet the slots in those buckets.
struct Probes {
    buckets: [usize; 2 * PREFETCHED],
    added: usize,
}

impl Probes {
    fn new() -> Self {
        Self { buckets: [0; _], added: 0 }
    }

    #[inline(always)]
    fn add(&mut self, pairs: &Slots<Pair>, key: u64) {
        let oldest = &mut self.buckets[self.added % (2 * PREFETCHED)];
        pairs.prefetch_first(std::mem::replace(oldest, pairs.prefetch_bucket(key)));
        self.added += 1;
    }

    fn finish(&self, pairs: &Slots<Pair>) {
        self.buckets.iter().take(self.added).for_each(|&bucket| _ = pairs.prefetch_first(bucket));
    }
}

impl<const ROOMY: bool> Graph<ROOMY> {
    /// Prepares for adding the first [`PREFETCHED`] of `events`. `with_neighbours` also prepares
    /// for finding the common neighbours of their ends.
    #[inline(never)]
    pub fn prefetch_arrivals(&self, events: &[Event], with_neighbours: bool) {
        let events = &events[..events.len().min(PREFETCHED)];
        let mut buckets = [[0; 2]; PREFETCHED];
        for (buckets, event) in buckets.iter_mut().zip(events) {
            let [source, target] = event.ends;
            *buckets =
                [self.vertices.prefetch_bucket(source), self.vertices.prefetch_bucket(target)];
        }
        let (mut known, mut len) = ([[0; 2]; PREFETCHED], 0);
        for &[source, target] in &buckets[..events.len()] {
            let (u, v) =
                (self.vertices.prefetch_first(source), self.vertices.prefetch_first(target));
            known[len] = [u.unwrap_or(0), v.unwrap_or(0)];
            len += usize::from(u.is_some() & v.is_some());
        }
        let (mut cursors, mut open) = ([Cursor::default(); 2 * PREFETCHED], 0);
        let mut probes = Probes::new();
        for &[u, v] in &known[..len] {
            probes.add(&self.pairs, pair_key(u, v));
            let events = |end| self.vertices[end].events(0) + self.vertices[end].events(1);
            let [near, far] = if events(v) < events(u) { [v, u] } else { [u, v] };
            if let Some(record) = self.vertices[far].record() {
                prefetch(&self.busy_vertices.items, record);
            }
            let vertex = &self.vertices[near];
            if with_neighbours && vertex.record().is_none() {
                for (way, pair) in vertex.newest.into_iter().enumerate() {
                    self.pairs.prefetch_slot(pair);
                    cursors[open] = Cursor { pair, remaining: vertex.events(way), way, near, far };
                    open += usize::from(vertex.events(way) > 0);
                }
            }
        }
        while open > 0 {
            for position in 0..std::mem::take(&mut open) {
                let cursor @ Cursor { pair, remaining, way, near, far } = cursors[position];
                probes.add(&self.pairs, pair_key(far, self.other_end(pair, near)));
                let next = if remaining > 1 { self.pairs[pair].places[way] } else { pair };
                self.pairs.prefetch_slot(next);
                cursors[open] = Cursor { pair: next, remaining: remaining - 1, ..cursor };
                open += usize::from(remaining > 1);
            }
        }
        probes.finish(&self.pairs);
    }

    /// Call this before each removal of the oldest event.
    #[inline(always)]
    pub(super) fn prefetch_removals(&mut self, tally: &impl Tally<ROOMY>) {
        if self.prefetched == 0 {
            self.prefetched = PREFETCHED;
            self.prefetch_oldest(tally);
        }
        self.prefetched -= 1;
    }

    #[inline(never)]
    fn prefetch_oldest(&self, tally: &impl Tally<ROOMY>) {
        // The slots of these pairs are read by the next call.
        for held in self.events.iter().skip(PREFETCHED).take(PREFETCHED) {
            self.pairs.prefetch_slot(held / 2);
        }
        let mut links = [Link::default(); PREFETCHED];
        for (link, &held) in links.iter_mut().zip(&self.events) {
            *link = self.link(held);
            link.ends.into_iter().for_each(|end| self.vertices.prefetch_slot(end));
            self.pairs.prefetch_bucket(self.pairs.key(link.pair));
            // A new event will soon reuse the pair's slot.
            tally.prefetch(link.pair);
        }
        for link in &links[..self.events.len().min(PREFETCHED)] {
            for (way, end) in link.ends.into_iter().enumerate() {
                match self.lists(end) {
                    Some(lists) => {
                        prefetch(&lists[way], self.pairs[link.pair].places[way] as usize)
                    }
                    None => _ = self.vertices.prefetch_bucket(self.id(end)),
                }
            }
        }
    }
}
