//! The content of a sample, and how a batch changes it.

use std::sync::Arc;

use super::kept::{Kept, Packer};
use super::level::Level;
use super::loose::Loose;
use super::packed::Packed;
use super::parameters::Parameters;
use super::sieve::Sieve;
use crate::Result;
use crate::input::Batch;
use crate::sketch::Totals;

/// While a batch is read, one edge may be loose for every so many bytes of memory.
const BYTES_PER_LOOSE_EDGE: usize = 4;
/// Packing fewer edges saves too little to be done before it must be.
const FEWEST_TO_PACK: usize = 1024;
/// The fewest bytes that an edge is likely to take.
const HOPEFUL_EDGE_BYTES: f64 = 1.75;

pub struct State {
    pub kept: Kept,
    pub loose: Loose,
    pub totals: Totals,
}

impl State {
    pub fn empty(ordered: bool) -> Self {
        let packed = Arc::new(Packed::new(Vec::new(), ordered));
        Self::packed(Kept { level: Level::WHOLE, packed }, Totals::default())
    }

    pub fn packed(kept: Kept, totals: Totals) -> Self {
        Self { kept, loose: Loose::default(), totals }
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { kept: self.kept.clone(), loose: self.loose.try_clone()?, totals: self.totals })
    }

    /// Whether `self` is `earlier`, or a copy of it.
    pub fn is_unchanged_since(&self, earlier: &Self) -> bool {
        Arc::ptr_eq(&self.kept.packed, &earlier.kept.packed)
            && self.loose == earlier.loose
            && self.totals == earlier.totals
    }

    /// All edges, packed. They may not fit.
    pub fn gathered(&self, packer: Packer) -> Result<Kept> {
        packer.with_loose(&self.kept, &self.loose)
    }

    /// All edges, packed at a level at which they fit.
    pub fn settled(&self, packer: Packer) -> Result<Kept> {
        packer.fitted(self.gathered(packer)?)
    }

    /// Adds a batch, whole or not at all. Unless it `must_fit` in its memory afterwards, the state
    /// keeps as many edges loose as it does within a batch, and so is packed less often.
    pub fn update(&mut self, batch: &Batch, packer: Packer, must_fit: bool) -> Result<()> {
        let (kept, mark, totals) = (self.kept.clone(), self.loose.mark(), self.totals);
        let mut first_loose = None;
        let result = self.add(batch, packer, must_fit, &mut first_loose);
        if result.is_err() {
            (self.kept, self.totals) = (kept, totals);
            if let Some(loose) = first_loose {
                self.loose = loose;
            }
            self.loose.go_back(mark);
        }
        if must_fit {
            self.loose.shrink_to(self.room(packer.parameters));
        }
        result
    }

    /// This state after a long batch, which is read at about the level that it will need.
    ///
    /// The edges that lower levels would keep are then never sorted. If the batch outgrows the
    /// level that was guessed, it would have outgrown those too. If not, it is read again.
    pub fn after_long(&self, batch: &Batch, packer: Packer) -> Result<Self> {
        let insertions = if batch.negated { 0.0 } else { batch.len() as f64 };
        let mut bytes_per_rate = self.kept.packed.nbytes() as f64 / self.kept.level.rate()
            + HOPEFUL_EDGE_BYTES * insertions;
        let mut ceiling = None;
        loop {
            let least = self.kept.level;
            let guess = packer.last_too_large(bytes_per_rate * least.rate(), least);
            let guess = ceiling.map_or(guess, |ceiling| guess.min(ceiling));
            let mut state = if guess == least {
                self.try_clone()?
            } else {
                Self::packed(packer.thinned(&self.gathered(packer)?, guess)?, self.totals)
            };
            state.update(batch, packer, true)?;
            if guess == least {
                return Ok(state);
            }
            let kept = state.settled(packer)?;
            if kept.level > guess {
                return Ok(Self::packed(kept, state.totals));
            }
            // Denser samples take fewer bytes an edge.
            bytes_per_rate = 0.9 * kept.packed.nbytes() as f64 / guess.rate();
            ceiling = Some(guess.previous());
        }
    }

    /// `first_loose` gets the loose edges that are packed first, which begin with the old ones.
    fn add(
        &mut self,
        batch: &Batch,
        packer: Packer,
        must_fit: bool,
        first_loose: &mut Option<Loose>,
    ) -> Result<()> {
        let (parameters, mut next) = (packer.parameters, 0);
        let limit = parameters.memory() / BYTES_PER_LOOSE_EDGE;
        while next < batch.len() {
            packer.control.check()?;
            let sieve =
                Sieve { batch, parameters, level: self.kept.level, machine: packer.machine };
            let (end, added) = sieve.pass(next, limit, &mut self.loose)?;
            (next, self.totals) = (end, self.totals.combined(added, false)?);
            let is_last = must_fit && next == batch.len();
            if self.loose.edges() >= limit
                || self.may_overflow()
                || (is_last && self.must_pack(0, parameters))
            {
                let kept = self.gathered(packer)?;
                first_loose.get_or_insert(std::mem::take(&mut self.loose));
                self.kept = packer.fitted(kept)?;
            }
        }
        Ok(())
    }

    fn room(&self, parameters: Parameters) -> usize {
        parameters.memory() - self.kept.packed.nbytes()
    }

    /// Whether the loose edges, and `more` of the widest, must be packed before a call returns.
    pub fn must_pack(&self, more: usize, parameters: Parameters) -> bool {
        let (packed, loose) = (&self.kept.packed, self.loose.edges() + more);
        self.loose.len() + more * size_of::<u128>() > self.room(parameters)
            || loose > packed.edges.max(FEWEST_TO_PACK)
    }

    /// An overflow must be found at once, while its batch can still be refused.
    fn may_overflow(&self) -> bool {
        i64::try_from(self.kept.packed.largest + 1 + self.loose.edges() as u64).is_err()
    }
}
