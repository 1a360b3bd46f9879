//! Turns columns of times into 64-bit integers.
//!
//! Each cell is first read as an exact number of nanoseconds, in 128 bits. The results count
//! *ticks* since time 0, which for dates is the start of 1970 in UTC. `column` chooses the length
//! of a tick so that all cells fit in 64 bits.
#![warn(missing_docs)]

mod column;
mod dates;
mod epochs;
mod formats;
mod joining;
mod numbers;
mod scale;
mod zones;

pub use column::{Cells, TextReader, read_floats, written_precision};
pub use dates::DayOrder;
pub use epochs::Epoch;
pub use joining::{MOST_ADDED_BYTES, join};
pub use scale::{rescale, steps};
pub use zones::Zone;

const SECOND: i128 = 1_000_000_000;
/// The nanoseconds in each unit that numbers may have, from a nanosecond to a day.
pub const UNITS_NS: [i64; 7] =
    [1, 1_000, 1_000_000, 1_000_000_000, 60_000_000_000, 3_600_000_000_000, 86_400_000_000_000];

/// What is wrong with one time. Each message continues "the time X ...".
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "The messages describe the variants.")]
pub enum Fault {
    #[error("is missing")]
    Missing,
    #[error("is not a number, but the other times are numbers")]
    NotANumber,
    #[error("cannot be read")]
    Unreadable,
    #[error("is not a valid time in the format that --time-format (time_format=) gives")]
    NotInFormat,
    #[error("may have the day or the month first, and no other row shows which")]
    Unsettled,
    #[error("has its day and month in the other order than the times of other rows")]
    OtherDayOrder,
    #[error(
        "has a zone that is unknown or ambiguous: write an offset such as +05:30, \
         or a name such as Asia/Kolkata"
    )]
    UnknownZone,
    #[error("came twice in its time zone, because the clocks went back: add its UTC offset")]
    Repeated,
    #[error("never came in its time zone, because the clocks went forward and skipped it")]
    Skipped,
    #[error("is too far from time 0 to be kept in 64 bits")]
    TooLarge,
    #[error("has more digits than fit in 64 bits, given the size of the other times")]
    TooFine,
}

/// The first row of a column that could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadRow {
    /// The row, counted from 0.
    pub row: usize,
    /// What is wrong with the row's time.
    pub fault: Fault,
}

/// Splits `text` after the digits that it starts with.
fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// Replaces the no-break and thin spaces that browsers and spreadsheets put into times, and removes
/// the invisible marks of text direction.
fn with_plain_spaces(text: &[u8]) -> Vec<u8> {
    let text =
        String::from_utf8_lossy(text).replace(['\u{a0}', '\u{2007}', '\u{2009}', '\u{202f}'], " ");
    text.replace(['\u{200e}', '\u{200f}'], "").into_bytes()
}

/// The value of at most 18 digits.
fn value_of(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
}
