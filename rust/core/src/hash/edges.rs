//! Computes the first two lanes of one `fast` word, for both ends of many edges.

use super::aes_rounds::{self, RoundKeys};
use super::block::{Ids, Lane};
use super::keys::Keys;
use crate::runtime::simd::Simd;

/// A hasher that derives its round keys only once. If the processor allows, each instruction works
/// on two ids.
pub struct EdgeHasher {
    /// The round keys for the sources and for the targets.
    keys: [RoundKeys; 2],
    simd: Simd,
}

impl EdgeHasher {
    pub fn new(keys: [Keys; 2], simd: Simd) -> Self {
        Self { keys: keys.map(aes_rounds::round_keys), simd }
    }

    /// Hashes up to one block of `rows`, each a source and a target. The number of rows must be a
    /// multiple of [`GRANULE`](super::GRANULE). The same number of `upcoming` rows may be
    /// prefetched.
    #[inline(always)]
    pub fn hash(
        &self,
        rows: &[[u64; 2]],
        upcoming: &[[u64; 2]],
        [sources, targets]: [&mut [Lane; 2]; 2],
    ) {
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = self.simd.wide_crypto() {
            aes_rounds::hash_wide(token, self.keys[0], Ids::<2, 0>(rows), (upcoming, 0), sources);
            aes_rounds::hash_wide(token, self.keys[1], Ids::<2, 1>(rows), (upcoming, 0), targets);
            return;
        }
        let _ = upcoming;
        aes_rounds::hash(self.simd, self.keys[0], Ids::<2, 0>(rows), sources);
        aes_rounds::hash(self.simd, self.keys[1], Ids::<2, 1>(rows), targets);
    }
}
