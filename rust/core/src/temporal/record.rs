//! The state of a temporal counter, and its stored form (versions 4 and 5 of the file format).

use std::collections::VecDeque;

use ethnum::U256;

use super::limits::{MAX_HELD, Need, Size};
use super::pattern::TemporalPattern;
use super::storage::widen;
use super::stream::{Arrival, Event, MAX_TIME, Rule, TARGET_MASK, Time};
use super::waiting::{WAITING_BYTES, Waiting};
use crate::codec::{Envelope, Kind, Reader, Writer, check_size, malformed};
use crate::runtime::memory::make_room;
use crate::{Error, Result};

const MAX_PATTERNS: usize = 4096;
const EVENT_BYTES: usize = 32;
const ARRIVAL_BYTES: usize = 40;
/// An upper bound on the bytes that one pattern and its count take, in memory or when stored.
const PATTERN_BYTES: usize = 256;
const STRICT: u8 = 1;
const HAS_NEWEST: u8 = 2;
const BIPARTITE: u8 = 4;
const HAS_LATENESS: u8 = 8;
const HAS_NOW: u8 = 16;

/// A counter is stored in the oldest version that has its flags, so that older releases open it.
fn version_for(flags: u8) -> u32 {
    if flags & !(STRICT | HAS_NEWEST) == 0 { 4 } else { 5 }
}

/// Settings that are stored with a record, but that do not affect the counts.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// The limit on the memory of the held events.
    pub memory: u64,
    /// The limit on the work of one update.
    pub max_work: f64,
    /// The stored clock, which says how times are read. Only the Python package interprets it.
    pub clock: Vec<u8>,
}

/// The whole state of a counter. Everything else can be rebuilt from it.
pub struct Record {
    /// The rule that says which events can be in the same copy.
    pub rule: Rule,
    /// Whether sources and targets are separate sets of vertices.
    pub is_bipartite: bool,
    /// The patterns, in the order in which they were given.
    pub patterns: Vec<TemporalPattern>,
    /// The number of copies of each pattern so far.
    pub copies: Vec<U256>,
    /// The number of events counted so far, without self-loops.
    pub events: u64,
    /// The number of self-loops so far.
    pub self_loops: u64,
    /// How many of `events` have the same time as another event.
    pub tied: u64,
    /// The time of the newest event that has been counted, self-loops included.
    pub newest: Option<Time>,
    /// The events that have not been counted yet, if the counter has a lateness.
    pub waiting: Option<Waiting>,
    /// The events that are at most `within` older than the newest, without self-loops.
    pub(super) held: VecDeque<Event>,
    pub(super) held_size: Size,
}

impl Record {
    /// An empty record.
    pub fn new(rule: Rule, patterns: Vec<TemporalPattern>) -> Result<Self> {
        if !(1..=MAX_PATTERNS).contains(&patterns.len()) {
            let given = patterns.len();
            return Err(Error::Pattern(format!("give 1 to {MAX_PATTERNS} patterns, not {given}")));
        }
        if !(0..=MAX_TIME).contains(&rule.within) {
            return Err(Error::Parameter("within must be from 0 to 2^125 nanoseconds".into()));
        }
        Ok(Self {
            rule,
            is_bipartite: false,
            copies: vec![U256::ZERO; patterns.len()],
            patterns,
            events: 0,
            self_loops: 0,
            tied: 0,
            newest: None,
            waiting: None,
            held: VecDeque::new(),
            held_size: Size::default(),
        })
    }

    /// Makes the events of an empty record wait for stragglers.
    pub fn with_lateness(self, lateness: Time) -> Result<Self> {
        if !(0..=MAX_TIME).contains(&lateness) {
            return Err(Error::Parameter("lateness must be from 0 to 2^125 nanoseconds".into()));
        }
        Ok(Self { waiting: Some(Waiting::new(lateness)), ..self })
    }

    /// The bytes of the held and the waiting events, which count against the memory limit.
    pub fn nbytes(&self) -> u64 {
        Need::of(self.held_size).with_waiting(self.count_waiting()).bytes
    }

    fn count_waiting(&self) -> usize {
        self.waiting.as_ref().map_or(0, Waiting::count)
    }

    /// The number of events that the counter has been given, unless it needs more than 63 bits.
    pub(super) fn arrived(&self) -> Option<i64> {
        let late = self.waiting.as_ref().map_or(0, |waiting| waiting.late);
        let parts = [self.events, self.self_loops, late, self.count_waiting() as u64];
        parts.into_iter().try_fold(0, i64::checked_add_unsigned)
    }

    /// The time, the source and the target of each held event, in the order of counting.
    pub fn held(&self) -> impl ExactSizeIterator<Item = (Time, [u64; 2])> + Clone {
        let mask = if self.is_bipartite { TARGET_MASK } else { 0 };
        self.held.iter().map(move |&Event { time, ends: [u, v] }| (time, [u, v ^ mask]))
    }

    pub(super) fn try_clone(&self) -> Result<Self> {
        let mut held = VecDeque::new();
        widen(&mut held, self.held.len())?;
        held.extend(&self.held);
        make_room(self.patterns.len() * PATTERN_BYTES + self.count_waiting() * WAITING_BYTES)?;
        let (patterns, copies) = (self.patterns.clone(), self.copies.clone());
        Ok(Self { patterns, copies, held, waiting: self.waiting.clone(), ..*self })
    }

    fn flags(&self) -> u8 {
        STRICT * u8::from(self.rule.is_strict)
            + HAS_NEWEST * u8::from(self.newest.is_some())
            + BIPARTITE * u8::from(self.is_bipartite)
            + HAS_LATENESS * u8::from(self.waiting.is_some())
            + HAS_NOW * u8::from(self.waiting.as_ref().is_some_and(|it| it.now.is_some()))
    }

    /// The stored form, which `docs/details/file-format.md` describes.
    pub fn to_bytes(&self, settings: &Settings) -> Result<Vec<u8>> {
        Envelope::seal(version_for(self.flags()), Kind::Temporal, |out| {
            let patterns_and_totals = (self.patterns.len() + 1) * PATTERN_BYTES;
            let events = self.held.len() * EVENT_BYTES + self.count_waiting() * ARRIVAL_BYTES;
            out.reserve(settings.clock.len() + patterns_and_totals + events)?;
            out.u64(settings.memory);
            out.u64(settings.max_work.to_bits());
            out.u64(settings.clock.len() as u64);
            out.bytes(&settings.clock);
            out.u8(self.flags());
            write_time(out, self.rule.within);
            write_time(out, self.newest.unwrap_or(0));
            [self.events, self.self_loops, self.tied].into_iter().for_each(|total| out.u64(total));
            out.u32(self.patterns.len() as u32);
            for (pattern, copies) in self.patterns.iter().zip(&self.copies) {
                out.u8(pattern.events().len() as u8);
                pattern.events().as_flattened().iter().for_each(|&vertex| out.u8(vertex as u8));
                out.bytes(&copies.to_le_bytes());
            }
            if let Some(waiting) = &self.waiting {
                write_waiting(out, waiting);
            }
            self.held.iter().for_each(|&event| write_event(out, event));
            Ok(())
        })
    }

    /// Reads what [`Record::to_bytes`] wrote, unless it would take more memory than `max_bytes`.
    pub fn read(bytes: &[u8], max_bytes: usize) -> Result<(Self, Settings)> {
        let Envelope { version, payload: mut input, .. } =
            Envelope::of_kind(bytes, Kind::Temporal, 4..=5)?;
        let settings = read_settings(&mut input)?;
        let flags = input.u8()?;
        let rule = Rule { within: read_time(&mut input)?, is_strict: flags & STRICT != 0 };
        let newest = read_optional_time(&mut input, flags & HAS_NEWEST != 0)?;
        let (events, self_loops, tied) = (input.u64()?, input.u64()?, input.u64()?);
        let count = input.u32()? as usize;
        if count > MAX_PATTERNS {
            return Err(malformed("it has too many patterns"));
        }
        make_room(count * PATTERN_BYTES)?;
        let (patterns, copies) =
            (0..count).map(|_| read_pattern(&mut input)).collect::<Result<_>>()?;
        let mut record = Self::new(rule, patterns).map_err(malformed)?;
        if flags & HAS_LATENESS != 0 {
            record = record.with_lateness(read_time(&mut input)?).map_err(malformed)?;
        }
        if let Some(waiting) = &mut record.waiting {
            waiting.now = read_optional_time(&mut input, flags & HAS_NOW != 0)?;
            read_waiting(&mut input, waiting, newest, max_bytes)?;
        }
        let held = read_held(input, rule, newest, max_bytes)?;
        let (held_size, is_bipartite) = (Size::of(&held)?, flags & BIPARTITE != 0);
        let record = Self {
            is_bipartite,
            copies,
            events,
            self_loops,
            tied,
            newest,
            held,
            held_size,
            ..record
        };
        if record.flags() != flags || version_for(flags) != version {
            return Err(malformed("it has unknown flags"));
        }
        let arrived = record.arrived().ok_or_else(|| malformed("it has too many events"))? as u64;
        if record.waiting.iter().flat_map(|it| &it.events).any(|event| { event.number } >= arrived)
        {
            return Err(malformed("it has a waiting event that has not arrived"));
        }
        check_bytes(record.nbytes(), max_bytes)?;
        Ok((record, settings))
    }
}

fn write_time(out: &mut Writer, time: Time) {
    out.bytes(&time.to_le_bytes());
}

fn write_event(out: &mut Writer, event: Event) {
    write_time(out, event.time);
    event.ends.into_iter().for_each(|id| out.u64(id));
}

fn write_waiting(out: &mut Writer, waiting: &Waiting) {
    write_time(out, waiting.lateness);
    write_time(out, waiting.now.unwrap_or(0));
    out.u64(waiting.late);
    out.u64(waiting.count() as u64);
    for &Arrival { time, number, ends } in &waiting.events {
        write_event(out, Event { time, ends });
        out.u64(number);
    }
}

fn read_u128(input: &mut Reader) -> Result<u128> {
    Ok(u128::from(input.u64()?) | u128::from(input.u64()?) << 64)
}

fn read_time(input: &mut Reader) -> Result<Time> {
    let time = read_u128(input)?.cast_signed();
    let is_in_range = (-MAX_TIME..=MAX_TIME).contains(&time);
    is_in_range.then_some(time).ok_or_else(|| malformed("it has a time that is out of range"))
}

fn read_optional_time(input: &mut Reader, is_present: bool) -> Result<Option<Time>> {
    match read_time(input)? {
        time if is_present => Ok(Some(time)),
        0 => Ok(None),
        _ => Err(malformed("it has a time that its flags deny")),
    }
}

fn read_event(input: &mut Reader) -> Result<Event> {
    Ok(Event { time: read_time(input)?, ends: [input.u64()?, input.u64()?] })
}

fn read_settings(input: &mut Reader) -> Result<Settings> {
    let (memory, max_work, clock_bytes) =
        (input.u64()?, f64::from_bits(input.u64()?), input.u64()?);
    if memory == 0 || max_work.is_nan() || max_work <= 0.0 {
        return Err(malformed("its limits are not positive"));
    }
    let clock = input.bytes(clock_bytes.try_into().unwrap_or(usize::MAX))?;
    make_room(clock.len())?;
    Ok(Settings { memory, max_work, clock: clock.to_vec() })
}

fn read_pattern(input: &mut Reader) -> Result<(TemporalPattern, U256)> {
    let events: Vec<[usize; 2]> = (0..input.u8()?)
        .map(|_| Ok([input.u8()?.into(), input.u8()?.into()]))
        .collect::<Result<_>>()?;
    let pattern = TemporalPattern::new(&events).map_err(malformed)?;
    if pattern.events() != events {
        return Err(malformed("the vertices of a pattern are not numbered in order"));
    }
    let (low, high) = (read_u128(input)?, read_u128(input)?);
    Ok((pattern, U256::from_words(high, low)))
}

/// Reads the rest of `waiting`, whose `lateness` and `now` are set. `counted` is the time of the
/// newest event that has been counted.
fn read_waiting(
    input: &mut Reader,
    waiting: &mut Waiting,
    counted: Option<Time>,
    max_bytes: usize,
) -> Result<()> {
    waiting.late = input.u64()?;
    let count = input.u64()?;
    if count > (input.rest().len() / ARRIVAL_BYTES) as u64 {
        return Err(malformed("it ends early"));
    }
    let first_to_wait = waiting.now.map(|now| now - waiting.lateness);
    if counted.is_some() && counted >= first_to_wait {
        return Err(malformed("it has counted an event that should still wait"));
    }
    check_bytes(count * WAITING_BYTES as u64, max_bytes)?;
    make_room(count as usize * WAITING_BYTES)?;
    for _ in 0..count {
        let Event { time, ends } = read_event(input)?;
        let arrival = Arrival { time, number: input.u64()?, ends };
        let waits = (first_to_wait..=waiting.now).contains(&Some(time));
        if !waits || waiting.events.last() >= Some(&arrival) {
            return Err(malformed("it has a waiting event that is due or out of order"));
        }
        waiting.events.insert(arrival);
    }
    Ok(())
}

fn read_held(
    mut input: Reader,
    rule: Rule,
    newest: Option<Time>,
    max_bytes: usize,
) -> Result<VecDeque<Event>> {
    let events = input.rest().len().div_ceil(EVENT_BYTES);
    if events > MAX_HELD {
        return Err(malformed("it holds too many events"));
    }
    check_bytes(Size { events, ..Size::default() }.bytes(), max_bytes)?;
    let mut held = VecDeque::<Event>::new();
    widen(&mut held, events)?;
    for _ in 0..events {
        let event = read_event(&mut input)?;
        let is_recent = newest.is_some_and(|now| (now - rule.within..=now).contains(&event.time));
        if event.is_loop() || !is_recent || held.back().is_some_and(|last| last.time > event.time) {
            return Err(malformed("it has an event that is a self-loop, expired or out of order"));
        }
        held.push_back(event);
    }
    Ok(held)
}

fn check_bytes(bytes: u64, max_bytes: usize) -> Result<()> {
    check_size(bytes.try_into().unwrap_or(usize::MAX), max_bytes)
}
