//! Dates that are written as one number: the formats `%s` and `excel`.

use crate::dates::time_of_day;
use crate::{Fault, SECOND, numbers};

const DAY: i128 = 86_400 * SECOND;
const MILLISECOND: i128 = 1_000_000;
/// The days from 30 December 1899 to the start of 1970.
const SPREADSHEET_DAYS_BEFORE_1970: i128 = 25_569;
/// The days from 1970 to the year 10000. A number beyond that is in some other unit.
const MOST_DAYS: i128 = 2_932_897;

/// The start and the unit of a date that is a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Epoch {
    /// Seconds since 1970, in UTC.
    Unix,
    /// Days since 30 December 1899, in local time.
    Spreadsheet,
}

impl Epoch {
    /// The epoch that a `time_format` names, if it names one.
    pub fn of(format: &str) -> Option<Self> {
        match format {
            "%s" => Some(Self::Unix),
            "excel" => Some(Self::Spreadsheet),
            _ => None,
        }
    }

    pub(crate) fn read_float(self, value: f64) -> Result<i128, Fault> {
        self.since_1970(numbers::float_nanoseconds(value, self.unit_ns())?)
    }

    pub(crate) fn read(self, text: &[u8]) -> Result<i128, Fault> {
        let (number, rest) = text.split_at(text.iter().take_while(|&&byte| byte != b' ').count());
        let length = numbers::nanoseconds(number, self.unit_ns()).ok().and_then(|length| {
            let hours = match (self, rest) {
                (_, []) => 0,
                (Self::Spreadsheet, _) if length % DAY == 0 => part_of_day(rest)?,
                _ => return None,
            };
            length.checked_add(hours)
        });
        self.since_1970(length.ok_or(Fault::NotInFormat)?)
    }

    fn unit_ns(self) -> i64 {
        (if self == Self::Unix { SECOND } else { DAY }) as i64
    }

    fn since_1970(self, length: i128) -> Result<i128, Fault> {
        let time = match self {
            Self::Unix => length,
            // A spreadsheet keeps milliseconds, and few of those are exact fractions of a day.
            Self::Spreadsheet => {
                let shifted = length.saturating_sub(SPREADSHEET_DAYS_BEFORE_1970 * DAY);
                (shifted.saturating_add(MILLISECOND / 2).div_euclid(MILLISECOND))
                    .saturating_mul(MILLISECOND)
            }
        };
        (-MOST_DAYS * DAY..MOST_DAYS * DAY)
            .contains(&time)
            .then_some(time)
            .ok_or(Fault::NotInFormat)
    }
}

/// Reads the time of day that follows a spreadsheet's date, as in ` 09:00` or ` 0.375`.
fn part_of_day(text: &[u8]) -> Option<i128> {
    if let Ok(length) = numbers::nanoseconds(text.trim_ascii_start(), DAY as i64) {
        return (0..DAY).contains(&length).then_some(length);
    }
    let (seconds, nanoseconds, zone) = time_of_day(text)?;
    zone.is_empty().then(|| i128::from(seconds) * SECOND + i128::from(nanoseconds))
}
