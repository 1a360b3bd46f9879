//! One update of a [`Record`]: which events are due, their counts, and the change to the record.

use super::limits::{Limits, Need, Refusal, peak_need};
use super::record::Record;
use super::routes::Routes;
use super::scan::{Found, Scanner};
use super::slices::{self, Detail};
use super::storage::{trim_ring, widen};
use super::stream::{Arrival, Event, Events, MAX_TIME, Stream};
use super::waiting::{Turn, WAITING_BYTES};
use crate::runtime::buffer;
use crate::runtime::memory::make_room;
use crate::{Error, Result};

/// The result of a successful update.
#[derive(Default)]
pub struct Counted {
    /// The work that the update took, in the unit of `max_work`.
    pub work: u64,
    /// For [`Detail::PerEvent`], a matrix with a row for each event that was counted, in time
    /// order, and a column for each pattern.
    pub cells: Vec<i64>,
    /// The counts that need more than 63 bits, as (row, column, count). They are 0 in `cells`.
    pub wide: Vec<(usize, usize, u128)>,
    /// For [`Detail::PerEvent`] with a lateness, the number in order of arrival of each row's event.
    pub numbers: Vec<u64>,
}

/// The plan of an update.
pub struct Update<'a> {
    batch: Events<'a>,
    turn: Turn,
    /// Whether the only event that is due is a self-loop that stands for the passing of time.
    is_tick: bool,
}

/// What a successful update does to the record.
pub struct Change {
    /// `None` if no event was due.
    found: Option<Found>,
    newcomers: Vec<Arrival>,
}

impl<'a> Update<'a> {
    /// The most events that a brief update counts.
    pub const BRIEF_ROWS: usize = 1 << 13;

    pub fn plan(record: &Record, batch: Events<'a>) -> Result<std::result::Result<Self, Refusal>> {
        let batch = if record.is_bipartite { batch.bipartite() } else { batch };
        if !batch.is_sorted() {
            return Ok(Err(Refusal::Unsorted));
        }
        if record.arrived().and_then(|sum| sum.checked_add_unsigned(batch.len() as u64)).is_none() {
            return Err(Error::Overflow);
        }
        let mut update = Self { batch, turn: Turn::default(), is_tick: false };
        let Some(now) = batch.now() else { return Ok(Ok(update)) };
        match (&record.waiting, record.newest) {
            (Some(waiting), counted) => update.turn = waiting.turn(batch, now, counted)?,
            (None, Some(newest)) if batch.len() > 0 && batch.time(0) < newest => {
                return Ok(Err(Refusal::Late(newest)));
            }
            (None, _) if batch.len() > 0 => update.turn.due = 0..batch.len(),
            (None, newest) if newest < Some(now) => {
                update.turn.waited.push((0, Arrival { time: now, number: 0, ends: [0, 0] }));
                update.is_tick = true;
            }
            (None, _) => {}
        }
        Ok(Ok(update))
    }

    fn stream<'s>(&'s self, record: &'s Record) -> Stream<'s> {
        Stream {
            held: &record.held,
            batch: self.batch.part(self.turn.due.clone()),
            waited: &self.turn.waited,
            newest: record.newest.unwrap_or(-MAX_TIME),
        }
    }

    /// Whether the update ends within a fraction of a second, apart from its searches.
    pub fn is_brief(&self, record: &Record, has_scanner: bool) -> bool {
        const MOST_HANDLED: usize = 1 << 19;
        let stream = self.stream(record);
        // A scanner must drop the events that expire. Without one, all held events must be added.
        let few_expire =
            || stream.window_start(stream.len() - 1, record.rule.within) < MOST_HANDLED;
        stream.rows() <= Self::BRIEF_ROWS
            && (record.held.len() < MOST_HANDLED || (has_scanner && few_expire()))
    }

    /// The number of events that wait after the update.
    fn waiting_after(&self, record: &Record) -> usize {
        let Some(waiting) = &record.waiting else { return 0 };
        waiting.count() - self.turn.waited.len() + self.batch.len() - self.turn.due.end
    }

    /// Counts the events that are due. If there is a `scanner`, it must contain the held events.
    /// If any event was due, it then contains the events to hold.
    pub fn count(
        &self,
        record: &Record,
        scanner: &mut Option<Scanner>,
        detail: Detail,
        limits: &Limits,
        threads: usize,
    ) -> Result<(Counted, Change)> {
        let (stream, arrived) = (self.stream(record), record.arrived().unwrap_or(0) as u64);
        let mut counted = Counted::default();
        if matches!(detail, Detail::PerEvent) && !self.is_tick {
            let cells = stream.rows().saturating_mul(record.patterns.len());
            counted.cells = buffer::reserved(cells)?;
            counted.cells.resize(cells, 0);
            if record.waiting.is_some() {
                counted.numbers = self.turn.numbers(self.batch, arrived)?;
            }
        }
        let (mut found, mut held) = (None, record.held_size);
        if stream.rows() > 0 {
            let is_per_vertex = matches!(detail, Detail::PerVertex(_));
            let routes = Routes::new(record.rule, &record.patterns, is_per_vertex);
            let ready = scanner.take().filter(|scanner| scanner.suits(&routes));
            let (mut new, last) =
                slices::count(&routes, stream, ready, detail, &mut counted.cells, limits, threads)?;
            new.self_loops -= u64::from(self.is_tick);
            counted.wide = std::mem::take(&mut new.wide);
            held = scanner.insert(last).size();
            found = Some(new);
        }
        let need = Need::of(held).with_waiting(self.waiting_after(record));
        if let Some(time) = self.turn.now.filter(|_| need.bytes > limits.memory) {
            return Err(limits.refuse(Refusal::Memory { time, need }));
        }
        let newcomers = self.turn.newcomers(self.batch, arrived)?;
        counted.work = limits.work();
        Ok((counted, Change { found, newcomers }))
    }

    /// Adds to a refusal for lack of memory what the whole update would need.
    pub fn measured(&self, record: &Record, refusal: Refusal, limits: &Limits) -> Refusal {
        let Refusal::Memory { time, need } = refusal else { return refusal };
        // If measuring the peak fails, report the need at the refusal as a lower bound.
        let peak = peak_need(self.stream(record), record.rule.within, limits);
        let peak = peak.map_or(need, |peak| peak.with_waiting(self.waiting_after(record)));
        Refusal::Memory { time, need: if peak.bytes < need.bytes { need } else { peak } }
    }

    /// Changes `record`. All steps that can fail come before the first change.
    pub fn commit(
        &self,
        record: &mut Record,
        change: &Change,
        scanner: Option<&Scanner>,
    ) -> Result<()> {
        if !change.newcomers.is_empty() {
            make_room(change.newcomers.len() * WAITING_BYTES)?;
        }
        if let (Some(found), Some(scanner)) = (&change.found, scanner) {
            add_counted(record, found, scanner)?;
        }
        if let Some(waiting) = &mut record.waiting {
            waiting.apply(&self.turn, &change.newcomers);
        }
        Ok(())
    }
}

/// Adds the counted events to `record`, or fails and changes nothing.
fn add_counted(record: &mut Record, found: &Found, scanner: &Scanner) -> Result<()> {
    let tied = record.tied.checked_add(found.tied).ok_or(Error::Overflow)?;
    if record.copies.iter().zip(&found.copies).any(|(a, &b)| a.checked_add(b).is_none()) {
        return Err(Error::Overflow);
    }
    let (held, size, progress) = (&mut record.held, scanner.size(), scanner.progress());
    let added = progress.from_batch.min(size.events);
    widen(held, size.events)?;
    held.drain(..held.len() - (size.events - added));
    held.resize(size.events, Event::default());
    scanner.copy_newest(held.iter_mut().rev().take(added));
    trim_ring(held);
    record.held_size = size;
    record.copies.iter_mut().zip(&found.copies).for_each(|(sum, copies)| *sum += copies);
    record.events += found.events;
    record.self_loops += found.self_loops;
    (record.tied, record.newest) = (tied, progress.newest);
    Ok(())
}
