//! Reads dates and times for which the user gave no format. The first characters of a cell decide
//! which layouts are tried.

use jiff::civil::{Date, date};
use jiff::fmt::strtime::BrokenDownTime;

use crate::zones::Zones;
use crate::{Fault, SECOND, split_digits, value_of};

const YEAR_FIRST: &[&str] = &["%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d", "%Y-%b-%d", "%G-W%V-%u"];
const DAY_THEN_NAME: &[&str] = &["%d %b %Y", "%d/%b/%Y", "%d-%b-%Y", "%d %B %Y", "%d %B, %Y"];
const NAME_THEN_DAY: &[&str] = &["%b %d, %Y", "%b %d %Y", "%B %d, %Y", "%B %d %Y"];
const WEEKDAYS: [&[u8]; 7] = [b"mon", b"tue", b"wed", b"thu", b"fri", b"sat", b"sun"];

/// Whether the day or the month comes first in a date such as `03/04/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayOrder {
    /// The date is the third of April.
    DayFirst,
    /// The date is the fourth of March.
    MonthFirst,
}

/// Reads the cells of one column, and remembers how its dates are written.
#[derive(Default)]
pub struct Dates {
    pub order: Option<DayOrder>,
    pub zones: Zones,
    /// Describes how the last date was written, such as "ISO 8601".
    pub spelling: &'static str,
    /// Caches the last ISO date and its midnight, since the next row is usually on the same day.
    last_day: Option<([u8; 10], i64)>,
}

impl Dates {
    /// Reads `text` as nanoseconds since 1970.
    #[inline]
    pub fn read(&mut self, text: &[u8]) -> Result<i128, Fault> {
        let (midnight, rest) = match self.iso_day(text) {
            Some(found) => found,
            None => self.other_day(text).map(|(day, rest)| (midnight_of(day), rest))?,
        };
        let (seconds, nanoseconds, zone) = time_of_day(rest).ok_or(Fault::Unreadable)?;
        let seconds = self.zones.utc_of(midnight + seconds, zone)?;
        Ok(i128::from(seconds) * SECOND + i128::from(nanoseconds))
    }

    /// A fast path for dates such as `2024-03-01`, with which nearly all text times start. Returns
    /// the date's midnight in seconds since 1970, and the rest of the text.
    #[inline]
    fn iso_day<'a>(&mut self, text: &'a [u8]) -> Option<(i64, &'a [u8])> {
        let (day, rest) = text.split_first_chunk::<10>()?;
        let midnight = match (self.last_day, *day) {
            (Some((last, midnight)), _) if last == *day => midnight,
            (_, [c0, c1, y0, y1, b'-', m0, m1, b'-', d0, d1]) => {
                let year = pair(c0, c1)? * 100 + pair(y0, y1)?;
                let date = Date::new(year as i16, pair(m0, m1)? as i8, pair(d0, d1)? as i8).ok()?;
                self.last_day.insert((*day, midnight_of(date))).1
            }
            _ => return None,
        };
        self.spelling = "ISO 8601";
        Some((midnight, rest))
    }

    fn other_day<'a>(&mut self, text: &'a [u8]) -> Result<(Date, &'a [u8]), Fault> {
        let text = without_weekday(match text {
            [b'[', inside @ .., b']'] => inside,
            _ => text,
        });
        let (digits, rest) = split_digits(text);
        let (spelling, found) = match (digits.len(), rest) {
            (1 | 2, [mark @ (b'/' | b'-' | b'.'), b'0'..=b'9', ..]) => {
                return self.numbered_day(value_of(digits), *mark, &rest[1..]);
            }
            (1 | 2, _) => ("dates with the month's name", first_fit(DAY_THEN_NAME, text)),
            (0, _) => {
                let found = first_fit(NAME_THEN_DAY, text).or_else(|| with_year_last(text));
                ("dates with the month's name", found)
            }
            (4, &[b'-', m0, m1]) => {
                let day = |month| Date::new(value_of(digits) as i16, month as i8, 1).ok();
                ("ISO 8601", pair(m0, m1).and_then(day).map(|day| (day, &[][..])))
            }
            (4, [b'-', day @ ..]) if split_digits(day).0.len() == 3 => {
                ("ISO 8601", first_fit(&["%Y-%j"], text))
            }
            (4, _) => ("year/month/day", first_fit(YEAR_FIRST, text)),
            (8, [_, ..]) => ("ISO 8601", first_fit(&["%Y%m%d"], text)),
            _ => ("", None),
        };
        self.spelling = spelling;
        found.ok_or(Fault::Unreadable)
    }

    /// Reads a date such as `03/04/2024`. `text` is the part after the number `first` and the
    /// separator `mark`.
    fn numbered_day<'a>(
        &mut self,
        first: i64,
        mark: u8,
        text: &'a [u8],
    ) -> Result<(Date, &'a [u8]), Fault> {
        let (second, rest) = split_digits(text);
        let (year, rest) = split_digits(rest.strip_prefix(&[mark]).ok_or(Fault::Unreadable)?);
        // A two-digit year is refused, because any of the three numbers could then be the year.
        if second.len() > 2 || year.len() != 4 {
            return Err(Fault::Unreadable);
        }
        let (first, second, year) = (first as i8, value_of(second) as i8, value_of(year) as i16);
        let valid = |month, day| (month <= 12).then(|| Date::new(year, month, day).ok()).flatten();
        let (day, order) = match (valid(second, first), valid(first, second), self.order) {
            (None, None, _) => return Err(Fault::Unreadable),
            (Some(day), _, order) if first == second => (day, order),
            (Some(_), Some(_), None) => return Err(Fault::Unsettled),
            (Some(day), _, None | Some(DayOrder::DayFirst)) => (day, Some(DayOrder::DayFirst)),
            (_, Some(day), None | Some(DayOrder::MonthFirst)) => (day, Some(DayOrder::MonthFirst)),
            _ => return Err(Fault::OtherDayOrder),
        };
        self.order = order;
        self.spelling =
            if order == Some(DayOrder::MonthFirst) { "month/day/year" } else { "day/month/year" };
        Ok((day, rest))
    }
}

/// The seconds from 1970 to the start of `day`.
pub fn midnight_of(day: Date) -> i64 {
    day.duration_since(date(1970, 1, 1)).as_secs()
}

fn pair(tens: u8, ones: u8) -> Option<i64> {
    (tens.is_ascii_digit() && ones.is_ascii_digit()).then(|| value_of(&[tens, ones]))
}

fn without_weekday(text: &[u8]) -> &[u8] {
    let start = text.get(..3).unwrap_or_default();
    if !WEEKDAYS.iter().any(|name| start.eq_ignore_ascii_case(name)) {
        return text;
    }
    let rest = &text[text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()..];
    rest.strip_prefix(b",").unwrap_or(rest).trim_ascii_start()
}

/// The date that `text` starts with, in the first layout that fits, and the text after it.
fn first_fit<'a>(layouts: &[&str], text: &'a [u8]) -> Option<(Date, &'a [u8])> {
    layouts.iter().find_map(|layout| {
        let (fields, length) = BrokenDownTime::parse_prefix(layout, text).ok()?;
        // %Y also takes fewer than four digits, which could be a short year, a day or an hour.
        let day = fields.to_date().ok().filter(|day| day.year() >= 1000)?;
        Some((day, text.get(length..)?))
    })
}

/// Reads `Mar  1 12:00:00 2024`, as C's `ctime` and the `date` command write it.
fn with_year_last(text: &[u8]) -> Option<(Date, &[u8])> {
    let [start @ .., b' ', c0, c1, y0, y1] = text else { return None };
    let (mut fields, length) = BrokenDownTime::parse_prefix("%b %d", start).ok()?;
    fields.set_year(Some((pair(*c0, *c1)? * 100 + pair(*y0, *y1)?) as i16)).ok()?;
    Some((fields.to_date().ok()?, start.get(length..)?))
}

/// Reads what follows a date: the seconds since midnight, the nanoseconds, and the zone's text.
#[inline]
pub fn time_of_day(text: &[u8]) -> Option<(i64, i64, &[u8])> {
    let clock = match text {
        [] | b"Z" => return Some((0, 0, text)),
        [b',', b' ', clock @ ..] | [b' ', b'a', b't', b' ', clock @ ..] => clock,
        [b' ', b'A'..=b'Z', ..] => return Some((0, 0, text)),
        [b'T' | b't' | b' ' | b':' | b'_', clock @ ..] => clock.trim_ascii_start(),
        _ => return None,
    };
    let (digits, rest) = split_digits(clock);
    let (hour, minute, second, rest) = match (digits, rest) {
        ([_] | [_, _], &[b':', m0, m1, b':', s0, s1, ref rest @ ..]) => {
            (value_of(digits), pair(m0, m1)?, Some(pair(s0, s1)?), rest)
        }
        ([_] | [_, _], &[b':', m0, m1, ref rest @ ..]) => {
            (value_of(digits), pair(m0, m1)?, None, rest)
        }
        // A time such as `12-15` is refused, because the 15 could be minutes or an offset.
        ([_] | [_, _], [b'-', ..]) => return None,
        ([_] | [_, _], _) => (value_of(digits), 0, None, rest),
        (&[h0, h1, m0, m1], _) => (pair(h0, h1)?, pair(m0, m1)?, None, rest),
        (&[h0, h1, m0, m1, s0, s1], _) => (pair(h0, h1)?, pair(m0, m1)?, pair(s0, s1), rest),
        _ => return None,
    };
    let (nanoseconds, rest) = match rest {
        [b'.' | b',', fraction @ ..] if second.is_some() => {
            let (digits, rest) = split_digits(fraction);
            let kept = &digits[..digits.len().min(9)];
            (value_of(kept) * 10_i64.pow(9 - kept.len() as u32), rest)
        }
        _ => (0, rest),
    };
    let (hour, zone) = match rest.trim_ascii_start() {
        [half @ (b'A' | b'a' | b'P' | b'p'), b'M' | b'm', zone @ ..]
            if zone.first().is_none_or(|&byte| byte == b' ') =>
        {
            let is_afternoon = half.eq_ignore_ascii_case(&b'p');
            ((1..=12).contains(&hour).then_some(hour % 12 + 12 * i64::from(is_afternoon))?, zone)
        }
        _ => (hour, rest),
    };
    let second = second.unwrap_or(0);
    let ends_the_day = (hour, minute, second, nanoseconds) == (24, 0, 0, 0);
    // A leap second counts as the second before it, so that it stays in its own day.
    let seconds = hour * 3600 + minute * 60 + second.min(59);
    ((hour < 24 && minute < 60 && second <= 60) || ends_the_day).then_some((
        seconds,
        nanoseconds,
        zone,
    ))
}
