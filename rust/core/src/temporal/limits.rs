//! The limits on an update's memory and work, and the reasons for refusing a batch.

use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;

use super::storage::{push_back, reserve_key};
use super::stream::{Event, Stream, Time};
use super::waiting::WAITING_BYTES;
use crate::runtime::control::Control;
use crate::{Error, Result};

/// The largest number of events that can be held at once. Up to this limit, slots and ranks fit in
/// 32 bits, and one event completes fewer than 2⁶³ copies of a three-event pattern.
pub const MAX_HELD: usize = 1 << 30;

/// The numbers that determine how much memory the held events take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// The number of events.
    pub events: usize,
    /// The number of pairs of vertices that have an event, in either direction.
    pub pairs: usize,
    /// The number of those pairs that have more than one event.
    pub repeated: usize,
    /// The number of vertices.
    pub vertices: usize,
}

impl Size {
    /// The largest size that this many events can have. They then come in twos, each on a pair
    /// that shares no vertex with another.
    pub(super) fn at_worst(events: usize) -> Self {
        let pairs = events.div_ceil(2);
        Self { events, pairs, repeated: pairs, vertices: 2 * pairs }
    }

    /// The bytes that count against the memory limit, including the containers' spare capacity.
    ///
    /// This is a formula and not a measurement, so whether a stream fits does not depend on its
    /// batches, the number of threads or the allocator. No release may raise it for any events,
    /// because a stored counter must still fit in its `memory`.
    #[inline(always)]
    pub fn bytes(self) -> u64 {
        let Self { events, pairs, repeated, vertices } = self;
        64 * events as u64 + 72 * pairs as u64 + 384 * repeated as u64 + 64 * vertices as u64
    }

    #[inline(always)]
    pub(super) fn fits(self, memory: u64) -> bool {
        self.bytes() <= memory && self.events <= MAX_HELD
    }

    /// The size of `events`, which must have no self-loops.
    pub(super) fn of(events: &VecDeque<Event>) -> Result<Self> {
        let mut sizer = Sizer::default();
        events.iter().try_for_each(|&event| sizer.add(event))?;
        Ok(sizer.size())
    }
}

/// The memory that some events need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Need {
    /// The number of events.
    pub events: usize,
    /// The bytes that count against the memory limit.
    pub bytes: u64,
    /// Whether `bytes` is an upper bound that was worked out from the number of events alone.
    pub is_bound: bool,
}

impl Need {
    pub(super) fn of(size: Size) -> Self {
        Self { events: size.events, bytes: size.bytes(), is_bound: false }
    }

    pub(super) fn with_waiting(self, waiting: usize) -> Self {
        let bytes = self.bytes + waiting as u64 * WAITING_BYTES as u64;
        Self { events: self.events + waiting, bytes, ..self }
    }
}

/// The reason why a batch was not counted. A refused batch leaves the counter unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The batch is not in time order.
    Unsorted,
    /// The batch starts before the newest event so far. The field is the time of that event.
    Late(Time),
    /// The work exceeded `max_work`. The field is the time of the event that was being counted.
    Work(Time),
    /// The held and the waiting events would exceed the memory limit.
    Memory {
        /// The time at which the events first exceed the limit.
        time: Time,
        /// The largest need during the batch.
        need: Need,
    },
}

/// The limits of one update, which all its threads share.
pub struct Limits<'a> {
    pub control: &'a Control,
    pub memory: u64,
    max_work: f64,
    work: AtomicU64,
    refusal: OnceLock<Refusal>,
}

impl<'a> Limits<'a> {
    pub fn new(control: &'a Control, memory: u64, max_work: f64) -> Self {
        Self { control, memory, max_work, work: AtomicU64::new(0), refusal: OnceLock::new() }
    }

    /// Records why the batch is refused, and returns an error with which the caller stops the work.
    pub fn refuse(&self, why: Refusal) -> Error {
        self.refusal.get_or_init(|| why);
        Error::Cancelled
    }

    pub fn refusal(&self) -> Option<Refusal> {
        self.refusal.get().copied()
    }

    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }
}

/// The work of reading one entry of a list. Work is in multiply-adds, as everywhere in this crate.
pub const READ_WORK: u64 = 64;
/// The work of finding a pair of vertices and looking at its events.
pub const LOOKUP_WORK: u64 = 512;

/// Measures one thread's work, and adds it to the shared total about once in a millisecond.
pub struct Meter<'a> {
    pub limits: &'a Limits<'a>,
    /// The time of the event that is being counted.
    pub time: Time,
    unreported: u64,
}

impl<'a> Meter<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self { limits, time: 0, unreported: 0 }
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: usize, work_per_step: u64) -> Result<()> {
        self.unreported += steps as u64 * work_per_step;
        if self.unreported < 1 << 23 { Ok(()) } else { self.report() }
    }

    pub fn report(&mut self) -> Result<()> {
        let new = std::mem::take(&mut self.unreported);
        if (self.limits.work.fetch_add(new, Relaxed) + new) as f64 > self.limits.max_work {
            return Err(self.limits.refuse(Refusal::Work(self.time)));
        }
        self.limits.control.check()
    }
}

/// Computes the [`Size`] of a set of events, without building a graph of them.
#[derive(Default)]
struct Sizer {
    events: usize,
    repeated: usize,
    pairs: HashMap<[u64; 2], u32>,
    vertices: HashMap<u64, u32>,
}

impl Sizer {
    fn add(&mut self, Event { ends: [u, v], .. }: Event) -> Result<()> {
        /// Returns the uses of `key` before this one.
        fn add<K: Eq + Hash>(uses: &mut HashMap<K, u32>, key: K) -> Result<u32> {
            reserve_key(uses)?;
            Ok(*uses.entry(key).and_modify(|count| *count += 1).or_insert(1) - 1)
        }
        self.events += 1;
        self.repeated += usize::from(add(&mut self.pairs, [u.min(v), u.max(v)])? == 1);
        [u, v].into_iter().try_for_each(|vertex| add(&mut self.vertices, vertex).map(drop))
    }

    fn remove(&mut self, Event { ends: [u, v], .. }: Event) {
        /// Returns the uses of `key` that remain.
        fn remove<K: Eq + Hash>(uses: &mut HashMap<K, u32>, key: K) -> u32 {
            match uses.get_mut(&key) {
                Some(count) if *count > 1 => std::mem::replace(count, *count - 1) - 1,
                _ => uses.remove(&key).map_or(0, |_| 0),
            }
        }
        self.events -= 1;
        self.repeated -= usize::from(remove(&mut self.pairs, [u.min(v), u.max(v)]) == 1);
        [u, v].into_iter().for_each(|vertex| _ = remove(&mut self.vertices, vertex));
    }

    fn size(&self) -> Size {
        let (pairs, vertices) = (self.pairs.len(), self.vertices.len());
        Size { events: self.events, pairs, repeated: self.repeated, vertices }
    }
}

/// The largest need of the held events during `stream`, for the message of a refusal.
///
/// Measuring takes nearly as much memory as holding the events. So if their size gets far above the
/// limit, the result is only a bound.
pub fn peak_need(stream: Stream, within: Time, limits: &Limits) -> Result<Need> {
    let most_measured = limits.memory.saturating_add(limits.memory / 2).saturating_add(16 << 20);
    let (mut sizer, mut held) = (Sizer::default(), VecDeque::<Event>::new());
    let mut peak = Size::default();
    stream.for_each_block(0..stream.len(), limits.control, |_, block| {
        if !peak.fits(most_measured) {
            return Ok(());
        }
        for &event in block.iter().filter(|event| !event.is_loop()) {
            while let Some(&old) = held.front().filter(|old| old.time < event.time - within) {
                sizer.remove(old);
                held.pop_front();
            }
            push_back(&mut held, event)?;
            sizer.add(event)?;
            peak = std::cmp::max_by_key(peak, sizer.size(), |size| size.bytes());
        }
        Ok(())
    })?;
    if peak.fits(most_measured) {
        return Ok(Need::of(peak));
    }
    let (mut oldest, mut most_events) = (0, 0);
    stream.for_each_block(0..stream.len(), limits.control, |first, block| {
        for (position, event) in (first..).zip(block) {
            while oldest < position && stream.time(oldest) < event.time - within {
                oldest += 1;
            }
            most_events = most_events.max(position + 1 - oldest);
        }
        Ok(())
    })?;
    Ok(Need { is_bound: true, ..Need::of(Size::at_worst(most_events)) })
}
