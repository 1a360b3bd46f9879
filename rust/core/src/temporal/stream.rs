//! The events that an update works on: first the held events, and then the events of the batch.

use std::collections::VecDeque;
use std::ops::Range;

use crate::input::Batch;
use crate::runtime::control::Control;
use crate::{Error, Result};

/// A time in nanoseconds. With 128 bits, this one unit can represent times given in any unit.
pub type Time = i128;

/// The largest absolute value of a time or a duration. It ensures that differences cannot overflow.
pub const MAX_TIME: Time = 1 << 125;
/// In a bipartite graph, targets are XORed with this mask, so that a source and a target with the
/// same id are different vertices. A collision is as unlikely as one between two names' hashes.
pub const TARGET_MASK: u64 = 0x9E37_79B9_7F4A_7C15;
pub const BLOCK: usize = 128;

/// The rule that says which events can be in the same copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule {
    /// The longest time from a copy's first event to its last.
    pub within: Time,
    /// Whether times must strictly increase within a copy. If not, equal times are ordered by row.
    pub is_strict: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Event {
    pub time: Time,
    /// The ids of the source and the target.
    pub ends: [u64; 2],
}

impl Event {
    pub fn is_loop(&self) -> bool {
        self.ends[0] == self.ends[1]
    }
}

/// An event with its number in order of arrival. Arrivals are ordered as they are counted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(8))]
pub struct Arrival {
    pub time: Time,
    pub number: u64,
    pub ends: [u64; 2],
}

/// Erases the lifetime of a [`Batch`], which the compiler cannot shorten to match the held events.
trait Ends: Sync {
    fn read(&self, first_row: usize, sources: &mut [u64], targets: &mut [u64]);
}

impl Ends for Batch<'_> {
    fn read(&self, first_row: usize, sources: &mut [u64], targets: &mut [u64]) {
        self.sources.read(first_row, sources, |id| id);
        self.targets.read(first_row, targets, |id| id);
    }
}

struct NoEnds;

impl Ends for NoEnds {
    fn read(&self, _: usize, _: &mut [u64], _: &mut [u64]) {}
}

/// A borrowed batch of edges with their times.
#[derive(Clone, Copy)]
pub struct Events<'a> {
    edges: &'a dyn Ends,
    /// The row of `edges` that the first of `ticks` belongs to.
    first: usize,
    ticks: &'a [i64],
    tick_ns: u64,
    target_mask: u64,
    /// The row that each event had before the batch was sorted. Empty if it was given in order.
    given_rows: &'a [i64],
    /// The time that a batch without events says has come.
    now: Option<Time>,
}

impl<'a> Events<'a> {
    /// Adds times to `edges`. An edge's time in nanoseconds is its entry in `ticks` × `tick_ns`.
    pub fn new(edges: &'a Batch, ticks: &'a [i64], tick_ns: u64) -> Result<Self> {
        if edges.len() != ticks.len() {
            let (edges, times) = (edges.len(), ticks.len());
            return Err(Error::Input(format!(
                "the lengths differ: {edges} edges but {times} times"
            )));
        }
        if !(1..=MAX_TIME >> 63).contains(&Time::from(tick_ns)) {
            return Err(Error::Parameter(format!("a time unit of {tick_ns} ns is out of range")));
        }
        Ok(Self { edges, ticks, tick_ns, ..Self::NONE })
    }

    const NONE: Self = Self {
        edges: &NoEnds,
        first: 0,
        ticks: &[],
        tick_ns: 1,
        target_mask: 0,
        given_rows: &[],
        now: None,
    };

    /// A batch without events, which says that the time `now` has come.
    pub fn none_until(now: Time) -> Result<Self> {
        if !(-MAX_TIME..=MAX_TIME).contains(&now) {
            return Err(Error::Input("the time is out of range".into()));
        }
        Ok(Self { now: Some(now), ..Self::NONE })
    }

    /// Says which row each event had before the batch was sorted, for numbering the arrivals.
    #[must_use]
    pub fn sorted_from(self, given_rows: &'a [i64]) -> Self {
        Self { given_rows, ..self }
    }

    pub(super) fn bipartite(self) -> Self {
        Self { target_mask: TARGET_MASK, ..self }
    }

    pub(super) fn part(self, rows: Range<usize>) -> Self {
        Self { first: self.first + rows.start, ticks: &self.ticks[rows], ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.ticks.len()
    }

    pub(super) fn is_sorted(&self) -> bool {
        self.ticks.is_sorted()
    }

    /// The newest time that a sorted batch shows.
    pub(super) fn now(&self) -> Option<Time> {
        self.len().checked_sub(1).map(|last| self.time(last)).or(self.now)
    }

    #[inline(always)]
    pub(super) fn time(&self, row: usize) -> Time {
        Time::from(self.ticks[row]) * Time::from(self.tick_ns)
    }

    /// The number of events before `time` in a sorted batch.
    pub(super) fn count_before(&self, time: Time) -> usize {
        self.ticks.partition_point(|&tick| Time::from(tick) * Time::from(self.tick_ns) < time)
    }

    pub(super) fn given_row(&self, row: usize) -> u64 {
        let row = self.first + row;
        self.given_rows.get(row).map_or(row as u64, |given| given.unsigned_abs())
    }

    /// Fills `block`, which has at most [`BLOCK`] items, with the events from `first_row` on.
    pub(super) fn read(&self, first_row: usize, block: &mut [Event]) {
        let (mut sources, mut targets, len) = ([0; BLOCK], [0; BLOCK], block.len());
        self.edges.read(self.first + first_row, &mut sources[..len], &mut targets[..len]);
        for (offset, event) in block.iter_mut().enumerate() {
            let ends = [sources[offset], targets[offset] ^ self.target_mask];
            *event = Event { time: self.time(first_row + offset), ends };
        }
    }
}

/// The held events and then the events to count, as one sequence. A *position* is an index into
/// that sequence, and a *row* is an index into the events to count.
#[derive(Clone, Copy)]
pub struct Stream<'a> {
    pub held: &'a VecDeque<Event>,
    /// The events of the batch, which fill the rows that `waited` leaves.
    pub batch: Events<'a>,
    /// Events from earlier batches, with their rows, which must increase.
    pub waited: &'a [(usize, Arrival)],
    /// The time of the newest event that has been counted.
    pub newest: Time,
}

impl Stream<'_> {
    pub fn rows(&self) -> usize {
        self.batch.len() + self.waited.len()
    }

    pub fn len(&self) -> usize {
        self.held.len() + self.rows()
    }

    fn waited_before(&self, row: usize) -> usize {
        self.waited.partition_point(|&(other, _)| other < row)
    }

    pub fn time(&self, position: usize) -> Time {
        let Some(row) = position.checked_sub(self.held.len()) else {
            return self.held[position].time;
        };
        let earlier = self.waited_before(row);
        match self.waited.get(earlier) {
            Some((other, arrival)) if *other == row => arrival.time,
            _ => self.batch.time(row - earlier),
        }
    }

    /// The first position whose event is at most `within` before the event at `position`.
    pub fn window_start(&self, position: usize, within: Time) -> usize {
        let (oldest, mut low, mut high) = (self.time(position) - within, 0, position);
        while low < high {
            let middle = low.midpoint(high);
            if self.time(middle) < oldest { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// Calls `visit` with blocks of the events of `range`, and with each block's first position.
    /// The blocks include self-loops.
    ///
    /// The times that `visit` sees never decrease, even if another thread writes to the batch.
    pub fn for_each_block(
        &self,
        range: Range<usize>,
        control: &Control,
        mut visit: impl FnMut(usize, &[Event]) -> Result<()>,
    ) -> Result<()> {
        let (mut block, mut newest) = (vec![Event::default(); BLOCK.min(range.len())], self.newest);
        for first in range.clone().step_by(BLOCK) {
            control.check()?;
            block.truncate(range.end - first);
            self.read(first, &mut block, &mut newest);
            visit(first, &block)?;
        }
        Ok(())
    }

    /// Fills `block` with the events from `position` on. No row gets a time before `newest`.
    fn read(&self, position: usize, block: &mut [Event], newest: &mut Time) {
        let held = self.held.range(position.min(self.held.len())..);
        let (of_held, rows) = block.split_at_mut(held.len().min(block.len()));
        of_held.iter_mut().zip(held).for_each(|(copy, event)| *copy = *event);
        let first_row = position.saturating_sub(self.held.len());
        let (mut filled, mut earlier) = (0, self.waited_before(first_row));
        while filled < rows.len() {
            let next = self.waited.get(earlier).filter(|(row, _)| row - first_row < rows.len());
            let end = next.map_or(rows.len(), |(row, _)| row - first_row);
            if filled < end {
                self.batch.read(first_row + filled - earlier, &mut rows[filled..end]);
            }
            if let Some(&(_, Arrival { time, ends, .. })) = next {
                rows[end] = Event { time, ends };
            }
            (filled, earlier) = (end + 1, earlier + 1);
        }
        for event in rows {
            *newest = event.time.max(*newest);
            event.time = *newest;
        }
    }
}
