//! Kept edges that are not yet packed, in the order in which they came.
//!
//! They lie in *groups* of one sign. Each edge of a group takes just the bytes that the group's
//! largest ids need: the more edges fit, the more seldom the whole sample is packed again.

use super::bytes::{grow, load};
use super::sort::radix_sort;
use super::stream::{Entry, Stream, Sum};
use crate::Result;
use crate::hash::BLOCK;
use crate::runtime::buffer::{Buffer, reserved};

/// The number of edges less one, whether they are deletions, and the bits of each end.
const HEADER_BYTES: usize = 4;
/// Edges are written and read as `u128`, so this many bytes follow the last.
const PADDING: usize = 16;

#[derive(Default, PartialEq)]
pub struct Loose {
    bytes: Vec<u8>,
    /// Insertions, then deletions.
    counts: [usize; 2],
    /// Of the largest source and the largest target.
    bits: [u32; 2],
}

/// A state of [`Loose`] to go back to.
pub struct Mark {
    len: usize,
    counts: [usize; 2],
}

impl Loose {
    pub fn edges(&self) -> usize {
        self.counts[0] + self.counts[1]
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The bytes in use.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// The bytes that are allocated.
    pub fn capacity(&self) -> usize {
        self.bytes.capacity()
    }

    pub fn shrink_to(&mut self, capacity: usize) {
        self.bytes.shrink_to(capacity);
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut bytes = reserved(self.len())?;
        bytes.extend_from_slice(&self.bytes);
        Ok(Self { bytes, ..*self })
    }

    pub fn mark(&self) -> Mark {
        Mark { len: self.len(), counts: self.counts }
    }

    pub fn go_back(&mut self, mark: Mark) {
        self.bytes.truncate(mark.len);
        self.counts = mark.counts;
    }

    /// Adds a group of at most [`BLOCK`] edges.
    #[inline(always)]
    pub fn push(&mut self, edges: &[[u64; 2]], deleted: bool) -> Result<()> {
        if edges.is_empty() {
            return Ok(());
        }
        let any = edges.iter().fold([0; 2], |any, edge| [any[0] | edge[0], any[1] | edge[1]]);
        let bits = any.map(|any: u64| (any | 1).ilog2() + 1);
        let (width, first) = (width_of(bits), self.len() + HEADER_BYTES);
        let end = first + width * edges.len();
        grow(&mut self.bytes, HEADER_BYTES + width * edges.len() + PADDING)?;
        self.bytes.extend([(edges.len() - 1) as u8, deleted.into(), bits[0] as u8, bits[1] as u8]);
        self.bytes.resize(end + PADDING, 0);
        for (at, &[source, target]) in (first..).step_by(width).zip(edges) {
            let both = u128::from(source) << bits[1] | u128::from(target);
            self.bytes[at..at + PADDING].copy_from_slice(&both.to_le_bytes());
        }
        self.bytes.truncate(end);
        self.counts[usize::from(deleted)] += edges.len();
        self.widen(bits);
        Ok(())
    }

    pub fn append(&mut self, other: &Self) -> Result<()> {
        grow(&mut self.bytes, other.len())?;
        self.bytes.extend_from_slice(&other.bytes);
        self.counts = [0, 1].map(|sign| self.counts[sign] + other.counts[sign]);
        self.widen(other.bits);
        Ok(())
    }

    pub fn sorted(&self) -> Result<Sorted> {
        let bits = self.bits[0] + self.bits[1];
        if bits < 64 {
            let [mut inserted, mut deleted] = self.keys()?;
            radix_sort(&mut inserted, bits)?;
            radix_sort(&mut deleted, bits)?;
            Ok(Sorted::Narrow([inserted, deleted], self.bits[1]))
        } else {
            let mut keys = self.keys::<u128>()?;
            keys.iter_mut().for_each(|keys| keys.sort_unstable());
            Ok(Sorted::Wide(keys))
        }
    }

    fn widen(&mut self, bits: [u32; 2]) {
        self.bits = [0, 1].map(|end| self.bits[end].max(bits[end]));
    }

    fn keys<K: Key>(&self) -> Result<[Buffer<K>; 2]> {
        let mut keys = [Buffer::zeroed(self.counts[0])?, Buffer::zeroed(self.counts[1])?];
        let (mut filled, mut rest) = ([0; 2], &self.bytes[..]);
        while let Some((&[last, deleted, source_bits, target_bits], edges)) =
            rest.split_first_chunk()
        {
            let (len, sign) = (usize::from(last) + 1, usize::from(deleted));
            let bits = [source_bits, target_bits].map(u32::from);
            let (width, masks) = (width_of(bits), bits.map(|bits| u64::MAX >> (64 - bits)));
            for (row, key) in keys[sign][filled[sign]..][..len].iter_mut().enumerate() {
                let both = u128::from_le_bytes(load(edges, row * width));
                let ends = [(both >> bits[1]) as u64 & masks[0], both as u64 & masks[1]];
                *key = K::join(ends, self.bits[1]);
            }
            filled[sign] += len;
            rest = &edges[len * width..];
        }
        Ok(keys)
    }
}

fn width_of(bits: [u32; 2]) -> usize {
    (bits[0] + bits[1]).div_ceil(8) as usize
}

/// Both ends of an edge in one integer, which sorts as the edge does.
trait Key: bytemuck::Pod + Eq {
    fn join(ends: [u64; 2], target_bits: u32) -> Self;
    fn split(self, target_bits: u32) -> [u64; 2];
}

impl Key for u64 {
    fn join([source, target]: [u64; 2], target_bits: u32) -> Self {
        source << target_bits | target
    }

    fn split(self, target_bits: u32) -> [u64; 2] {
        [self >> target_bits, self & ((1 << target_bits) - 1)]
    }
}

impl Key for u128 {
    fn join([source, target]: [u64; 2], _: u32) -> Self {
        Self::from(source) << 64 | Self::from(target)
    }

    fn split(self, _: u32) -> [u64; 2] {
        [(self >> 64) as u64, self as u64]
    }
}

/// The insertions and the deletions, each sorted.
pub enum Sorted {
    /// With the bits of a target.
    Narrow([Buffer<u64>; 2], u32),
    Wide([Buffer<u128>; 2]),
}

impl Sorted {
    pub fn stream(&self) -> impl Stream {
        let of_sign = |deleted| OneSign { sorted: self, deleted, taken: 0 };
        Sum::new(of_sign(false), of_sign(true))
    }
}

struct OneSign<'a> {
    sorted: &'a Sorted,
    deleted: bool,
    taken: usize,
}

impl OneSign<'_> {
    fn take<K: Key>(&mut self, keys: &[Buffer<K>; 2], bits: u32, block: &mut [Entry]) -> usize {
        let sign = if self.deleted { -1 } else { 1 };
        let repeats = keys[usize::from(self.deleted)][self.taken..].chunk_by(K::eq);
        let mut len = 0;
        for (entry, equal) in block.iter_mut().zip(repeats) {
            let [source, target] = equal[0].split(bits);
            *entry = [source, target, (sign * equal.len() as i64) as u64];
            (self.taken, len) = (self.taken + equal.len(), len + 1);
        }
        len
    }
}

impl Stream for OneSign<'_> {
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        Ok(match self.sorted {
            Sorted::Narrow(keys, target_bits) => self.take(keys, *target_bits, block),
            Sorted::Wide(keys) => self.take(keys, 64, block),
        })
    }
}
