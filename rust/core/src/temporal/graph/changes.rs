//! Adding and removing events, and making and dropping the records of busy pairs and vertices.

use super::{BUSY, Graph, LONE, Link, Moment, Neighbour, Pair, UNLISTED, pair_key, side};
use crate::Result;
use crate::temporal::storage::{self, push_back};
use crate::temporal::stream::{Event, Time};

/// A vertex with more events than this is busy. A chain is slower to read than a list.
const MOST_CHAINED: u32 = 32;
/// A busy vertex may become quiet again when it has this many events or fewer.
const FEW: usize = 16;
/// A record that is no longer needed is often needed again soon. So one such record may stay for
/// this many events, or for this many vertices.
const PER_SPARE_RECORD: usize = 16;

/// Sums that are kept up to date as the graph changes.
#[expect(unused_variables, reason = "the default methods do nothing")]
pub trait Tally<const ROOMY: bool> {
    /// Called before `group` enters the lists, with the rank [`Graph::next_rank`].
    fn before_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()>;
    fn after_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {}
    /// Called before `group`, the oldest group, leaves the lists.
    fn before_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]);
    /// Called while the pairs and vertices of `group` still have their slots and records.
    fn after_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        Ok(())
    }
    /// Asks for the sums of a lone pair to be loaded into the cache.
    fn prefetch(&self, pair: u32) {}
    /// `vertex` has got `record`. All its pairs are lone, and are listed from oldest to newest.
    fn vertex_became_busy(
        &mut self,
        graph: &Graph<ROOMY>,
        vertex: u32,
        record: usize,
    ) -> Result<()>;
    /// A pair has got `record`. `earlier` is its first event, unless that event is pending.
    fn pair_became_busy(&mut self, record: usize, earlier: Option<Link>) -> Result<()> {
        Ok(())
    }
    /// A pair has lost `record`, and `remaining` is its only event.
    fn pair_became_lone(
        &mut self,
        graph: &Graph<ROOMY>,
        record: usize,
        remaining: Link,
    ) -> Result<()> {
        Ok(())
    }
}

impl<const ROOMY: bool> Graph<ROOMY> {
    /// Adds an event to the pending group. Call [`Graph::advance`] with the event's time first.
    #[inline(always)]
    pub fn push(&mut self, event: Event, tally: &mut impl Tally<ROOMY>) -> Result<Link> {
        let (u, v) = (self.vertices.claim(event.ends[0])?.0, self.vertices.claim(event.ends[1])?.0);
        let (pair, is_new) = self.pairs.claim(pair_key(u, v))?;
        let link = Link { pair, ends: [u, v] };
        if ROOMY && is_new {
            self.add_records(link, tally)?;
        }
        if is_new && !ROOMY {
            self.pairs[pair].state = UNLISTED;
        } else {
            let record = match self.pair_record(pair) {
                Some(record) => record,
                None => self.make_pair_busy(link, tally)?,
            };
            let events = &mut self.busy_pairs.items[record].events;
            *events += 1;
            self.repeated += usize::from(*events == 2);
        }
        push_back(&mut self.events, 2 * pair + link.sender() as u32)?;
        match self.moments.back_mut() {
            Some(newest) if { newest.time } == event.time => newest.events += 1,
            _ => push_back(&mut self.moments, Moment { time: event.time, events: 1 })?,
        }
        storage::push(&mut self.pending, link)?;
        self.added += 1;
        Ok(link)
    }

    /// Makes sure that the slots of `link` have records, in a roomy graph.
    #[inline(always)]
    fn add_records(&mut self, link: Link, tally: &mut impl Tally<ROOMY>) -> Result<()> {
        for end in link.ends {
            if end as usize == self.busy_vertices.items.len() {
                let record = self.busy_vertices.claim()?;
                tally.vertex_became_busy(self, end, record)?;
            }
        }
        if link.pair as usize == self.busy_pairs.items.len() {
            tally.pair_became_busy(self.busy_pairs.claim()?, None)?;
        }
        Ok(())
    }

    /// Moves the graph forward to `time`. Afterwards, the lists have exactly the events that can
    /// come before an event at `time` in a copy.
    #[inline(always)]
    pub fn advance(&mut self, time: Time, tally: &mut impl Tally<ROOMY>) -> Result<()> {
        if self.rule.is_strict && self.moments.back().is_some_and(|last| { last.time } == time) {
            return Ok(());
        }
        // Most groups have one event, and the compiler makes much faster code for that case.
        match self.pending[..] {
            [] => {}
            [link] => self.admit(&[link], tally)?,
            _ => self.admit_several(tally)?,
        }
        self.pending.clear();
        let oldest_allowed = time - self.rule.within;
        while let Some(&Moment { time, events }) = self.moments.front()
            && time < oldest_allowed
        {
            self.moments.pop_front();
            if self.rule.is_strict && events > 1 {
                self.remove_several(events, tally)?;
                continue;
            }
            for _ in 0..events {
                let Some(link) = self.pop_oldest(tally) else { break };
                self.remove(&[link], tally)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn pop_oldest(&mut self, tally: &impl Tally<ROOMY>) -> Option<Link> {
        if !ROOMY {
            self.prefetch_removals(tally);
        }
        self.events.pop_front().map(|held| self.link(held))
    }

    #[inline(never)]
    fn admit_several(&mut self, tally: &mut impl Tally<ROOMY>) -> Result<()> {
        let group = std::mem::take(&mut self.pending);
        self.admit(&group, tally)?;
        self.pending = group;
        Ok(())
    }

    /// Removes the oldest group. No group is pending, so `pending` serves as scratch space.
    #[inline(never)]
    fn remove_several(&mut self, events: u32, tally: &mut impl Tally<ROOMY>) -> Result<()> {
        let mut group = std::mem::take(&mut self.pending);
        for _ in 0..events {
            let Some(link) = self.pop_oldest(tally) else { break };
            storage::push(&mut group, link)?;
        }
        self.remove(&group, tally)?;
        group.clear();
        self.pending = group;
        Ok(())
    }

    #[inline(always)]
    fn admit(&mut self, group: &[Link], tally: &mut impl Tally<ROOMY>) -> Result<()> {
        tally.before_enter(self, group)?;
        for &link in group {
            self.list(link)?;
        }
        tally.after_enter(self, group);
        self.next_rank += 1;
        if ROOMY {
            return Ok(());
        }
        for link in group {
            for end in link.ends {
                let vertex = &self.vertices[end];
                if (vertex.events(0) + vertex.events(1) > MOST_CHAINED) & vertex.record().is_none()
                {
                    self.make_vertex_busy(end, tally)?;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn remove(&mut self, group: &[Link], tally: &mut impl Tally<ROOMY>) -> Result<()> {
        tally.before_leave(self, group);
        for &link in group {
            self.unlist(link);
        }
        tally.after_leave(self, group)?;
        for &link in group {
            if ROOMY && self.busy_pairs.items[link.pair as usize].events > 0 {
                continue;
            }
            self.tidy_pair(link, tally)?;
            self.tidy_vertex(link.ends[0])?;
            self.tidy_vertex(link.ends[1])?;
        }
        Ok(())
    }

    #[inline(always)]
    fn list(&mut self, link: Link) -> Result<()> {
        let (records, sender) =
            ([self.vertex_record(link.ends[0]), self.vertex_record(link.ends[1])], link.sender());
        for way in 0..2 {
            self.vertices[link.ends[way]].entered[way] += 1;
        }
        let places = match self.pair_record(link.pair) {
            Some(record) => {
                let busy = &mut self.busy_pairs.items[record];
                busy.sent[sender].push(self.next_rank)?;
                if busy.sent[sender].len() > 1 {
                    return Ok(());
                }
                &mut busy.places[sender]
            }
            None => {
                let pair = &mut self.pairs[link.pair];
                (pair.state, pair.rank) = (LONE + sender as u32, self.next_rank);
                &mut pair.places
            }
        };
        for (way, place) in places.iter_mut().enumerate() {
            match records[way] {
                None => {
                    let newest = &mut self.vertices[link.ends[way]].newest[way];
                    *place = std::mem::replace(newest, link.pair);
                }
                Some(record) => {
                    let list = &mut self.busy_vertices.items[record][way];
                    *place = list.len() as u32;
                    storage::push(list, Neighbour { vertex: link.ends[1 - way], pair: link.pair })?;
                }
            }
        }
        Ok(())
    }

    /// Removes `link`, the oldest event of its pair, from the lists.
    #[inline(always)]
    fn unlist(&mut self, link: Link) {
        let sender = link.sender();
        for way in 0..2 {
            self.vertices[link.ends[way]].left[way] += 1;
        }
        let places = match self.pair_record(link.pair) {
            Some(record) => {
                let busy = &mut self.busy_pairs.items[record];
                self.repeated -= usize::from(busy.events == 2);
                busy.events -= 1;
                busy.sent[sender].pop();
                if !busy.sent[sender].is_empty() {
                    return;
                }
                busy.places[sender]
            }
            None => {
                self.pairs[link.pair].state = UNLISTED;
                self.pairs[link.pair].places
            }
        };
        for (way, place) in places.into_iter().enumerate() {
            let slot = link.ends[way];
            let Some(record) = self.vertex_record(slot) else { continue };
            let list = &mut self.busy_vertices.items[record][way];
            list.swap_remove(place as usize);
            storage::trim(list);
            let Some(&moved) = list.get(place as usize) else { continue };
            let places = match self.pair_record(moved.pair) {
                Some(at) => &mut self.busy_pairs.items[at].places[side(slot, moved.vertex) ^ way],
                None => &mut self.pairs[moved.pair].places,
            };
            places[way] = place;
        }
    }

    #[inline(never)]
    fn make_pair_busy(&mut self, link: Link, tally: &mut impl Tally<ROOMY>) -> Result<usize> {
        for end in link.ends {
            if self.vertices[end].record().is_none() {
                self.make_vertex_busy(end, tally)?;
            }
        }
        let record = self.busy_pairs.claim()?;
        let (pair, busy) = (&mut self.pairs[link.pair], &mut self.busy_pairs.items[record]);
        let state = std::mem::replace(&mut pair.state, record as u32);
        busy.events = 1;
        let mut earlier = None;
        if state != UNLISTED {
            let sender = state - LONE;
            busy.sent[sender as usize].push(pair.rank)?;
            busy.places[sender as usize] = pair.places;
            earlier = Some(self.link(2 * link.pair + sender));
        }
        tally.pair_became_busy(record, earlier)?;
        Ok(record)
    }

    #[inline(never)]
    fn make_vertex_busy(&mut self, vertex: u32, tally: &mut impl Tally<ROOMY>) -> Result<()> {
        let record = self.busy_vertices.claim()?;
        for way in 0..2 {
            let mut list = std::mem::take(&mut self.busy_vertices.items[record][way]);
            self.for_each_neighbour(vertex, way, |each| storage::push(&mut list, each))?;
            list.reverse();
            for (place, neighbour) in list.iter().enumerate() {
                self.pairs[neighbour.pair].places[way] = place as u32;
            }
            self.busy_vertices.items[record][way] = list;
        }
        self.vertices[vertex].newest = [BUSY, record as u32];
        tally.vertex_became_busy(self, vertex, record)
    }

    /// Frees what the pair of `link` no longer needs. An earlier call may have freed it already.
    /// In a roomy graph, the pair must have no events.
    #[inline(always)]
    fn tidy_pair(&mut self, link: Link, tally: &mut impl Tally<ROOMY>) -> Result<()> {
        if !ROOMY && let Some(record) = self.pair_record(link.pair) {
            let events = self.busy_pairs.items[record].events;
            let spare = self.busy_pairs.used() - self.repeated;
            if events == 0 {
                self.busy_pairs.release(record)?;
                self.pairs[link.pair].state = UNLISTED;
            } else if spare > self.events.len() / PER_SPARE_RECORD && events == 1 {
                self.make_pair_lone(link.pair, record, tally)?;
            }
        }
        if ROOMY || self.pairs[link.pair].state == UNLISTED {
            self.pairs.release(link.pair);
        }
        Ok(())
    }

    #[inline(never)]
    fn make_pair_lone(
        &mut self,
        pair: u32,
        record: usize,
        tally: &mut impl Tally<ROOMY>,
    ) -> Result<()> {
        let busy = &mut self.busy_pairs.items[record];
        let sender = usize::from(busy.sent[0].is_empty());
        let (rank, places) = (busy.sent[sender][0], busy.places[sender]);
        busy.sent[sender].pop();
        self.pairs[pair] = Pair { state: LONE + sender as u32, rank, places };
        self.busy_pairs.release(record)?;
        tally.pair_became_lone(self, record, self.link(2 * pair + sender as u32))
    }

    /// Frees what a vertex no longer needs. An earlier call may have freed it already.
    #[inline(always)]
    fn tidy_vertex(&mut self, slot: u32) -> Result<()> {
        let vertex = &self.vertices[slot];
        let events = (vertex.events(0) + vertex.events(1)) as usize;
        if !ROOMY && let Some(record) = vertex.record() {
            let are_many = self.busy_vertices.used() > self.vertices.used() / PER_SPARE_RECORD;
            if events == 0 || (are_many && events <= FEW) {
                self.try_to_make_quiet(slot, record)?;
            }
        }
        if events == 0 {
            self.vertices.release(slot);
        }
        Ok(())
    }

    /// Chains the pairs of a vertex and drops its record, unless one of the pairs is busy.
    #[inline(never)]
    fn try_to_make_quiet(&mut self, vertex: u32, record: usize) -> Result<()> {
        let lists = &self.busy_vertices.items[record];
        if lists.iter().flatten().any(|neighbour| self.pair_record(neighbour.pair).is_some()) {
            return Ok(());
        }
        let mut newest = [0; 2];
        for (way, list) in self.busy_vertices.items[record].iter_mut().enumerate() {
            if list.len() > 1 {
                list.sort_unstable_by_key(|neighbour| self.pairs[neighbour.pair].rank);
            }
            for Neighbour { pair, .. } in list.drain(..) {
                self.pairs[pair].places[way] = std::mem::replace(&mut newest[way], pair);
            }
            storage::trim(list);
        }
        self.vertices[vertex].newest = newest;
        self.busy_vertices.release(record)
    }
}
