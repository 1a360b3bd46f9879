//! The hash functions of a vertex id. All of this is part of the file format.
//!
//! An id has many independent 32-bit *lanes*, each the value of one hash function. They are
//! computed a few at a time, as one *word*.

mod aes_rounds;
mod polynomial;

use crate::runtime::simd::Simd;

/// Ids are hashed this many at a time, so that all work stays in the first-level cache.
pub const BLOCK: usize = 256;
/// A block's length is padded to a multiple of this.
pub const GRANULE: usize = 8;

/// One value for each id of a block.
pub type Lane = [u32; BLOCK];

/// The ids of a block: item `OFFSET` of each row. There is a multiple of [`GRANULE`] of rows.
#[derive(Clone, Copy)]
pub struct Ids<'a, const STRIDE: usize, const OFFSET: usize>(pub &'a [[u64; STRIDE]]);

/// A family of hash functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hashing {
    /// Four keyed AES rounds.
    Fast,
    /// A random polynomial over GF(2⁶⁴): the paper's 4k-wise independent family.
    Kwise,
}

impl Hashing {
    /// The value of Python's `hashing=`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Kwise => "kwise",
        }
    }

    pub(crate) fn lanes_per_word(self) -> usize {
        match self {
            Self::Fast => 4,
            Self::Kwise => 2,
        }
    }
}

/// A nearly uniform draw from `0..range`.
#[inline(always)]
pub fn below(range: u32, bits: u32) -> u32 {
    ((u64::from(bits) * u64::from(range)) >> 32) as u32
}

/// The keys of one word: SplitMix64, started from the seed and the word's place.
pub struct Keys(u64);

impl Keys {
    pub fn new(seed: u64, replica: usize, side: usize, word: usize) -> Self {
        let place = (replica as u64) << 32 | (side as u64) << 16 | word as u64;
        Self(Self(Self(seed).draw() ^ place).draw())
    }

    /// An odd number that stands for a pair of ids.
    pub fn fingerprint(seed: u64, first: u64, second: u64) -> u64 {
        Self(Self(seed ^ first).draw() ^ second).draw() | 1
    }

    pub fn draw(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }
}

/// Computes words of one family on one instruction set.
#[derive(Clone, Copy)]
pub struct Hasher {
    pub hashing: Hashing,
    pub independence: usize,
    pub simd: Simd,
}

impl Hasher {
    /// Fills the first lanes of a word, as many as `lanes` holds.
    pub fn word<const STRIDE: usize, const OFFSET: usize>(
        &self,
        keys: Keys,
        ids: Ids<STRIDE, OFFSET>,
        lanes: &mut [Lane],
    ) {
        match self.hashing {
            Hashing::Fast => aes_rounds::hash(self.simd, keys, ids, lanes),
            Hashing::Kwise => polynomial::hash(self.simd, keys, self.independence, ids, lanes),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_same_lanes() {
        let mut random = Keys(0);
        let mut rows: [[u64; 2]; BLOCK] = std::array::from_fn(|_| [random.draw(), random.draw()]);
        rows[..3].copy_from_slice(&[[0; 2], [1 << 63; 2], [u64::MAX; 2]]);
        for hashing in [Hashing::Fast, Hashing::Kwise] {
            for (len, count) in [(GRANULE, 1), (3 * GRANULE, 2), (BLOCK, hashing.lanes_per_word())]
            {
                let word = |simd| {
                    let mut lanes = vec![[0; BLOCK]; count];
                    let hasher = Hasher { hashing, independence: 12, simd };
                    hasher.word(Keys::new(7, 1, 0, 2), Ids::<2, 1>(&rows[..len]), &mut lanes);
                    Vec::from_iter(lanes.iter().flat_map(|lane| &lane[..len]).copied())
                };
                let words = Vec::from_iter(Simd::available().into_iter().map(word));
                assert!(words[0].windows(2).all(|pair| pair[0] != pair[1]));
                assert!(words.iter().all(|word| *word == words[0]), "{hashing:?}, {len} ids");
            }
        }
    }
}
