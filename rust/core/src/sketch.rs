//! What every sketch can do, whatever its state is made of.

use crate::hash::Keys;
use crate::input::Batch;
use crate::runtime::Machine;
use crate::runtime::control::Control;
use crate::{Error, Result};

/// What a sketch has been fed: insertions minus deletions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    /// Edges, without self-loops.
    pub edges: i64,
    /// Self-loops, which are otherwise ignored.
    pub self_loops: i64,
    /// With symmetric input, a checksum of the edges that were listed one way only.
    pub asymmetry: i64,
}

impl Totals {
    /// The sum or the difference. Only the checksum may wrap.
    pub(crate) fn combined(self, other: Self, subtract: bool) -> Result<Self> {
        let counted = if subtract { i64::checked_sub } else { i64::checked_add };
        let wrapped = if subtract { i64::wrapping_sub } else { i64::wrapping_add };
        Ok(Self {
            edges: counted(self.edges, other.edges).ok_or(Error::Overflow)?,
            self_loops: counted(self.self_loops, other.self_loops).ok_or(Error::Overflow)?,
            asymmetry: wrapped(self.asymmetry, other.asymmetry),
        })
    }
}

/// What one row adds to [`Totals::asymmetry`]. The two directions of an edge cancel.
#[inline(always)]
pub(crate) fn asymmetry_of(seed: u64, source: u64, target: u64, deleted: bool) -> i64 {
    let fingerprint = Keys::fingerprint(seed, source.min(target), source.max(target));
    (fingerprint as i64).wrapping_mul(source.cmp(&target) as i64 * (1 - 2 * i64::from(deleted)))
}

/// A summary of a stream that can be fed, combined and stored. Whatever fails changes nothing.
///
/// Long work goes into a *draft*, which is dropped if the work fails or is cancelled, and
/// committed otherwise. The sketch itself stays free for other threads meanwhile.
pub trait Sketch: Sized + Send + Sync {
    /// The net counts of what was fed.
    fn totals(&self) -> Totals;
    /// The memory that the state takes now.
    fn nbytes(&self) -> usize;
    /// A copy, or an error if there is no memory for one.
    fn try_clone(&self) -> Result<Self>;
    /// A sketch of the empty graph with the same parameters.
    fn empty_like(&self) -> Result<Self>;
    /// Fails with the first parameter in which `other` differs.
    fn check_same(&self, other: &Self) -> Result<()>;
    /// Whether both have the same parameters and content.
    fn equals(&self, other: &Self) -> Result<bool>;
    /// The stored form, which [`stored::read`](crate::stored::read) opens.
    fn to_bytes(&self) -> Result<Vec<u8>>;

    /// Whether no work has been put off.
    fn is_settled(&self) -> bool {
        true
    }
    /// Does the work that was put off, which each reader would otherwise do on a copy.
    fn settle(&mut self, _machine: Machine, _control: &Control) -> Result<()> {
        Ok(())
    }
    /// Whether settling, combining or committing may take so long that Ctrl-C must be watched for.
    fn is_large(&self) -> bool {
        false
    }

    /// Adds a batch.
    fn update(&mut self, batch: &Batch, machine: Machine) -> Result<()>;
    /// Adds or subtracts another sketch.
    fn combine(&mut self, other: &Self, subtract: bool) -> Result<()>;
    /// Like [`Sketch::combine`]. A sketch that can be large may use threads, and be cancelled.
    fn combine_watched(
        &mut self,
        other: &Self,
        subtract: bool,
        _machine: Machine,
        _control: &Control,
    ) -> Result<()> {
        self.combine(other, subtract)
    }

    /// Whether `batch` takes long enough to be worth a draft.
    fn is_long(&self, batch: &Batch) -> bool;
    /// A sketch to feed in place of this one.
    fn draft(&self) -> Result<Self>;
    /// Adds a batch to a draft. Unlike [`Sketch::update`], this can be cancelled.
    fn filled(self, batch: &Batch, machine: Machine, control: &Control) -> Result<Self>;
    /// Adds what `draft` was fed. This sketch may have changed since it made the draft.
    fn commit(&mut self, draft: &Self) -> Result<()>;
    /// Like [`Sketch::commit`]. A sketch that can be large may use threads, and be cancelled.
    fn commit_watched(
        &mut self,
        draft: &Self,
        _machine: Machine,
        _control: &Control,
    ) -> Result<()> {
        self.commit(draft)
    }
}
