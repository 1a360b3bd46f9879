//! Sorted edges that pass by a block at a time, so that no step holds a sample unpacked.

use std::ops::RangeInclusive;

use super::level::{Hashes, Level};
use crate::hash::{BLOCK, GRANULE};
use crate::{Error, Result};

/// A source, a target, and the bits of a signed multiplicity that is not 0.
pub type Entry = [u64; 3];

/// The edges with these sources are the work of one task.
pub type Sources = RangeInclusive<u64>;

#[inline(always)]
pub fn multiplicity(entry: &Entry) -> i64 {
    entry[2].cast_signed()
}

#[inline(always)]
pub fn key(entry: &Entry) -> u128 {
    u128::from(entry[0]) << 64 | u128::from(entry[1])
}

/// Distinct edges, by rising [`key`].
pub trait Stream {
    /// Writes the next entries, and returns their number. That is 0 only at the end.
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize>;

    /// Calls `visit` with each block and the number of entries in it.
    fn drain(&mut self, mut visit: impl FnMut(&[Entry; BLOCK], usize) -> Result<()>) -> Result<()> {
        let mut block = [[0; 3]; BLOCK];
        loop {
            match self.fill(&mut block)? {
                0 => return Ok(()),
                len => visit(&block, len)?,
            }
        }
    }
}

/// Hashes the first `len` entries of `block`.
pub fn hash_block(hashes: &mut Hashes, block: &[Entry; BLOCK], len: usize) {
    hashes.compute(&block[..len.next_multiple_of(GRANULE)], &[]);
}

/// The edges of a stream that have one of `sources`.
pub struct Within<S> {
    pub stream: S,
    pub sources: Sources,
}

impl<S: Stream> Stream for Within<S> {
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        loop {
            let len = self.stream.fill(block)?;
            let first = block[..len].partition_point(|entry| entry[0] < *self.sources.start());
            if first < len || len == 0 {
                let end = block[..len].partition_point(|entry| entry[0] <= *self.sources.end());
                if first > 0 {
                    block.copy_within(first..end, 0);
                }
                return Ok(end - first);
            }
        }
    }
}

/// A stream with its signs changed, if `negated` is set.
pub struct Signed<S> {
    pub stream: S,
    pub negated: bool,
}

impl<S: Stream> Stream for Signed<S> {
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        let len = self.stream.fill(block)?;
        if self.negated {
            for entry in &mut block[..len] {
                entry[2] = multiplicity(entry).checked_neg().ok_or(Error::Overflow)? as u64;
            }
        }
        Ok(len)
    }
}

/// The edges of a stream that a level keeps. Without one, all pass.
pub struct Thinned<S> {
    pub stream: S,
    pub level: Option<Level>,
    pub hashes: Hashes,
}

impl<S: Stream> Stream for Thinned<S> {
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        loop {
            let len = self.stream.fill(block)?;
            let Some(level) = self.level.filter(|_| len > 0) else { return Ok(len) };
            hash_block(&mut self.hashes, block, len);
            let mut kept = 0;
            level.for_each_kept(&self.hashes, len, |row| {
                block[kept] = block[row];
                kept += 1;
            });
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

/// The sum of two streams. Edges whose multiplicities cancel are left out.
pub struct Sum<A, B>(Buffered<A>, Buffered<B>);

impl<A: Stream, B: Stream> Sum<A, B> {
    pub fn new(first: A, second: B) -> Self {
        Self(Buffered::new(first), Buffered::new(second))
    }
}

impl<A: Stream, B: Stream> Stream for Sum<A, B> {
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        let mut len = 0;
        while len < BLOCK {
            let (left, right) = (self.0.pending()?, self.1.pending()?);
            if len > 0 && (left.is_empty() || right.is_empty()) {
                break;
            } else if right.is_empty() {
                return self.0.pass_on(block);
            } else if left.is_empty() {
                return self.1.pass_on(block);
            }
            let (mut from_left, mut from_right) = (0, 0);
            while let (Some(a), Some(b), Some(out)) =
                (left.get(from_left), right.get(from_right), block.get_mut(len))
            {
                if key(a) < key(b) {
                    (*out, from_left, len) = (*a, from_left + 1, len + 1);
                } else if key(b) < key(a) {
                    (*out, from_right, len) = (*b, from_right + 1, len + 1);
                } else {
                    let sum =
                        multiplicity(a).checked_add(multiplicity(b)).ok_or(Error::Overflow)?;
                    *out = [a[0], a[1], sum as u64];
                    (from_left, from_right) = (from_left + 1, from_right + 1);
                    len += usize::from(sum != 0);
                }
            }
            self.0.taken += from_left;
            self.1.taken += from_right;
        }
        Ok(len)
    }
}

struct Buffered<S> {
    stream: S,
    block: [Entry; BLOCK],
    len: usize,
    taken: usize,
}

impl<S: Stream> Buffered<S> {
    fn new(stream: S) -> Self {
        Self { stream, block: [[0; 3]; BLOCK], len: 0, taken: 0 }
    }

    /// Empty only at the end.
    fn pending(&mut self) -> Result<&[Entry]> {
        if self.taken == self.len {
            (self.len, self.taken) = (self.stream.fill(&mut self.block)?, 0);
        }
        Ok(&self.block[self.taken..self.len])
    }

    fn pass_on(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        let pending = self.pending()?;
        let len = pending.len();
        block[..len].copy_from_slice(pending);
        self.taken = self.len;
        Ok(len)
    }
}
