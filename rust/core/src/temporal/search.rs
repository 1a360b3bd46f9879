//! A backtracking search for the copies of any pattern that a new event completes.
//!
//! The search first maps the ends of the pattern's last event to the ends of the new event. It then
//! maps one more vertex at a time, always through the shortest list of neighbours. It abandons a
//! mapping as soon as the events on the mapped pairs cannot be put in the pattern's order. Once all
//! vertices are mapped, it counts the choices of events without listing them, so many events on one
//! pair cost little.

use super::credits::Credits;
use super::graph::{Graph, Link, Rank, Tally, side};
use super::limits::{LOOKUP_WORK, Meter, READ_WORK};
use super::pattern::{MAX_EVENTS, MAX_VERTICES, TemporalPattern};
use super::storage::{Queue, lengthen};
use super::triangles::{count_below, couples};
use crate::runtime::buffer;
use crate::{Error, Result};

const UNMAPPED: u32 = u32::MAX;

/// The pattern's vertex that is in the first event and in no other event, if there is one.
pub fn first_leaf(pattern: &TemporalPattern) -> Option<usize> {
    let later = pattern.events()[1..].as_flattened();
    pattern.events()[0].into_iter().find(|vertex| !later.contains(vertex))
}

/// How many events a pattern has before its last event at each end of that event, for each way.
/// In a sparse stream, this shows for most events that they complete no copy.
#[derive(Clone, Copy)]
pub struct Needs([[u32; 2]; 2]);

impl Needs {
    pub fn of(pattern: &TemporalPattern) -> Self {
        let (last, earlier) = pattern.split_last();
        let events =
            |end, way: usize| earlier.iter().filter(|ends| ends[way] == end).count() as u32;
        Self(last.map(|end| [events(end, 0), events(end, 1)]))
    }

    #[inline(always)]
    pub fn are_met<const ROOMY: bool>(self, graph: &Graph<ROOMY>, link: Link) -> bool {
        let has = |end: usize, way| graph.vertex(link.ends[end]).events(way) >= self.0[end][way];
        has(0, 0) & has(0, 1) & has(1, 0) & has(1, 1)
    }
}

/// The ranks of each busy vertex's events, indexed by way. With these lists, a search can count all
/// choices for a [`first_leaf`] together, instead of trying each neighbour.
#[derive(Default)]
pub struct Activity(Vec<[Queue<Rank>; 2]>);

impl<const ROOMY: bool> Tally<ROOMY> for Activity {
    fn before_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        for link in group {
            for way in 0..2 {
                if let Some(record) = graph.vertex_record(link.ends[way]) {
                    self.0[record][way].push(graph.next_rank())?;
                }
            }
        }
        Ok(())
    }

    fn before_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {
        for link in group {
            for way in 0..2 {
                if let Some(record) = graph.vertex_record(link.ends[way]) {
                    self.0[record][way].pop();
                }
            }
        }
    }

    fn vertex_became_busy(
        &mut self,
        graph: &Graph<ROOMY>,
        vertex: u32,
        record: usize,
    ) -> Result<()> {
        lengthen(&mut self.0, record + 1)?;
        for (way, ranks) in self.0[record].iter_mut().enumerate() {
            ranks.clear();
            graph.for_each_neighbour(vertex, way, |each| {
                ranks.push(graph.sent(each.pair, side(vertex, each.vertex) ^ way)[0])
            })?;
        }
        Ok(())
    }
}

/// A partial mapping of the pattern into the graph.
#[derive(Clone, Copy)]
struct Mapping<'g> {
    vertices: [u32; MAX_VERTICES],
    /// For each of the pattern's events except the last, the ranks of the held events that can
    /// match it. The list is empty until both ends of the event are mapped.
    ranks: [&'g [Rank]; MAX_EVENTS - 1],
}

impl Mapping<'_> {
    /// Removes the ranks that cannot be part of an increasing sequence with one rank from each
    /// non-empty list. Returns whether such a sequence exists.
    #[inline(always)]
    fn narrow(&mut self) -> bool {
        let mut least = 0;
        for ranks in self.ranks.iter_mut().filter(|ranks| !ranks.is_empty()) {
            *ranks = &ranks[count_below(ranks, least)..];
            let Some(first) = ranks.first() else { return false };
            least = first + 1;
        }
        let mut bound = Rank::MAX;
        for ranks in self.ranks.iter_mut().rev().filter(|ranks| !ranks.is_empty()) {
            // The list cannot become empty: after the loop above, the first ranks are increasing.
            if ranks[ranks.len() - 1] >= bound {
                *ranks = &ranks[..count_below(ranks, bound)];
            }
            bound = ranks[ranks.len() - 1];
        }
        true
    }

    /// The lowest and highest rank that the event at `position` can have, given the mapped events.
    fn room_for(&self, position: usize) -> [Rank; 2] {
        let earlier = self.ranks[..position].iter().rev().find_map(|ranks| ranks.first());
        let later = self.ranks[position..].iter().find_map(|ranks| ranks.last());
        [earlier.map_or(0, |rank| rank + 1), later.map_or(Rank::MAX, |rank| rank.saturating_sub(1))]
    }
}

/// The search for one pattern from one event.
pub struct Search<'a, 'm, const ROOMY: bool> {
    pub graph: &'a Graph<ROOMY>,
    pub pattern: &'a TemporalPattern,
    /// The pattern's [`first_leaf`], if its choices are to be counted together instead of mapped.
    pub leaf: Option<(usize, &'a Activity)>,
    /// If set, each vertex of a copy is credited here, except the two ends of the last event.
    pub credits: Option<&'a mut Credits>,
    pub meter: &'a mut Meter<'m>,
    pub scratch: &'a mut [Vec<u128>; 2],
}

impl<'a, const ROOMY: bool> Search<'a, '_, ROOMY> {
    /// Counts the copies whose last event is `link`.
    pub fn count(&mut self, link: Link) -> Result<u128> {
        let (last, _) = self.pattern.split_last();
        let mut mapping = Mapping { vertices: [UNMAPPED; _], ranks: [&[]; _] };
        mapping.vertices[last[0]] = link.ends[0];
        if self.map(&mut mapping, last[1], link.ends[1]) { self.extend(&mapping) } else { Ok(0) }
    }

    /// Maps the pattern's `vertex` to `slot`. Returns whether the mapping can still lead to a copy.
    #[inline(always)]
    fn map(&self, mapping: &mut Mapping<'a>, vertex: usize, slot: u32) -> bool {
        mapping.vertices[vertex] = slot;
        for (ends, ranks) in self.pattern.split_last().1.iter().zip(&mut mapping.ranks) {
            let [source, target] = [mapping.vertices[ends[0]], mapping.vertices[ends[1]]];
            if ranks.is_empty() && source != UNMAPPED && target != UNMAPPED {
                *ranks = self.graph.between(source, target);
                if ranks.is_empty() {
                    return false;
                }
            }
        }
        mapping.narrow()
    }

    /// Chooses the event to map next. Among the events with exactly one mapped end, it is the event
    /// whose other end has the fewest candidates. Returns its position and its way at the mapped
    /// end.
    fn next_event(&self, mapping: &Mapping) -> Option<(usize, usize)> {
        let candidates = |(position, ends): (usize, &[usize; 2])| {
            let way = usize::from(mapping.vertices[ends[0]] == UNMAPPED);
            let (near, far) = (mapping.vertices[ends[way]], mapping.vertices[ends[1 - way]]);
            (near != UNMAPPED && far == UNMAPPED).then(|| {
                let count = self.graph.degrees(near)[way];
                // A leaf can be counted only when all other vertices are mapped.
                let must_wait = position == 0 && self.leaf.is_some() && count > 0;
                (if must_wait { usize::MAX } else { count }, position, way)
            })
        };
        let earlier = self.pattern.split_last().1;
        let (_, position, way) = earlier.iter().enumerate().filter_map(candidates).min()?;
        Some((position, way))
    }

    /// Counts the copies that extend `mapping`.
    fn extend(&mut self, mapping: &Mapping<'a>) -> Result<u128> {
        let Some((position, way)) = self.next_event(mapping) else {
            return self.choices(mapping);
        };
        let ends = self.pattern.events()[position];
        let (near, vertex) = (mapping.vertices[ends[way]], ends[1 - way]);
        let (graph, neighbours) = (self.graph, self.graph.degrees(near)[way]);
        if let Some((leaf, activity)) = self.leaf
            && leaf == vertex
            && neighbours > MAX_VERTICES
            && let Some(record) = graph.vertex_record(near)
        {
            return self.with_any_leaf(mapping, near, way, &activity.0[record][way]);
        }
        self.meter.spend(1 + neighbours, LOOKUP_WORK)?;
        let [least, greatest] = mapping.room_for(position);
        let mut total = 0;
        graph.for_each_neighbour(near, way, |neighbour| {
            let ranks = graph.sent(neighbour.pair, side(near, neighbour.vertex) ^ way);
            let is_out_of_order = ranks[0] > greatest || ranks[ranks.len() - 1] < least;
            if is_out_of_order || mapping.vertices.contains(&neighbour.vertex) {
                return Ok(());
            }
            let mut larger = *mapping;
            larger.ranks[position] = ranks;
            if self.map(&mut larger, vertex, neighbour.vertex) {
                let copies = self.extend(&larger)?;
                total = add(total, copies)?;
                if let Some(credits) = &mut self.credits {
                    credits.add(self.graph.id(neighbour.vertex), copies)?;
                }
            }
            Ok(())
        })?;
        Ok(total)
    }

    /// Counts the copies that extend `mapping`, in which only the leaf is unmapped. The first event
    /// can be any event that has `way` at `near`, unless its other end is already in the mapping.
    /// `ranks` has all events with that way.
    fn with_any_leaf(
        &mut self,
        mapping: &Mapping<'a>,
        near: u32,
        way: usize,
        ranks: &'a [Rank],
    ) -> Result<u128> {
        self.meter.spend(MAX_VERTICES, LOOKUP_WORK)?;
        let mut whole = *mapping;
        whole.ranks[0] = ranks;
        let mut total = self.choices(&whole)?;
        for other in mapping.vertices.into_iter().filter(|&slot| slot != UNMAPPED && slot != near) {
            let ends = [near, other];
            whole.ranks[0] = self.graph.between(ends[way], ends[1 - way]);
            if !whole.ranks[0].is_empty() {
                total -= self.choices(&whole)?;
            }
        }
        Ok(total)
    }

    /// Counts the increasing sequences that take one rank from each event's list.
    fn choices(&mut self, mapping: &Mapping) -> Result<u128> {
        let lists = &mapping.ranks[..self.pattern.events().len() - 1];
        if let [first, second] = lists {
            self.meter.spend(4 + first.len().min(second.len()), READ_WORK)?;
            return Ok(couples(first, second)[0].into());
        }
        // `sums[i]` counts the sequences so far that end in one of the previous list's first i
        // ranks. For the first list that number is i, so the first list is never read in full.
        let [sums, next_sums] = &mut *self.scratch;
        let mut total = lists[0].len() as u128;
        for (step, [earlier, ranks]) in
            lists.iter().zip(&lists[1..]).map(<[_; 2]>::from).enumerate()
        {
            self.meter.spend(4 + ranks.len(), READ_WORK)?;
            next_sums.clear();
            buffer::reserve(next_sums, ranks.len() + 1)?;
            next_sums.push(0);
            let mut below = 0;
            total = 0;
            for &rank in *ranks {
                below += count_below(&earlier[below..], rank);
                total = add(total, if step == 0 { below as u128 } else { sums[below] })?;
                next_sums.push(total);
            }
            std::mem::swap(sums, next_sums);
        }
        Ok(total)
    }
}

/// Checked addition. It can overflow only if over 10⁸ events are held on a few pairs.
#[inline(always)]
fn add(a: u128, b: u128) -> Result<u128> {
    a.checked_add(b).ok_or(Error::Overflow)
}
