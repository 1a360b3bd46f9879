//! Sorting integers of few bits.

use crate::Result;
use crate::runtime::buffer::Buffer;

const MOST_DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << MOST_DIGIT_BITS;
/// Fewer keys than this do not pay for the tables of digits.
const FEWEST_KEYS: usize = 2 * DIGITS;

/// Sorts keys below 2^`bits`, by their lowest digit first. Unlike the libraries' radix sorts, it
/// passes over the bits that no key has, and returns an error if there is no memory.
pub fn radix_sort(keys: &mut Buffer<u64>, bits: u32) -> Result<()> {
    if keys.len() < FEWEST_KEYS {
        keys.sort_unstable();
        return Ok(());
    }
    let passes = bits.div_ceil(MOST_DIGIT_BITS);
    let digit_bits = bits.div_ceil(passes);
    let digit = |key: u64, pass: u32| {
        (key >> (pass * digit_bits) & ((1 << digit_bits) - 1)) as usize % DIGITS
    };
    let mut spare = Buffer::zeroed(keys.len())?;
    let mut counts = [0; DIGITS];
    keys.iter().for_each(|&key| counts[digit(key, 0)] += 1);
    for pass in 0..passes {
        let mut total = 0;
        let mut places = counts.map(|count| {
            total += count;
            total - count
        });
        counts.fill(0);
        let (next_pass, out) = ((pass + 1) % passes, &mut spare[..]);
        for &key in keys.iter() {
            let place = &mut places[digit(key, pass)];
            out[*place] = key;
            *place += 1;
            counts[digit(key, next_pass)] += 1;
        }
        std::mem::swap(keys, &mut spare);
    }
    Ok(())
}
