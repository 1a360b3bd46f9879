//! The packed edges of one level, and raising that level until they fit.

use std::sync::Arc;

use super::level::Level;
use super::loose::Loose;
use super::packed::Packed;
use super::parameters::Parameters;
use super::stream::{Signed, Stream, Sum, Thinned};
use crate::runtime::control::Control;
use crate::runtime::simd::Simd;
use crate::{Error, Result};

/// It never changes, so copies share it, and work that fails leaves it as it was.
#[derive(Clone, PartialEq)]
pub struct Kept {
    pub level: Level,
    pub packed: Arc<Packed>,
}

/// What packing needs to know.
#[derive(Clone, Copy)]
pub struct Packer<'a> {
    pub parameters: Parameters,
    pub simd: Simd,
    pub control: &'a Control,
}

impl Packer<'_> {
    /// `kept` and `loose`, which are of one level, together. The result may not fit.
    pub fn with_loose(self, kept: &Kept, loose: &Loose) -> Result<Kept> {
        if loose.is_empty() {
            return Ok(kept.clone());
        }
        let sorted = loose.sorted()?;
        self.pack(Sum::new(kept.packed.stream(), sorted.stream()), kept.level, kept, loose.len())
    }

    /// The sum or the difference, at the higher level. The result may not fit.
    pub fn combined(self, ours: &Kept, theirs: &Kept, subtract: bool) -> Result<Kept> {
        let level = ours.level.max(theirs.level);
        let other = Signed { stream: self.thinned(theirs, level), negated: subtract };
        self.pack(Sum::new(self.thinned(ours, level), other), level, ours, theirs.packed.nbytes())
    }

    /// `kept` at the least level, from its own on, at which it fits.
    pub fn fitted(self, mut kept: Kept) -> Result<Kept> {
        while !self.fits(&kept) {
            let least = kept.level.next().ok_or_else(|| {
                Error::Input(
                    "the edges do not fit at any level: their ids collide for this seed".into(),
                )
            })?;
            let at = |level| self.pack(self.thinned(&kept, level), level, &kept, 0);
            let mut thinner =
                at(self.last_too_large(kept.packed.nbytes() as f64, kept.level).max(least))?;
            // A guess that fits may have been too high.
            while self.fits(&thinner) && thinner.level > least {
                match at(thinner.level.previous())? {
                    lower if self.fits(&lower) => thinner = lower,
                    _ => break,
                }
            }
            kept = thinner;
        }
        Ok(kept)
    }

    pub fn fits(self, kept: &Kept) -> bool {
        kept.packed.nbytes() <= self.parameters.capacity()
    }

    /// Guesses the last level that is too low for edges that take `bytes` at `level`.
    pub fn last_too_large(self, bytes: f64, level: Level) -> Level {
        let rate = level.rate() * self.parameters.capacity() as f64 / bytes;
        let higher = std::iter::successors(Some(level), |level| level.next());
        higher.take_while(|level| level.rate() > rate).last().unwrap_or(level)
    }

    pub fn thinned(self, kept: &Kept, level: Level) -> impl Stream {
        let (stream, hashes) = (kept.packed.stream(), self.parameters.hashes(self.simd));
        Thinned { stream, level: (level > kept.level).then_some(level), hashes }
    }

    pub fn pack(self, stream: impl Stream, level: Level, like: &Kept, more: usize) -> Result<Kept> {
        Ok(Kept {
            level,
            packed: Arc::new(Packed::collect(stream, &like.packed, more, self.simd, self.control)?),
        })
    }
}
