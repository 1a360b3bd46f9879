//! The packed edges of one level, and raising that level until they fit.

use std::sync::Arc;

use super::level::Level;
use super::loose::Loose;
use super::packed::{Packed, Segment, segments_of};
use super::parameters::Parameters;
use super::sorted::Sorted;
use super::stream::{Signed, Sources, Stream, Sum, Thinned};
use crate::runtime::control::{Control, Job};
use crate::runtime::{Machine, parallel};
use crate::{Error, Result};

/// It never changes, so copies share it, and work that fails leaves it as it was.
#[derive(Clone)]
pub struct Kept {
    pub level: Level,
    pub packed: Arc<Packed>,
}

/// What packing needs to know.
#[derive(Clone, Copy)]
pub struct Packer<'a> {
    pub parameters: Parameters,
    pub machine: Machine,
    pub control: &'a Control,
}

impl<'a> Packer<'a> {
    /// `kept` and `loose`, which are of one level, together. The result may not fit.
    pub fn with_loose(self, kept: &Kept, loose: &Loose) -> Result<Kept> {
        if loose.is_empty() {
            return Ok(kept.clone());
        }
        let (sorted, packed) = (Sorted::new(loose, self.job())?, &kept.packed);
        let sum = |sources: Sources| {
            Sum::new(packed.stream_of(sources.clone()), sorted.stream_of(sources))
        };
        if loose.edges() > 2 * packed.edges {
            return self.pack(kept.level, sorted.cuts(), sum);
        }
        self.in_tasks(kept.level, packed.cuts().collect(), |sources| {
            if let Some((keys, ends_of)) = sorted.only_insertions(&sources)
                && let Some(segments) =
                    packed.spliced(&sources, keys, ends_of, self.machine.simd)?
            {
                return Ok(segments);
            }
            self.segments(sum(sources))
        })
    }

    /// The sum or the difference, at the higher level. The result may not fit.
    pub fn combined(self, ours: &Kept, theirs: &Kept, subtract: bool) -> Result<Kept> {
        let level = ours.level.max(theirs.level);
        self.pack(level, ours.packed.cuts().collect(), |sources| {
            let other = Signed {
                stream: self.stream_at(level, theirs, sources.clone()),
                negated: subtract,
            };
            Sum::new(self.stream_at(level, ours, sources), other)
        })
    }

    /// `kept` at the least level, from its own on, at which it fits.
    pub fn fitted(self, mut kept: Kept) -> Result<Kept> {
        while !self.fits(&kept) {
            let least = kept.level.next().ok_or_else(|| {
                Error::Input(
                    "the edges do not fit at any level: their ids collide for this seed".into(),
                )
            })?;
            let at = |level| self.thinned(&kept, level);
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

    /// The edges of `kept` that `level` keeps.
    pub fn thinned(self, kept: &Kept, level: Level) -> Result<Kept> {
        self.pack(level, kept.packed.cuts().collect(), |sources| {
            self.stream_at(level, kept, sources)
        })
    }

    fn stream_at(self, level: Level, kept: &Kept, sources: Sources) -> impl Stream {
        let (stream, hashes) =
            (kept.packed.stream_of(sources), self.parameters.hashes(self.machine.simd));
        Thinned { stream, level: (level > kept.level).then_some(level), hashes }
    }

    /// Packs the streams of the sources between the rising `cuts`, each as a task.
    pub fn pack<S: Stream>(
        self,
        level: Level,
        cuts: Vec<u64>,
        stream_of: impl Fn(Sources) -> S + Sync,
    ) -> Result<Kept> {
        self.in_tasks(level, cuts, |sources| self.segments(stream_of(sources)))
    }

    fn segments(self, stream: impl Stream) -> Result<Vec<Segment>> {
        segments_of(stream, self.parameters.is_ordered(), self.machine.simd, self.control)
    }

    fn in_tasks(
        self,
        level: Level,
        mut cuts: Vec<u64>,
        task: impl Fn(Sources) -> Result<Vec<Segment>> + Sync,
    ) -> Result<Kept> {
        cuts.insert(0, 0);
        cuts.dedup();
        let sources =
            |number: usize| cuts[number]..=cuts.get(number + 1).map_or(u64::MAX, |next| next - 1);
        let parts = parallel::map(
            self.job(),
            (0..cuts.len()).map(sources),
            || (),
            |(), sources| task(sources),
        )?;
        let segments = parts.into_iter().flatten().collect();
        Ok(Kept { level, packed: Arc::new(Packed::new(segments, self.parameters.is_ordered())) })
    }

    fn job(self) -> Job<'a> {
        Job::new(self.control, self.machine.threads).unreported()
    }
}
