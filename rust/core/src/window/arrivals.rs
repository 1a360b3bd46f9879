//! Summarises the times of a batch, and decides whether they are plausible.
//!
//! One wrong time far in the future would empty the window, and make every later event late. But a
//! real history also has long periods without events. A *gap* is such a period that is at least as
//! long as the window. [`Arrivals::too_far_ahead`] has the rule for accepting a gap.

use super::steps::{LARGEST_STEP, NO_STEP, Steps, too_many_steps};
use crate::Result;
use crate::hash::BLOCK;
use crate::runtime::control::Control;
use crate::runtime::simd::Simd;

/// If a batch has more gaps than this, the shortest are forgotten.
const MOST_GAPS: usize = 1 << 12;
/// The number of [`Stretch`]es in the cache that `add_scattered` fills.
const OPEN_STRETCHES: usize = 1 << 10;
/// A gap is accepted if it is at most this many times as long as an earlier accepted gap.
const USUAL_GAP_FACTOR: i64 = 4;
/// This many events after a gap are unlikely to all have a wrong time.
const MANY_EVENTS: u64 = 16;

/// A group of events with no gap between them: their first step, last step and number.
#[derive(Clone, Copy, Default)]
struct Stretch {
    first: i64,
    last: i64,
    events: u64,
}

impl Stretch {
    fn absorb(&mut self, other: Self) {
        self.first = self.first.min(other.first);
        self.last = self.last.max(other.last);
        self.events += other.events;
    }
}

/// A summary of any number of times, in bounded memory.
#[derive(Clone)]
pub struct Arrivals {
    /// The number of steps in the window.
    length: i64,
    /// Between calls, the stretches are sorted and are separated by gaps.
    stretches: Vec<Stretch>,
    pub late: u64,
}

impl Arrivals {
    pub fn new(length: u32) -> Self {
        Self { length: length.into(), stretches: Vec::new(), late: 0 }
    }

    pub fn newest(&self) -> i64 {
        self.stretches.last().map_or(NO_STEP, |stretch| stretch.last)
    }

    /// Records all rows of `steps`. The rows before the step `oldest_live` are counted as late.
    pub fn add(&mut self, steps: &Steps, oldest_live: i64, control: &Control) -> Result<()> {
        let (mut block, mut open, simd) = ([0; BLOCK], Vec::new(), Simd::best());
        for start in (0..steps.rows).step_by(BLOCK) {
            control.check()?;
            let rows = start..steps.rows.min(start + BLOCK);
            let block = &mut block[..rows.len()];
            let (first, last) = simd.vectorise(
                #[inline(always)]
                || steps.read(rows, block),
            );
            if first < -LARGEST_STEP || last > LARGEST_STEP {
                let is_outside = |step: &i64| step.unsigned_abs() > LARGEST_STEP as u64;
                let row = block.iter().position(is_outside).filter(|_| first != last).unwrap_or(0);
                return Err(too_many_steps(&format!("row {}: the time", start + row)));
            }
            if last < oldest_live {
                self.late += block.len() as u64;
            } else if first < oldest_live {
                self.late += block.iter().filter(|&&step| step < oldest_live).count() as u64;
            }
            if last - first <= self.length {
                self.push(Stretch { first, last, events: block.len() as u64 });
            } else {
                open.resize(OPEN_STRETCHES, Stretch::default());
                self.add_scattered(block, &mut open);
            }
        }
        open.into_iter()
            .filter(|stretch| stretch.events > 0)
            .for_each(|stretch| self.push(stretch));
        self.tidy();
        Ok(())
    }

    /// Records steps that are too far apart to be sure that they form one stretch.
    ///
    /// Time is divided into cells that are too short to contain a gap. `open` is a direct-mapped
    /// cache with the stretch of each recent cell.
    fn add_scattered(&mut self, steps: &[i64], open: &mut [Stretch]) {
        let cell_bits = self.length.ilog2();
        for &step in steps {
            let alone = Stretch { first: step, last: step, events: 1 };
            let stretch = &mut open[(step >> cell_bits) as usize % OPEN_STRETCHES];
            if stretch.events > 0 && stretch.first >> cell_bits == step >> cell_bits {
                stretch.absorb(alone);
            } else if let evicted @ Stretch { events: 1.., .. } = std::mem::replace(stretch, alone)
            {
                self.push(evicted);
            }
        }
    }

    fn push(&mut self, stretch: Stretch) {
        self.stretches.push(stretch);
        if self.stretches.len() > 2 * MOST_GAPS {
            self.tidy();
        }
    }

    fn tidy(&mut self) {
        self.stretches.sort_unstable_by_key(|stretch| stretch.first);
        self.join_across(self.length);
        if self.stretches.len() > MOST_GAPS {
            let mut gaps =
                Vec::from_iter(self.stretches.windows(2).map(|it| it[1].first - it[0].last));
            let shorter = gaps.len() - MOST_GAPS / 2;
            self.join_across(*gaps.select_nth_unstable(shorter).1);
        }
    }

    /// Joins the stretches that are at most `distance` steps apart.
    fn join_across(&mut self, distance: i64) {
        self.stretches.dedup_by(|later, earlier| {
            let is_near = later.first - earlier.last <= distance;
            if is_near {
                earlier.absorb(*later);
            }
            is_near
        });
    }

    /// Returns the step after the first gap that is refused. `newest` is the window's newest step.
    ///
    /// A gap is accepted in any of these cases:
    ///
    /// - It is not much longer than an earlier accepted gap.
    /// - Many events follow it, and it is no longer than the time from the batch's early events to
    ///   the gap, or than the time from the gap to the batch's median event.
    /// - The window has seen no time yet, and most of the events follow the gap.
    pub fn too_far_ahead(&self, newest: Option<i64>) -> Option<i64> {
        let total: u64 = self.stretches.iter().map(|stretch| stretch.events).sum();
        // `early` skips the first tenth of the events, which may have wrong times far in the past.
        let (early, middle) = (self.step_of_event(total / 10), self.step_of_event(total / 2));
        let mut reached = newest.or(self.stretches.first().map(|stretch| stretch.first))?;
        let (mut before, mut longest) = (0, 0i64);
        for stretch in &self.stretches {
            let (gap, after) = (stretch.first - reached, total - before);
            if gap > self.length {
                let is_believed = gap <= longest.saturating_mul(USUAL_GAP_FACTOR)
                    || (after >= MANY_EVENTS
                        && gap <= (reached - early).max(middle - stretch.first));
                if !is_believed && (newest.is_some() || after <= before) {
                    return Some(stretch.first);
                }
                if is_believed || before > (total / 10).max(1) {
                    longest = longest.max(gap);
                }
            }
            (reached, before) = (reached.max(stretch.last), before + stretch.events);
        }
        None
    }

    /// Returns the first step after the last gap and the number of events from there on, if those
    /// are so few that they may all have a wrong time. `newest` is the window's newest step.
    pub fn lone_events(&self, newest: Option<i64>) -> Option<(i64, u64)> {
        let (last, earlier) = self.stretches.split_last()?;
        let reached = newest.max(earlier.last().map(|stretch| stretch.last))?;
        // If most of a first batch follows the gap, the wrong time is the one before the gap.
        let is_suspect =
            newest.is_some() || last.events <= earlier.iter().map(|stretch| stretch.events).sum();
        (last.first - reached > self.length && last.events < MANY_EVENTS && is_suspect)
            .then_some((last.first, last.events))
    }

    /// Estimates how many events are in `step` or in later steps.
    pub fn events_since(&self, step: i64) -> u64 {
        let events_of = |&Stretch { first, last, events }: &Stretch| {
            let share = (last as f64 - step as f64 + 1.0) / ((last - first) as f64 + 1.0);
            (events as f64 * share.clamp(0.0, 1.0)) as u64
        };
        self.stretches.iter().map(events_of).sum()
    }

    /// Estimates the step of the event that has `number` events before it in time.
    fn step_of_event(&self, mut number: u64) -> i64 {
        for stretch in &self.stretches {
            if number < stretch.events {
                let steps = i128::from(stretch.last - stretch.first) * i128::from(number);
                return stretch.first + (steps / i128::from(stretch.events)) as i64;
            }
            number -= stretch.events;
        }
        0
    }
}
