//! Kept edges that are not yet packed, in the order in which they came.
//!
//! They lie in *groups* of one sign. Each edge of a group takes just the bytes that the group's
//! largest ids need: the more edges fit, the more seldom the whole sample is packed again.

use super::bytes::load;
use crate::Result;
use crate::runtime::buffer::{reserve, reserved};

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

    pub fn edges_of(&self, deleted: bool) -> usize {
        self.counts[usize::from(deleted)]
    }

    /// No source and no target has more bits.
    pub fn bits(&self) -> [u32; 2] {
        self.bits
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

    /// Adds a group of at most 256 edges.
    #[inline(always)]
    pub fn push(&mut self, edges: &[[u64; 2]], deleted: bool) -> Result<()> {
        if edges.is_empty() {
            return Ok(());
        }
        let any = edges.iter().fold([0; 2], |any, edge| [any[0] | edge[0], any[1] | edge[1]]);
        let bits = any.map(|any: u64| (any | 1).ilog2() + 1);
        let (width, first) = (width_of(bits), self.len() + HEADER_BYTES);
        let end = first + width * edges.len();
        reserve(&mut self.bytes, HEADER_BYTES + width * edges.len() + PADDING)?;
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
        reserve(&mut self.bytes, other.len())?;
        self.bytes.extend_from_slice(&other.bytes);
        self.counts = [0, 1].map(|sign| self.counts[sign] + other.counts[sign]);
        self.widen(other.bits);
        Ok(())
    }

    fn widen(&mut self, bits: [u32; 2]) {
        self.bits = [0, 1].map(|end| self.bits[end].max(bits[end]));
    }

    /// Calls `visit` with each edge of one sign.
    #[inline(always)]
    pub fn for_each(&self, deleted: bool, mut visit: impl FnMut([u64; 2])) {
        let mut rest = &self.bytes[..];
        while let Some((&[last, sign, source_bits, target_bits], edges)) = rest.split_first_chunk()
        {
            let (len, bits) = (usize::from(last) + 1, [source_bits, target_bits].map(u32::from));
            let (width, masks) = (width_of(bits), bits.map(|bits| u64::MAX >> (64 - bits)));
            let starts = (0..if sign == deleted.into() { len } else { 0 }).map(|row| row * width);
            if width <= size_of::<u64>() {
                for both in starts.map(|at| u64::from_le_bytes(load(edges, at))) {
                    visit([both >> bits[1] & masks[0], both & masks[1]]);
                }
            } else {
                for both in starts.map(|at| u128::from_le_bytes(load(edges, at))) {
                    visit([(both >> bits[1]) as u64 & masks[0], both as u64 & masks[1]]);
                }
            }
            rest = &edges[len * width..];
        }
    }
}

fn width_of(bits: [u32; 2]) -> usize {
    (bits[0] + bits[1]).div_ceil(8) as usize
}
