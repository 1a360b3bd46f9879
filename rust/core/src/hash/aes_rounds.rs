//! The `fast` hash family. The id is padded with zeros, XORed with a key, and put through four AES
//! rounds with independent keys.
//!
//! Processors do an AES round in one instruction. So this hash is faster than a mixing function
//! with two 64-bit multiplications, and it gives 128 bits.

use aes::hazmat::{Block8, cipher_round_par};

#[cfg(target_arch = "x86_64")]
pub use self::x86::hash_wide;
use super::block::{GRANULE, Ids, Lane};
use super::keys::Keys;
use crate::runtime::simd::Simd;

pub type RoundKeys = [u128; 5];

#[inline(always)]
pub fn round_keys(mut keys: Keys) -> RoundKeys {
    [(); 5].map(|()| u128::from(keys.draw()) | u128::from(keys.draw()) << 64)
}

pub fn hash<const STRIDE: usize, const OFFSET: usize>(
    simd: Simd,
    keys: RoundKeys,
    ids: Ids<STRIDE, OFFSET>,
    lanes: &mut [Lane],
) {
    #[cfg(target_arch = "x86_64")]
    if let (Some(token), Ok(two)) = (simd.wide_crypto(), <&mut [Lane; 2]>::try_from(&mut *lanes)) {
        return hash_wide(token, keys, ids, (ids.0, super::BLOCK), two);
    } else if let Some(token) = simd.crypto() {
        return x86::hash(token, keys, ids, lanes);
    }
    let _ = simd;
    portable(keys, ids, lanes);
}

/// Uses the `aes` crate, which detects the processor's AES instructions and otherwise falls back to
/// software.
fn portable<const STRIDE: usize, const OFFSET: usize>(
    [whitening, round_keys @ ..]: RoundKeys,
    ids: Ids<STRIDE, OFFSET>,
    lanes: &mut [Lane],
) {
    let round_keys = round_keys.map(|key| Block8::from_fn(|_| key.to_le_bytes().into()));
    for (granule, rows) in ids.0.as_chunks::<GRANULE>().0.iter().enumerate() {
        let mut states =
            Block8::from_fn(|row| (u128::from(rows[row][OFFSET]) ^ whitening).to_le_bytes().into());
        for key in &round_keys {
            cipher_round_par(&mut states, key);
        }
        for (position, lane) in lanes.iter_mut().enumerate() {
            for (value, state) in lane[granule * GRANULE..].iter_mut().zip(&states) {
                *value = u32::from_le_bytes(state.as_chunks().0[position]);
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use archmage::{X64CryptoToken, X64V3CryptoToken, arcane};
    use bytemuck::cast;

    use super::{GRANULE, Ids, Lane, RoundKeys};
    use crate::hash::BLOCK;
    use crate::runtime::simd::prefetch;

    /// Computes the first two lanes, with each instruction working on two ids. It prefetches as many
    /// rows of `upcoming` as it hashes, from the index `next` on.
    #[arcane]
    pub fn hash_wide<const STRIDE: usize, const OFFSET: usize>(
        _token: X64V3CryptoToken,
        keys: RoundKeys,
        ids: Ids<STRIDE, OFFSET>,
        (upcoming, next): (&[[u64; STRIDE]], usize),
        [first, second]: &mut [Lane; 2],
    ) {
        let twice = |key: usize| cast::<_, __m256i>([keys[key]; 2]);
        let (whitening, round_keys) = (twice(0), [twice(1), twice(2), twice(3), twice(4)]);
        let granules = ids.0.as_chunks::<GRANULE>().0.iter().take(BLOCK / GRANULE);
        for (granule, rows) in granules.enumerate() {
            // A granule takes `STRIDE` cache lines, and each `OFFSET` prefetches one of them.
            prefetch(upcoming, next + GRANULE * granule + GRANULE / STRIDE * OFFSET);
            // Rows i and i + 4 share a register, so that the unpacking below leaves the results in
            // row order.
            let states = |row: usize| {
                let (low, high) = (rows[row][OFFSET] as i64, rows[row + 4][OFFSET] as i64);
                let mut states = _mm256_xor_si256(_mm256_set_epi64x(0, high, 0, low), whitening);
                for key in round_keys {
                    states = _mm256_aesenc_epi128(states, key);
                }
                states
            };
            let left = _mm256_unpacklo_epi32(states(0), states(1));
            let right = _mm256_unpacklo_epi32(states(2), states(3));
            first.as_chunks_mut::<GRANULE>().0[granule] = cast(_mm256_unpacklo_epi64(left, right));
            second.as_chunks_mut::<GRANULE>().0[granule] = cast(_mm256_unpackhi_epi64(left, right));
        }
    }

    #[arcane]
    pub fn hash<const STRIDE: usize, const OFFSET: usize>(
        _token: X64CryptoToken,
        keys: RoundKeys,
        ids: Ids<STRIDE, OFFSET>,
        lanes: &mut [Lane],
    ) {
        let [whitening, round_keys @ ..] = keys.map(cast::<u128, __m128i>);
        let state = |row: &[u64; STRIDE]| {
            let mut state = _mm_xor_si128(_mm_cvtsi64_si128(row[OFFSET] as i64), whitening);
            for key in round_keys {
                state = _mm_aesenc_si128(state, key);
            }
            state
        };
        let quads = ids.0.as_chunks::<4>().0.iter().take(BLOCK / 4).enumerate();
        let states = |quad: usize, rows: &[[u64; STRIDE]; 4]| {
            // When the ids are read directly from the caller's array, the next block follows this
            // block in memory.
            if OFFSET == 0 {
                prefetch(ids.0, 4 * quad + BLOCK);
            }
            [state(&rows[0]), state(&rows[1]), state(&rows[2]), state(&rows[3])]
        };
        let low_lanes = |[a, b, c, d]: [__m128i; 4]| {
            let (left, right) = (_mm_unpacklo_epi32(a, b), _mm_unpacklo_epi32(c, d));
            [_mm_unpacklo_epi64(left, right), _mm_unpackhi_epi64(left, right)]
        };
        let store = |lane: &mut Lane, quad: usize, values: __m128i| {
            lane.as_chunks_mut::<4>().0[quad] = cast(values);
        };
        // A sketch of cycles needs only two lanes, so that case has a shorter loop.
        if let [first, second] = lanes {
            for (quad, rows) in quads {
                let [colors, elements] = low_lanes(states(quad, rows));
                store(first, quad, colors);
                store(second, quad, elements);
            }
            return;
        }
        for (quad, rows) in quads {
            let [a, b, c, d] = states(quad, rows);
            let (left, right) = (_mm_unpackhi_epi32(a, b), _mm_unpackhi_epi32(c, d));
            let [first, second] = low_lanes([a, b, c, d]);
            let all =
                [first, second, _mm_unpacklo_epi64(left, right), _mm_unpackhi_epi64(left, right)];
            for (position, values) in all.into_iter().enumerate() {
                if let Some(lane) = lanes.get_mut(position) {
                    store(lane, quad, values);
                }
            }
        }
    }
}
