//! The pairs of vertices that have an edge, in either direction.
//!
//! A small graph has a bit for every pair. A large one has a hash table with linear probing, which
//! unlike the standard library's table can be prefetched, and is over twice as fast for that.

use crate::Result;
use crate::runtime::buffer::Buffer;
use crate::runtime::simd::prefetch;

/// Up to this many vertices, the bits take at most 16 MiB.
const MOST_VERTICES_FOR_BITS: usize = 1 << 14;
const EMPTY: u64 = 0;

pub struct PairSet {
    /// The bits, or the slots of the table. The number of slots is a power of two.
    words: Buffer<u64>,
    pub is_hashed: bool,
}

/// Numbers the pairs of distinct vertices from 1.
#[inline(always)]
fn key([a, b]: [u32; 2]) -> u64 {
    let (low, high) = (u64::from(a.min(b)), u64::from(a.max(b)));
    high * high.saturating_sub(1) / 2 + low + 1
}

impl PairSet {
    /// An empty set, with room for `pairs` pairs.
    pub fn new(vertices: usize, pairs: usize) -> Result<Self> {
        let is_hashed = vertices > MOST_VERTICES_FOR_BITS;
        let words =
            if is_hashed { (3 * pairs).next_power_of_two() } else { vertices * vertices / 128 + 1 };
        Ok(Self { words: Buffer::zeroed(words)?, is_hashed })
    }

    /// The slot at which the search for `key` starts.
    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        let mixed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((u128::from(mixed) * self.words.len() as u128) >> 64) as usize
    }

    /// The slot that holds `key`, or else the empty slot that would.
    #[inline(always)]
    fn slot(&self, key: u64) -> usize {
        let (slots, mut slot) = (&*self.words, self.home(key));
        while slots[slot] != key && slots[slot] != EMPTY {
            slot = (slot + 1) & (slots.len() - 1);
        }
        slot
    }

    #[inline(always)]
    pub fn prefetch(&self, pair: [u32; 2]) {
        prefetch(&self.words, self.home(key(pair)));
    }

    #[inline(always)]
    pub fn contains(&self, pair: [u32; 2]) -> bool {
        let key = key(pair);
        if self.is_hashed {
            return self.words[self.slot(key)] != EMPTY;
        }
        self.words[key as usize / 64] >> (key % 64) & 1 == 1
    }

    /// Adds the pair if it is absent, and removes it if it is present.
    #[inline(always)]
    pub fn toggle(&mut self, pair: [u32; 2]) {
        let key = key(pair);
        if self.is_hashed {
            return self.toggle_slot(key);
        }
        self.words[key as usize / 64] ^= 1 << (key % 64);
    }

    fn toggle_slot(&mut self, key: u64) {
        let (mut hole, mask) = (self.slot(key), self.words.len() - 1);
        if self.words[hole] == EMPTY {
            self.words[hole] = key;
            return;
        }
        // Each later key whose search passes the hole moves into it, and leaves a new hole.
        let mut next = (hole + 1) & mask;
        while self.words[next] != EMPTY {
            let later = self.words[next];
            if next.wrapping_sub(self.home(later)) & mask >= next.wrapping_sub(hole) & mask {
                (self.words[hole], hole) = (later, next);
            }
            next = (next + 1) & mask;
        }
        self.words[hole] = EMPTY;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nulls::Random;

    #[test]
    fn both_forms_agree_with_a_matrix() {
        // The 21 pairs of 7 vertices crowd a table of 32 slots, so its runs are long and wrap.
        for (vertices, first) in [(7, 0), (1 << 20, 0), (1 << 20, 1000), (1 << 20, 77_777)] {
            let (mut set, mut matrix) = (PairSet::new(vertices, 10).unwrap(), [[false; 7]; 7]);
            let mut random = Random::new(0, 0);
            for _ in 0..10_000 {
                let (a, b) = (random.below(7), random.below(7));
                if a != b {
                    let pair = [a, b].map(|end| first + end as u32);
                    assert_eq!(set.contains(pair), matrix[a.min(b)][a.max(b)]);
                    set.toggle(pair);
                    matrix[a.min(b)][a.max(b)] ^= true;
                }
            }
        }
    }
}
