//! Decimal numbers as exact nanoseconds, without passing through a float.

use std::io::Write;

use crate::{Fault, SECOND, split_digits, value_of};

/// Further digits are dropped once a mantissa is this large. That leaves room to multiply the
/// mantissa by the seconds in a day.
const FULL_MANTISSA: i128 = 10_i128.pow(27);

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    }
}

/// The value of `text`, if it is a plain integer that fits in an `i64`.
#[inline]
pub fn integer(text: &[u8]) -> Option<i64> {
    let (is_negative, digits) = split_sign(text);
    if !(1..=19).contains(&digits.len()) {
        return None;
    }
    let mut value = 0_u64;
    for byte in digits {
        value = value * 10 + u64::from(byte.checked_sub(b'0').filter(|&digit| digit < 10)?);
    }
    i64::try_from(value).ok().map(|value| if is_negative { -value } else { value })
}

/// The digits of a whole number that is written as a float, such as `20240131.0`.
pub fn whole_number(text: &[u8]) -> Option<&[u8]> {
    let (digits, rest) = split_digits(text);
    let zeros = rest.strip_prefix(b".")?;
    (!digits.is_empty() && zeros.iter().all(|&byte| byte == b'0')).then_some(digits)
}

/// The power of ten that the last digit stands for, in a number such as `1.71003E+12`. Returns
/// `None` for a number without an exponent.
pub fn last_place(text: &[u8]) -> Option<i64> {
    let (_, rest) = split_digits(split_sign(text).1);
    match rest.strip_prefix(b".").map_or((&[][..], rest), split_digits) {
        (fraction, [b'e' | b'E', exponent @ ..]) => {
            Some(integer(exponent)?.saturating_sub(fraction.len() as i64))
        }
        _ => None,
    }
}

/// Reads a number of units, such as `12`, `-0.5` or `1.7e+09`, to the nearest nanosecond.
pub fn nanoseconds(text: &[u8], unit_ns: i64) -> Result<i128, Fault> {
    let (is_negative, text) = split_sign(text);
    let (whole, rest) = split_digits(text);
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
    let exponent = match rest {
        _ if whole.is_empty() && fraction.is_empty() => return Err(Fault::NotANumber),
        [] => 0,
        [b'e' | b'E', digits @ ..] => integer(digits).ok_or(Fault::NotANumber)?,
        _ => return Err(Fault::NotANumber),
    };
    let mut power = exponent.saturating_sub(fraction.len() as i64);
    let mut mantissa = 0;
    if whole.len() <= 18 && fraction.len() <= 9 {
        let shift = 10_i64.pow(fraction.len() as u32);
        mantissa = i128::from(value_of(whole)) * i128::from(shift) + i128::from(value_of(fraction));
    } else {
        for digit in whole.iter().chain(fraction) {
            if mantissa < FULL_MANTISSA {
                mantissa = mantissa * 10 + i128::from(digit - b'0');
            } else {
                power = power.saturating_add(1);
            }
        }
    }
    let size = in_units(mantissa, power, unit_ns)?;
    Ok(if is_negative { -size } else { size })
}

/// The nanoseconds in `mantissa` × 10^`power` units. A unit is a power of ten below a second, or a
/// whole number of seconds up to a day.
#[inline]
fn in_units(mantissa: i128, power: i64, unit_ns: i64) -> Result<i128, Fault> {
    let (seconds, zeros) = match unit_ns / SECOND as i64 {
        0 => (1, unit_ns.ilog10().into()),
        seconds => (seconds, 9),
    };
    let (mantissa, power) = (mantissa * i128::from(seconds), power.saturating_add(zeros));
    match power {
        _ if mantissa == 0 => Ok(0),
        0..=9 if mantissa < FULL_MANTISSA => Ok(mantissa * i128::from(10_i64.pow(power as u32))),
        0..=38 => mantissa.checked_mul(10_i128.pow(power as u32)).ok_or(Fault::TooLarge),
        39.. => Err(Fault::TooLarge),
        _ => {
            let divisor = 10_i128.pow(power.unsigned_abs().min(38) as u32);
            Ok((mantissa + divisor / 2) / divisor)
        }
    }
}

/// Reads a float as the shortest decimal that rounds to it, so that 0.3 is exactly three tenths.
/// A column of floats then gives the same times as the text file that is written from it.
pub fn float_nanoseconds(value: f64, unit_ns: i64) -> Result<i128, Fault> {
    if !value.is_finite() {
        return Err(if value.is_nan() { Fault::Missing } else { Fault::TooLarge });
    }
    // A fast path for floats with at most 0, 3 or 6 decimal places. While `scaled` is below 2^52,
    // only one decimal with that many places can round to the float.
    for (scale, power) in [(1.0, 0), (1e3, -3), (1e6, -6)] {
        let scaled = (value.abs() * scale + 0.5) as i64;
        if scaled < 1 << 52 && scaled as f64 / scale == value.abs() {
            let size = in_units(scaled.into(), power, unit_ns)?;
            return Ok(if value < 0.0 { -size } else { size });
        }
    }
    let mut buffer = [0; 32];
    let mut free = &mut buffer[..];
    write!(free, "{value:e}").map_err(|_| Fault::TooLarge)?;
    let unused = free.len();
    nanoseconds(&buffer[..buffer.len() - unused], unit_ns)
}
