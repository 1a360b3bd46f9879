//! Times in a format that the user gives, in the notation of Python's `strptime`.

use jiff::fmt::strtime::BrokenDownTime;

use crate::dates::{midnight_of, time_of_day};
use crate::epochs::Epoch;
use crate::zones::Zones;
use crate::{Fault, SECOND, numbers, with_plain_spaces};

/// A local midnight is less than this many seconds away from any moment of its day.
const TWO_DAYS: i64 = 2 * 86_400;

/// A parsed format. The time zone is read by [`Zones`] and not by jiff, because jiff's `%z` is
/// stricter than Python's, and jiff cannot parse `%Z`.
pub struct Format {
    epoch: Option<Epoch>,
    without_zone: String,
    /// The position in `without_zone` at which the zone's directive was removed.
    zone_at: Option<usize>,
    /// Whether the format has a directive for the day or the week. If not, each date is the first
    /// day of its month.
    has_day: bool,
    has_full_year: bool,
    has_hour: bool,
}

impl Format {
    pub fn new(format: &str) -> Self {
        let format = &*String::from_utf8_lossy(&with_plain_spaces(format.as_bytes())).into_owned();
        let (mut without_zone, mut zone_at, mut directives) = (String::new(), None, String::new());
        let mut rest = format;
        while let Some((literal, after)) = rest.split_once('%') {
            without_zone.push_str(literal);
            let flags = after.find(|c: char| !"-_0:.".contains(c)).unwrap_or(after.len());
            let letter = after[flags..].chars().next();
            let (directive, after) = after.split_at(flags + letter.map_or(0, char::len_utf8));
            if matches!(letter, Some('z' | 'Z' | 'Q')) {
                zone_at.get_or_insert(without_zone.len());
            } else {
                // MySQL writes %s for the seconds that follow the minutes.
                let is_seconds = directive == "s"
                    && directives.ends_with(['M', 'R'])
                    && ["", ":", ".", "-"].contains(&literal);
                without_zone.extend(["%", if is_seconds { "S" } else { directive }]);
                directives.extend(letter);
            }
            rest = after;
        }
        without_zone.push_str(rest);
        Self {
            epoch: Epoch::of(format),
            without_zone,
            zone_at,
            has_day: directives.contains(['d', 'e', 'j', 'D', 'F', 'U', 'V', 'W']),
            has_full_year: directives.contains(['Y', 'F', 'G']),
            has_hour: directives.contains(['H', 'I', 'k', 'l', 'R', 'T', 's']),
        }
    }

    /// The digits of a time of day that the format writes as one number, such as 4 for `%H%M`. It
    /// is 0 for any other time of day, and `None` if the format does not describe one.
    pub fn time_digits(&self) -> Option<usize> {
        let layouts = [(" %H%M%S", 6), (" %H%M", 4)];
        let found = layouts.iter().find(|(layout, _)| self.without_zone.ends_with(layout));
        (self.has_hour || self.epoch.is_some()).then_some(found.map_or(0, |&(_, digits)| digits))
    }

    /// Reads `text` as nanoseconds since 1970.
    pub fn read(&self, text: &[u8], zones: &mut Zones) -> Result<i128, Fault> {
        if let Some(epoch) = self.epoch {
            zones.was_given = epoch == Epoch::Unix;
            return epoch.read(text);
        }
        let found = match numbers::whole_number(text) {
            Some(digits) if !self.without_zone.contains('.') => self.fields(digits),
            _ => self.fields(text),
        };
        let (mut fields, zone) = found.ok_or(Fault::NotInFormat)?;
        if let Some(timestamp) = fields.timestamp() {
            let seconds = timestamp.as_second();
            // Beside another date, %s must have been meant for something else.
            let written = self.has_day.then(|| self.local_time(&mut fields)).flatten();
            if written.is_some_and(|(local, _)| (local - seconds).abs() > TWO_DAYS) {
                return Err(Fault::NotInFormat);
            }
            zones.was_given = true;
            let fraction = fields.subsec_nanosecond().unwrap_or(0);
            let sign = if seconds < 0 { -1 } else { 1 };
            return Ok(i128::from(seconds) * SECOND + i128::from(sign * fraction));
        }
        let (local, nanoseconds) = self.local_time(&mut fields).ok_or(Fault::NotInFormat)?;
        let (later, nanoseconds, zone) = match self.is_of_date() {
            true => time_of_day(zone).ok_or(Fault::NotInFormat)?,
            false => (0, nanoseconds.into(), zone),
        };
        let seconds = zones.utc_of(local + later, zone).map_err(|fault| match fault {
            Fault::Unreadable => Fault::NotInFormat,
            _ => fault,
        })?;
        Ok(i128::from(seconds) * SECOND + i128::from(nanoseconds))
    }

    /// Whether the format describes only a date. Any usual time of day may then follow that date.
    fn is_of_date(&self) -> bool {
        self.has_day && !self.has_hour && self.zone_at.is_none()
    }

    /// Returns the fields of `text`, and the part of it that the format leaves to other readers.
    fn fields<'a>(&self, text: &'a [u8]) -> Option<(BrokenDownTime, &'a [u8])> {
        let Some(zone_at) = self.zone_at else {
            let (fields, end) = BrokenDownTime::parse_prefix(&self.without_zone, text).ok()?;
            let rest = text.get(end..)?;
            return (rest.is_empty() || self.is_of_date()).then_some((fields, rest));
        };
        let (before, after) = self.without_zone.split_at(zone_at);
        let (fields, start) = BrokenDownTime::parse_prefix(before, text).ok()?;
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        if after.trim().is_empty() {
            return Some((fields, rest));
        }
        let in_zone = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-:/_".contains(byte);
        let (zone, rest) = rest.split_at(rest.iter().take_while(in_zone).count());
        let fields = BrokenDownTime::parse(&self.without_zone, [&text[..start], rest].concat());
        Some((fields.ok()?, zone))
    }

    fn local_time(&self, fields: &mut BrokenDownTime) -> Option<(i64, i32)> {
        if !self.has_day {
            fields.set_month(fields.month().or(Some(1))).ok()?;
            fields.set_day(Some(1)).ok()?;
        }
        // jiff's %Y accepts "24" and reads it as the year 24, not 2024. Refuse such short years.
        let day = fields.to_date().ok().filter(|day| !self.has_full_year || day.year() >= 1000)?;
        let time = fields.to_time().ok()?;
        let [hour, minute, second] = [time.hour(), time.minute(), time.second()].map(i64::from);
        Some((midnight_of(day) + hour * 3600 + minute * 60 + second, time.subsec_nanosecond()))
    }
}
