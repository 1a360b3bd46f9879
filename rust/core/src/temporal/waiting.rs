//! The events that wait for stragglers, in a counter that has a *lateness*.
//!
//! An event waits until a time more than the lateness newer has been seen. It is then *due*, and is
//! counted. An event is *late* if it is older than an event that has been counted.

use std::collections::BTreeSet;
use std::ops::Range;

use super::storage;
use super::stream::{Arrival, Event, Events, MAX_TIME, Time};
use crate::Result;
use crate::runtime::buffer;

/// The bytes that a waiting event takes, in a tree whose nodes are little over half full.
pub const WAITING_BYTES: usize = 96;

/// What a counter with a lateness has beyond the counted events.
#[derive(Clone)]
pub struct Waiting {
    /// How much older than the newest time an event may be, and still be sure to count.
    pub lateness: Time,
    /// The newest time that has been seen, in an event or in an advance.
    pub now: Option<Time>,
    /// The number of events that were left out.
    pub late: u64,
    pub(super) events: BTreeSet<Arrival>,
}

/// What one update does to a [`Waiting`]. The batch's rows before `due` are late, and the rows
/// after it will wait.
#[derive(Default)]
pub struct Turn {
    pub now: Option<Time>,
    pub due: Range<usize>,
    /// The waiting events that are now due. Each comes with its row among all the events that are
    /// due, in time order.
    pub waited: Vec<(usize, Arrival)>,
}

impl Waiting {
    pub(super) fn new(lateness: Time) -> Self {
        Self { lateness, now: None, late: 0, events: BTreeSet::new() }
    }

    /// The number of events that wait.
    pub fn count(&self) -> usize {
        self.events.len()
    }

    /// The time of the newest event that waits.
    pub fn newest(&self) -> Option<Time> {
        self.events.last().map(|arrival| arrival.time)
    }

    /// Plans the arrival of the sorted `batch` and of the time `now`. `counted` is the time of the
    /// newest event that has been counted.
    pub(super) fn turn(&self, batch: Events, now: Time, counted: Option<Time>) -> Result<Turn> {
        let now = now.max(self.now.unwrap_or(now));
        let first_to_wait = now - self.lateness;
        let late = batch.count_before(counted.unwrap_or(-MAX_TIME));
        let due = late..batch.count_before(first_to_wait).max(late);
        let (due_events, mut earlier, mut waited) = (batch.part(due.clone()), 0, Vec::new());
        for &arrival in self.events.iter().take_while(|each| { each.time } < first_to_wait) {
            // At equal times the waiting event comes first, because it arrived first.
            earlier = due_events.count_before(arrival.time).max(earlier);
            let row = earlier + waited.len();
            storage::push(&mut waited, (row, arrival))?;
        }
        Ok(Turn { now: Some(now), due, waited })
    }

    /// Carries out `turn`. `newcomers` must be [`Turn::newcomers`].
    pub(super) fn apply(&mut self, turn: &Turn, newcomers: &[Arrival]) {
        turn.waited.iter().for_each(|_| _ = self.events.pop_first());
        self.events.extend(newcomers);
        self.late += turn.due.start as u64;
        self.now = self.now.max(turn.now);
    }
}

impl Turn {
    /// The events of `batch` that will wait. `arrived` is the number of events before the batch.
    pub fn newcomers(&self, batch: Events, arrived: u64) -> Result<Vec<Arrival>> {
        let mut newcomers = buffer::reserved(batch.len() - self.due.end)?;
        let mut block = [Event::default(); 32];
        for first in (self.due.end..batch.len()).step_by(block.len()) {
            let len = block.len().min(batch.len() - first);
            batch.read(first, &mut block[..len]);
            newcomers.extend((first..).zip(&block[..len]).map(|(row, &Event { time, ends })| {
                Arrival { time, number: arrived + batch.given_row(row), ends }
            }));
        }
        Ok(newcomers)
    }

    /// The number in order of arrival of each event that is due, in time order.
    pub fn numbers(&self, batch: Events, arrived: u64) -> Result<Vec<u64>> {
        let mut numbers = buffer::reserved(self.due.len() + self.waited.len())?;
        let mut of_batch = self.due.clone().map(|row| arrived + batch.given_row(row));
        for (row, arrival) in &self.waited {
            numbers.extend(of_batch.by_ref().take(row - numbers.len()));
            numbers.push(arrival.number);
        }
        numbers.extend(of_batch);
        Ok(numbers)
    }
}
