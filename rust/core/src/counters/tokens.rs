//! Counters as stored: each that is not zero, after the number of zeros before it if there are any.

use super::store::Counters;
use crate::Result;
use crate::codec::{Reader, Writer, check_size, malformed};
use crate::runtime::memory::make_room;

/// The bytes do not depend on how the counters are held.
pub fn write_counters(out: &mut Writer, counters: &Counters) -> Result<()> {
    const STRETCH: usize = 1 << 14;
    const LONGEST_TOKEN: usize = 10;
    let mut next = 0;
    for first in (0..counters.len()).step_by(STRETCH) {
        out.reserve((STRETCH + 2) * LONGEST_TOKEN)?;
        counters.for_each_nonzero(first..counters.len().min(first + STRETCH), |index, value| {
            if index > next {
                write_token(out, (index - next) as u64, true);
            }
            write_token(out, (value << 1 ^ value >> 63) as u64, false);
            next = index + 1;
        });
    }
    Ok(())
}

/// LEB128 of the 65-bit number 2 · `value` + `is_run`.
#[inline]
fn write_token(out: &mut Writer, value: u64, is_run: bool) {
    let (mut byte, mut rest) = ((value as u8 & 0x3f) << 1 | u8::from(is_run), value >> 6);
    while rest != 0 {
        out.u8(byte | 0x80);
        (byte, rest) = (rest as u8 & 0x7f, rest >> 7);
    }
    out.u8(byte);
}

/// Reads the rest of the payload as `len` counters, if they fit in `max_bytes`.
pub fn read_counters(input: Reader, len: usize, max_bytes: usize) -> Result<Counters> {
    // A first pass finds the memory that the counters will take, before any is allocated.
    let mut wider_than = [0; 3];
    let mut bound = 0;
    for_each_counter(input, len, |_, value| {
        bound = value.unsigned_abs().max(bound);
        if i8::try_from(value).is_err() {
            wider_than[0] += 1;
            wider_than[1] += usize::from(i16::try_from(value).is_err());
            wider_than[2] += usize::from(i32::try_from(value).is_err());
        }
        Ok(())
    })?;
    check_size(Counters::bytes_for(len, wider_than), max_bytes)?;
    let mut counters = Counters::new(len)?;
    counters.bound = bound;
    for_each_counter(input, len, |index, value| {
        if i8::try_from(value).is_err() {
            make_room(counters.room_for(1))?;
        }
        counters.add_at(index, value);
        Ok(())
    })?;
    Ok(counters)
}

fn for_each_counter(
    mut input: Reader,
    len: usize,
    mut visit: impl FnMut(usize, i64) -> Result<()>,
) -> Result<()> {
    let mut index = 0u64;
    while !input.is_empty() {
        let (token, is_run) = read_token(&mut input)?;
        if index >= len as u64 {
            return Err(malformed("it has more counters than its parameters call for"));
        }
        // Runs and values alternate at random, so adding 0 is cheaper than a branch.
        let value = (token >> 1) as i64 ^ -((token & 1) as i64);
        visit(index as usize, if is_run { 0 } else { value })?;
        index = index.saturating_add(if is_run { token } else { 1 });
    }
    Ok(())
}

#[inline(always)]
fn read_token(input: &mut Reader) -> Result<(u64, bool)> {
    let mut byte = input.u8()?;
    let (mut value, is_run, mut shift) = (u64::from(byte >> 1 & 0x3f), byte & 1 == 1, 6);
    while byte >= 0x80 {
        byte = input.u8()?;
        if shift == 62 && byte > 3 {
            return Err(malformed("a counter has more than 64 bits"));
        }
        value |= u64::from(byte & 0x7f) << shift;
        shift += 7;
    }
    Ok((value, is_run))
}
