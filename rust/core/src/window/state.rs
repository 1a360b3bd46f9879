//! The content of a window, and how time, batches and merges change it.

use std::mem::take;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Parameters;
use super::levels::Levels;
use super::repack::{Ages, KeepLast, Repack, retain};
use super::steps::{LiveSteps, NO_STEP, Steps};
use crate::Result;
use crate::input::Batch;
use crate::sample::Level;
use crate::sample::loose::Loose;
use crate::sample::packed::Packed;
use crate::sample::packer::{Packer, paired_parts, parts_beside};
use crate::sample::sieve::Sieve;
use crate::sample::stream::{Stream, merged};

/// A sample's size is assumed to be proportional to its sampling rate raised to this power. The
/// power is below 1 because each edge takes fewer bytes at a higher rate.
const SIZE_EXPONENT: f64 = 0.8;

/// The content of a window. Clones share their edges, so cloning is cheap. Each change is made to a
/// clone, which replaces the original only if the change succeeds.
#[derive(Clone)]
pub struct State {
    pub steps: u32,
    pub newest: i64,
    pub late: u64,
    pub levels: Levels,
    /// These edges are already filtered, each at the level of its own step. Some of them may have
    /// expired since they were packed.
    pub packed: Arc<Packed>,
    pub ages: Arc<Ages>,
    /// The value of a loose edge is its step. Loose edges were sieved only at the newest step's
    /// level, so packing must filter them again at the levels of their own steps.
    pub loose: Loose,
}

impl State {
    pub fn empty(parameters: Parameters) -> Self {
        Self {
            steps: parameters.steps,
            newest: NO_STEP,
            late: 0,
            levels: Levels::default(),
            packed: Arc::new(Packed::new(Vec::new(), parameters.sample.is_ordered())),
            ages: Arc::new(Ages::none(&(NO_STEP..=NO_STEP))),
            loose: Loose::default(),
        }
    }

    pub fn oldest(&self) -> i64 {
        self.newest - i64::from(self.steps) + 1
    }

    pub fn live(&self) -> RangeInclusive<i64> {
        self.oldest()..=self.newest
    }

    /// Whether this state is unchanged since `earlier` was cloned from it. Only a packing removes
    /// loose edges, so any other change to them shows as a larger count in `loose.extent`.
    pub fn is_unchanged_since(&self, earlier: &Self) -> bool {
        Arc::ptr_eq(&self.packed, &earlier.packed)
            && (self.loose.extent, self.newest, self.late)
                == (earlier.loose.extent, earlier.newest, earlier.late)
    }

    /// Moves the window forward to `newest`. Expired edges stay in memory until the next packing.
    pub fn advance(&mut self, newest: i64, parameters: Parameters) {
        if newest > self.newest {
            let lowest = self.levels.of(self.newest);
            self.newest = newest;
            self.levels.forget_before(self.oldest());
            self.levels.raise(newest, self.opening_level(lowest, parameters.sample.capacity()));
        }
    }

    /// Guesses the level for new steps. `lowest` is the newest step's level from before the window
    /// moved. The guess starts there, and goes down as long as a full window would probably fit.
    ///
    /// The guess is low on purpose. A level that is too low is soon raised, and only costs
    /// time. A level that is too high costs accuracy until its step has expired.
    fn opening_level(&self, lowest: Level, capacity: usize) -> Level {
        if lowest == Level::WHOLE {
            return lowest;
        }
        let groups = self.ages.groups().filter(|(steps, _)| *steps.start() >= self.oldest());
        let rate_of = |steps: RangeInclusive<i64>| self.levels.of(*steps.end()).rate();
        let edges: f64 = groups.map(|(steps, edges)| edges / rate_of(steps)).sum();
        // Assume that the steps since the last packing have as many edges as the earlier steps.
        let packed_share =
            self.ages.newest.saturating_sub(self.oldest() - 1) as f64 / f64::from(self.steps);
        let bytes = self.bytes_per_edge() * edges * lowest.rate() / packed_share.max(0.5);
        let may_fit = |level: &Level| {
            bytes * libm::pow(level.rate() / lowest.rate(), SIZE_EXPONENT) <= capacity as f64
        };
        let mut level = lowest;
        while level > Level::WHOLE && may_fit(&level.previous()) {
            level = level.previous();
        }
        level
    }

    fn bytes_per_edge(&self) -> f64 {
        self.packed.nbytes() as f64 / self.packed.edges.max(1) as f64
    }

    /// Adds a batch. The state must already have advanced to the batch's newest step.
    pub fn after(mut self, batch: &Batch, steps: Steps, packer: Packer) -> Result<Self> {
        let (values, mut next) = (LiveSteps { steps, live: self.live() }, 0);
        while next < batch.len() {
            let sieve =
                Sieve { batch, values: &values, level: self.levels.of(self.newest), packer };
            next = sieve.pass(next, &mut self.loose)?.0;
            if packer.can_sort_no_more(self.loose.extent) {
                self = self.settled(packer)?;
            }
        }
        self.within_memory(packer)
    }

    /// Like `after`, but guesses the final level first, which is faster for a long batch. About
    /// `live_rows` of the batch's rows are in the window.
    pub fn after_long(
        self,
        batch: &Batch,
        steps: Steps,
        live_rows: u64,
        packer: Packer,
    ) -> Result<Self> {
        let read_at = |guess| {
            let mut state = self.clone();
            state.levels.raise(state.newest, guess);
            state.repack(true, packer)?;
            let state = state.after(batch, steps, packer)?.settled(packer)?;
            let (level, bytes) = (state.levels.of(state.newest), state.packed.nbytes());
            Ok((state, level, bytes))
        };
        // The packed edges may all have expired, so the guess counts them as 0 bytes.
        match packer.read_at_guessed_level(self.levels.of(self.newest), 0, live_rows, read_at)? {
            Some(state) => Ok(state),
            None => self.after(batch, steps, packer),
        }
    }

    /// Packs the edges if there are too many loose edges to keep between calls.
    pub fn within_memory(self, packer: Packer) -> Result<Self> {
        if !packer.is_draft && packer.must_pack(&self.packed, self.loose.extent) {
            return self.settled(packer);
        }
        Ok(self)
    }

    /// Drops the expired edges, packs the others, and raises the levels until they fit.
    pub fn settled(self, packer: Packer) -> Result<Self> {
        self.gathered(packer)?.fitted(packer)
    }

    /// Adds the events of `other`. `late` does not change.
    pub fn merged(mut self, mut other: Self, packer: Packer) -> Result<Self> {
        // A state has level 0 for the steps that it has not reached. That is correct, because it
        // has dropped no edge of those steps.
        self.newest = self.newest.max(other.newest);
        self.levels.raise_to(&other.levels);
        self.levels.forget_before(self.oldest());
        (other.newest, other.levels) = (self.newest, self.levels.clone());
        for state in [&mut self, &mut other] {
            if !state.loose.is_empty() {
                state.repack(false, packer)?;
            }
        }
        let repack = Repack::new(packer, &self.levels, self.live());
        let parts = paired_parts(take(&mut self.packed), other.packed);
        self.packed = packer.pack(parts, |(ours, theirs)| {
            let ours = repack.live_steps(ours.stream(), self.ages.newest);
            let theirs = repack.live_steps(theirs.stream(), other.ages.newest);
            repack.segments(repack.thinned(merged::<KeepLast>(ours, theirs), true))
        })?;
        self.ages = Arc::new(repack.ages());
        self.fitted(packer)
    }

    pub fn is_gathered(&self) -> bool {
        self.loose.is_empty() && self.ages.newest == self.newest
    }

    fn gathered(mut self, packer: Packer) -> Result<Self> {
        if !self.is_gathered() {
            self.repack(false, packer)?;
        }
        Ok(self)
    }

    /// Raises the lowest levels until the edges fit. All edges must already be packed.
    fn fitted(mut self, packer: Packer) -> Result<Self> {
        while !packer.fits(&self.packed) {
            let room = packer.parameters.capacity() as f64 / self.bytes_per_edge();
            let edges_at = |floor: Level| -> f64 {
                let share_of = |step: i64| (floor.rate() / self.levels.of(step).rate()).min(1.0);
                self.ages.groups().map(|(steps, edges)| edges * share_of(*steps.end())).sum()
            };
            let mut floor = self.levels.of(self.newest).raised()?;
            while edges_at(floor) > room {
                floor = floor.raised()?;
            }
            self.levels.raise(self.newest, floor);
            self.repack(true, packer)?;
        }
        Ok(self)
    }

    /// Packs all live edges, both packed and loose. If this fails, the state has lost its edges.
    fn repack(&mut self, have_levels_risen: bool, packer: Packer) -> Result<()> {
        let repack = Repack::new(packer, &self.levels, self.live());
        let sorted = packer.sorted(take(&mut self.loose))?;
        self.packed = packer.pack(parts_beside(take(&mut self.packed), &sorted), |part| {
            let old = repack.live_steps(part.stream(), self.ages.newest);
            let new = repack.live(sorted.stream_of::<KeepLast>(&part.sources), |step| step);
            let (old, new) = (repack.thinned(old, have_levels_risen), repack.thinned(new, true));
            repack.segments(merged::<KeepLast>(old, new))
        })?;
        self.ages = Arc::new(repack.ages());
        Ok(())
    }

    /// Returns the highest level among the newest `steps` steps, and the edges of those steps that
    /// this level keeps, each with the value 1. The state must be settled.
    pub fn newest_edges(self, steps: u32, packer: Packer) -> Result<(Level, Arc<Packed>)> {
        let steps = i64::from(steps.min(self.steps));
        let level = self.levels.of(self.newest - steps + 1);
        let higher_level = Some(level).filter(|&level| level > self.levels.of(self.newest));
        let cuts = self.packed.cuts();
        let packed = packer.pack(self.packed.into_parts(cuts), |part| {
            let young = part.stream().edited(|edges| {
                Ok(retain(edges, |_, edge| std::mem::replace(&mut edge.value, 1) <= steps))
            });
            packer.segments(young.thinned(higher_level, packer.hashes()))
        })?;
        Ok((level, packed))
    }
}
