//! Null streams, which shuffle the events of an observed stream (Gauvin and others, 2022).
//!
//! Every null has the observed times in the observed order, and only the ends of the events
//! change. So no null needs sorting.

use std::sync::Arc;

use foldhash::HashMap;
use ndarray::ArrayView1;

use super::{Comparison, Random, compare, copied};
use crate::exact::{Effort, U256};
use crate::input::Batch;
use crate::runtime::Machine;
use crate::runtime::buffer::{reserve, reserved};
use crate::runtime::control::Control;
use crate::runtime::memory::{refused, with_room};
use crate::temporal::{Detail, Events, Record, Refusal, TemporalCounter, Time};
use crate::{Error, Result};

/// The work of shuffling and holding one event, in multiply-adds. A counter's own measure of its
/// work leaves this out.
const EVENT_WORK: f64 = 2e3;
/// The work of setting up a counter, however short the stream.
const SETUP_WORK: f64 = 2e5;

/// What a null stream shuffles.
#[derive(Clone, Copy, PartialEq)]
pub enum Shuffle {
    /// The times are permuted among all events.
    Times,
    /// The events between two vertices stay together, and move to a random pair of vertices. A pair
    /// with events in one direction trades only with such pairs, so the directed graph is kept.
    Pairs,
}

/// A sequence of null streams.
pub struct NullStreams {
    seed: u64,
    /// The ends of each *unit*, which is what gets shuffled: an event, or a pair of vertices.
    units: Vec<[u64; 2]>,
    /// For each unit, whether it has events in both directions.
    is_mutual: Vec<bool>,
    /// For each event, twice the number of its unit, plus one if it goes against the unit's ends.
    events: Vec<usize>,
}

impl NullStreams {
    /// `edges` has the ends of the observed events, in time order and without self-loops.
    pub fn new(edges: &[[u64; 2]], shuffle: Shuffle, seed: u64, control: &Control) -> Result<Self> {
        let (mut units, mut is_mutual, mut events) =
            (Vec::new(), Vec::new(), reserved(edges.len())?);
        let mut unit_of_pair = HashMap::<[u64; 2], usize>::default();
        for &[source, target] in edges {
            control.check()?;
            let mut unit = units.len();
            if shuffle == Shuffle::Pairs {
                if unit == unit_of_pair.capacity() {
                    let bytes = 4 * unit * size_of::<([u64; 2], usize)>();
                    with_room(bytes, || unit_of_pair.try_reserve(1))?
                        .map_err(|_| refused(bytes))?;
                }
                unit =
                    *unit_of_pair.entry([source.min(target), source.max(target)]).or_insert(unit);
            }
            if unit == units.len() {
                reserve(&mut units, 1)?;
                reserve(&mut is_mutual, 1)?;
                units.push([source, target]);
                is_mutual.push(false);
            }
            let is_reply = units[unit][0] != source;
            is_mutual[unit] |= is_reply;
            events.push(2 * unit + usize::from(is_reply));
        }
        Ok(Self { seed, units, is_mutual, events })
    }

    /// The sources and the targets of the events in the null with this `number`.
    pub fn ends(&self, number: u32) -> Result<[Vec<u64>; 2]> {
        let (mut random, mut units) = (Random::new(self.seed, number), copied(&self.units)?);
        for mutual in [false, true] {
            // This is a Fisher-Yates shuffle of the units of one kind.
            let mut places = reserved(units.len())?;
            for unit in (0..units.len()).filter(|&unit| self.is_mutual[unit] == mutual) {
                if mutual && random.below(2) == 1 {
                    units[unit].reverse();
                }
                places.push(unit);
                units.swap(unit, places[random.below(places.len())]);
            }
        }
        self.ends_with(&units)
    }

    fn ends_with(&self, units: &[[u64; 2]]) -> Result<[Vec<u64>; 2]> {
        let (mut ends, ids) =
            ([reserved(self.events.len())?, reserved(self.events.len())?], units.as_flattened());
        for (end, column) in ends.iter_mut().enumerate() {
            column.extend(self.events.iter().map(|&event| ids[event ^ end]));
        }
        Ok(ends)
    }

    /// Compares the copies of the patterns of `empty`, a record without events, with those in
    /// `nulls` nulls. The time of an event is its entry in `ticks` × `tick_ns` nanoseconds.
    pub fn compare(
        &self,
        empty: &Arc<Record>,
        ticks: &[i64],
        tick_ns: u64,
        nulls: u32,
        effort: Effort,
    ) -> Result<Vec<Comparison>> {
        let (limit, streams) = (effort.max_work, f64::from(nulls) + 1.0);
        let fixed_work = streams * (SETUP_WORK + EVENT_WORK * ticks.len() as f64);
        let too_much = |work: f64| Error::Cost { work: fixed_work + work, limit };
        if fixed_work > limit {
            return Err(too_much(0.0));
        }
        let (allowed, job) = (limit - fixed_work, effort.job());
        // Counts in one stream, and refuses if `times` such counts would take more than `max_work`.
        let count = |[sources, targets]: [Vec<u64>; 2], times: f64, max_work: f64| {
            let [sources, targets] = [&sources, &targets].map(|ids| ArrayView1::from(ids).into());
            let batch = Batch::new(sources, targets, None, false)?;
            let effort = Effort {
                machine: Machine { threads: 1, ..effort.machine },
                max_work: max_work / times,
                control: &effort.control.inner(),
            };
            let (counter, events) =
                (TemporalCounter::new(Arc::clone(empty)), Events::new(&batch, ticks, tick_ns)?);
            match counter.update(events, Detail::Totals, u64::MAX, effort)? {
                Ok(counted) => {
                    Ok((counter.peek(|record| record.copies.clone()), counted.work as f64))
                }
                Err(Refusal::Work(time)) => {
                    let done = ticks
                        .partition_point(|&tick| Time::from(tick) * Time::from(tick_ns) <= time);
                    let extrapolated = max_work * ticks.len() as f64 / done.max(1) as f64;
                    Err(too_much(allowed - max_work + extrapolated))
                }
                Err(_) => Err(Error::Input("the events are out of order, or too many".into())),
            }
        };
        // The work of a count is known only once it is done. So the first null is counted on trial,
        // with its share of the limit, and stands for all nulls.
        let (first, null_work): (Vec<U256>, _) = count(self.ends(0)?, nulls.into(), allowed)?;
        let left = allowed - f64::from(nulls) * null_work;
        let (observed, _) = count(self.ends_with(&self.units)?, 1.0, left)?;
        job.part(1.0, streams).finish();
        compare(&observed, nulls, job.part(nulls.into(), streams), &|number| match number {
            0 => Ok(first.clone()),
            _ => Ok(count(self.ends(number)?, 1.0, allowed)?.0),
        })
    }
}
