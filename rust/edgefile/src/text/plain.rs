//! The fast path for rows that start with *plain* integers, which are only digits and an optional
//! sign. The caller reads all other rows.

use memchr::memchr3;
use wide::u8x16;

use crate::Separator;
use crate::text::fields::is_blank;

/// The most bytes that are examined to read one integer.
const WINDOW: usize = 32;
const POWERS_OF_TEN: [u64; 9] =
    [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// Returns the eight bytes at `at` as one word, with each ASCII digit replaced by its value.
#[inline(always)]
fn digits_at(window: &[u8; WINDOW], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*window.get(at..)?.first_chunk()?) ^ (0x30 * EACH_BYTE))
}

/// Returns a mask with the top bit set in each byte that is not a digit. The mask may be wrong
/// after a byte that is not ASCII.
#[inline(always)]
fn non_digits(digits: u64) -> u64 {
    // Adding 0x76 sets the top bit of a byte above 9. Carries only reach the bytes after it.
    (digits.wrapping_add(0x76 * EACH_BYTE) | digits) & (0x80 * EACH_BYTE)
}

/// The number that the first `count` digits represent. `count` is at most eight.
#[inline(always)]
fn value_of(digits: u64, count: usize) -> u64 {
    let digits = digits.unbounded_shl(64 - 8 * count as u32);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Returns the value and the count of the leading digits in the eight bytes at `at`, without a
/// loop.
#[inline(always)]
fn leading_digits(window: &[u8; WINDOW], at: usize) -> Option<(u64, usize)> {
    let digits = digits_at(window, at)?;
    let count = non_digits(digits).trailing_zeros() as usize / 8;
    Some((value_of(digits, count), count))
}

/// The value and the length of the unsigned integer at `start`.
#[inline(always)]
fn unsigned(window: &[u8; WINDOW], start: usize) -> Option<(u64, usize)> {
    let (mut value, mut length) = leading_digits(window, start)?;
    let mut count = length;
    while count == 8 {
        let more;
        (more, count) = leading_digits(window, start + length)?;
        value = value.checked_mul(POWERS_OF_TEN[count])?.checked_add(more)?;
        length += count;
    }
    (length > 0).then_some((value, length))
}

/// Returns the integer at the start of `text`, the byte after it, and the remaining text.
///
/// An integer without a sign must be padded with zeros to `digits` digits, and no further. Other
/// spellings give `None`, because the general reader must record them.
#[inline(always)]
fn integer(text: &[u8], digits: usize) -> Option<(u64, u8, &[u8])> {
    let window = text.first_chunk()?;
    let (value, length) = match unsigned(window, 0) {
        // `u64::MAX` has the same bits as -1, so the caller would mistake it for a sign.
        Some((u64::MAX, _)) => return None,
        Some((_, length)) if (length < digits) | ((length > digits) & (window[0] == b'0')) => {
            return None;
        }
        Some(found) => found,
        None => {
            let (magnitude, length) = unsigned(window, 1)?;
            match window[0] {
                b'+' if magnitude < u64::MAX => (magnitude, length + 1),
                b'-' if magnitude <= 1 << 63 => (magnitude.wrapping_neg(), length + 1),
                _ => return None,
            }
        }
    };
    let (&after, rest) = text.get(length..)?.split_first()?;
    Some((value, after, rest))
}

/// The form that a row of one file must have for the fast path.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub separator: Separator,
    /// The minimum and the maximum number of fields after the integers.
    pub more_fields: (usize, usize),
    /// Whether a space before an integer is padding. If not, the space may mark an empty field.
    pub allows_padding: bool,
}

pub(crate) struct PlainRow<'a, const N: usize> {
    pub values: [u64; N],
    /// The text of the later columns, which is not parsed.
    pub tail: &'a [u8],
    /// The text after this row.
    pub rest: &'a [u8],
}

/// Reads the first row of `text`, if the row starts with `N` integers and has no quotes.
#[inline(always)]
pub(crate) fn plain_row<const N: usize>(
    text: &[u8],
    shape: Shape,
    digits: usize,
) -> Option<PlainRow<'_, N>> {
    let separates = |byte| match shape.separator {
        Separator::Blanks => is_blank(byte),
        Separator::Byte(separator) => byte == separator,
        Separator::DoubleColon | Separator::List(_) => false,
    };
    let (mut values, mut after, mut rest) = ([0; N], 0, text);
    for (index, value) in values.iter_mut().enumerate() {
        if index > 0 && !separates(after) {
            return None;
        }
        // One space of padding is common enough to handle here: `1, 2`.
        rest = rest.strip_prefix(b" ").filter(|_| shape.allows_padding).unwrap_or(rest);
        (*value, after, rest) = integer(rest, digits)?;
    }
    finish_row(values, after, rest, separates(after), shape)
}

/// Returns a mask in which bit i is set if byte i of `bytes` is in `wanted`.
#[inline(always)]
fn places_of<const N: usize>(bytes: u8x16, wanted: [u8; N]) -> u16 {
    let add = |found, byte| found | bytes.cmp_eq(u8x16::splat(byte));
    wanted.into_iter().fold(u8x16::default(), add).move_mask() as u16
}

/// Returns the number of bytes in `text` before the first quote or line break, and the number of
/// fields in those bytes.
#[inline(always)]
fn measure_tail(text: &[u8], separator: Separator) -> Option<(usize, usize)> {
    /// A row with a longer tail goes to the general reader, which enforces the limit on line
    /// length.
    const MAX_TAIL: usize = 4096;
    let text = &text[..text.len().min(MAX_TAIL)];
    let (mut length, mut fields, mut follows_blank) = (0, 0, 1);
    loop {
        let bytes = u8x16::new(*text[length..].first_chunk()?);
        let ends = places_of(bytes, [b'\n', b'\r', b'"']);
        let (stops, starts) = if let Separator::Byte(gap) = separator {
            (ends, places_of(bytes, [gap]))
        } else {
            let blanks = places_of(bytes, [b' ', b'\t']);
            let starts = (blanks << 1 | follows_blank) & !blanks;
            follows_blank = blanks >> 15;
            // A trailing comment, which starts with `#` or `{`, has no fields.
            (ends | starts & places_of(bytes, [b'{', b'#']), starts)
        };
        let mut counted = starts & stops.wrapping_sub(1) & !stops;
        while counted != 0 {
            (fields, counted) = (fields + 1, counted & (counted - 1));
        }
        length += stops.trailing_zeros() as usize;
        if stops != 0 {
            break;
        }
    }
    if separator != Separator::Blanks {
        return Some((length, fields + 1));
    }
    if matches!(text[length], b'{' | b'#') {
        length += memchr3(b'\n', b'\r', b'"', &text[length..])?;
    }
    Some((length, fields))
}

/// Finds the end of a row whose last integer is followed by the byte `after`, and then `rest`.
#[inline(always)]
fn finish_row<const N: usize>(
    values: [u64; N],
    mut after: u8,
    mut rest: &[u8],
    has_tail: bool,
    shape: Shape,
) -> Option<PlainRow<'_, N>> {
    let (mut tail, (least, most)) = (&rest[..0], shape.more_fields);
    if after != b'\n' && has_tail {
        let (length, fields) = measure_tail(rest, shape.separator)?;
        if !(least..=most).contains(&fields) {
            return None;
        }
        (tail, after, rest) = (&rest[..length], rest[length], &rest[length + 1..]);
    } else if least > 0 {
        return None;
    }
    match (after, rest) {
        (b'\n', rest) | (b'\r', [b'\n', rest @ ..]) => Some(PlainRow { values, tail, rest }),
        _ => None,
    }
}

/// The most bytes that [`short_row`] examines for the ids, including the byte after the second id.
const SHORT_ROW: usize = 16;

/// Reads the two ids at the start of `window`, and returns them with the place of the byte after
/// them. Each must have at most eight digits, and no leading zero. The byte `gap` separates them.
///
/// One mask locates both ids, so the search for the second id does not wait for the first.
#[inline(always)]
fn short_pair(window: &[u8; WINDOW], gap: u8) -> Option<([u64; 2], usize)> {
    let digits = u8x16::new(*window.first_chunk::<SHORT_ROW>()?) ^ u8x16::splat(b'0');
    let ends = !digits.min(u8x16::splat(9)).cmp_eq(digits).move_mask() as u32;
    let middle = ends.trailing_zeros() as usize;
    let end = (ends & (ends - 1)).trailing_zeros() as usize;
    let (start, length) = (middle + 1, end.wrapping_sub(middle + 1));
    if end >= SHORT_ROW || !(1..=8).contains(&middle) || !(1..=8).contains(&length) {
        return None;
    }
    let (first, second) = (digits_at(window, 0)?, digits_at(window, start)?);
    let is_padded = |digits: u64, count| digits as u8 == 0 && count > 1;
    if window[middle] != gap || is_padded(first, middle) || is_padded(second, length) {
        return None;
    }
    Some(([value_of(first, middle), value_of(second, length)], end))
}

/// Reads a row that starts with two short ids faster than [`plain_row`] does.
#[inline(always)]
pub(crate) fn short_row(text: &[u8], gap: u8, shape: Shape) -> Option<PlainRow<'_, 2>> {
    let window = text.first_chunk()?;
    let (values, end) = short_pair(window, gap)?;
    finish_row(values, window[end], &text[end + 1..], window[end] == gap, shape)
}

/// Fills `columns` from the rows at the start of `text` that have two short ids and nothing else.
/// Returns the number of those rows, and the text after them.
///
/// This is the most common kind of row. In a loop of its own, all that it needs stays in registers.
#[inline(never)]
pub(crate) fn bare_rows<'a, const ROWS: usize>(
    mut text: &'a [u8],
    gap: u8,
    [firsts, seconds]: &mut [[u64; ROWS]; 2],
) -> (usize, &'a [u8]) {
    for row in 0..ROWS {
        let found = text.first_chunk().and_then(|window| {
            let (values, end) = short_pair(window, gap)?;
            match (window[end], window[end + 1]) {
                (b'\n', _) => Some((values, end + 1)),
                (b'\r', b'\n') => Some((values, end + 2)),
                _ => None,
            }
        });
        let Some((values, length)) = found else {
            return (row, text);
        };
        ([firsts[row], seconds[row]], text) = (values, &text[length..]);
    }
    (ROWS, text)
}
