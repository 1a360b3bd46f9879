//! Sorting integers of few bits.

use crate::Result;
use crate::runtime::buffer::reserved;

const MOST_DIGIT_BITS: u32 = 10;
const DIGITS: usize = 1 << MOST_DIGIT_BITS;
/// Fewer keys than this do not pay for the tables of digits.
const FEWEST_KEYS: usize = DIGITS / 2;

/// Sorts keys that differ only in their lowest `bits`, by their lowest digit first. Unlike the
/// libraries' radix sorts, it passes over the other bits, and fails if there is no memory.
pub fn radix_sort(keys: &mut [u64], bits: u32, spare: &mut Vec<u64>) -> Result<()> {
    if keys.len() < FEWEST_KEYS || bits == 0 {
        keys.sort_unstable();
        return Ok(());
    }
    if spare.len() < keys.len() {
        *spare = reserved(keys.len())?;
        spare.resize(keys.len(), 0);
    }
    let passes = bits.div_ceil(MOST_DIGIT_BITS);
    let digit_bits = bits.div_ceil(passes);
    let mask = (1 << digit_bits) - 1;
    let (mut to, mut from) = (&mut spare[..keys.len()], keys);
    for pass in 0..passes {
        let digit = |key: u64| (key >> (pass * digit_bits) & mask) as usize % DIGITS;
        let (mut places, mut total) = ([0; DIGITS], 0);
        from.iter().for_each(|&key| places[digit(key)] += 1);
        for place in &mut places[..=mask as usize] {
            total += std::mem::replace(place, total);
        }
        for &key in from.iter() {
            let place = &mut places[digit(key)];
            to[*place] = key;
            *place += 1;
        }
        std::mem::swap(&mut from, &mut to);
    }
    if passes % 2 == 1 {
        to.copy_from_slice(from);
    }
    Ok(())
}
