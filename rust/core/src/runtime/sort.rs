//! Sorting integers of few bits.

use crate::Result;
use crate::runtime::buffer::reserved;

const MOST_DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << MOST_DIGIT_BITS;
/// Fewer keys than this do not pay for the tables of digits.
const FEWEST_KEYS: usize = DIGITS / 4;

/// Sorts keys that differ only in their lowest `bits`, by their lowest digit first. Unlike the
/// libraries' radix sorts, it passes over the other bits, and fails if there is no memory.
pub fn radix_sort(keys: &mut [u64], bits: u32, spare: &mut Vec<u64>) -> Result<()> {
    let sort = match bits.div_ceil(MOST_DIGIT_BITS) {
        _ if keys.len() < FEWEST_KEYS || u32::try_from(keys.len()).is_err() => None,
        ..=2 => Some(in_passes::<2> as fn(&mut [u64], u32, &mut [u64])),
        3 => Some(in_passes::<3> as _),
        4 => Some(in_passes::<4> as _),
        _ => Some(in_passes::<6> as _),
    };
    let Some(sort) = sort else {
        keys.sort_unstable();
        return Ok(());
    };
    if spare.len() < keys.len() {
        *spare = reserved(keys.len())?;
        spare.resize(keys.len(), 0);
    }
    sort(keys, bits, &mut spare[..keys.len()]);
    Ok(())
}

fn in_passes<const PASSES: usize>(keys: &mut [u64], bits: u32, spare: &mut [u64]) {
    let digit_bits = bits.div_ceil(PASSES as u32);
    let mask = ((1 << digit_bits) - 1) % DIGITS;
    let mut places = [[0u32; DIGITS]; PASSES];
    for mut key in keys.iter().copied() {
        for counts in &mut places {
            counts[key as usize & mask] += 1;
            key >>= digit_bits;
        }
    }
    let (mut to, mut from) = (spare, keys);
    for (pass, places) in (0..).zip(&mut places) {
        let mut total = 0;
        for place in &mut places[..=mask] {
            total += std::mem::replace(place, total);
        }
        for &key in from.iter() {
            let place = &mut places[(key >> (pass * digit_bits)) as usize & mask];
            to[*place as usize] = key;
            *place += 1;
        }
        std::mem::swap(&mut from, &mut to);
    }
    if PASSES % 2 == 1 {
        to.copy_from_slice(from);
    }
}
