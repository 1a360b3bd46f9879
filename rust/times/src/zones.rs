//! Time zones: the offset, abbreviation or IANA name that follows a time, and the zone that the
//! user gives for times that name none.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};

use crate::{Fault, split_digits, value_of};

/// Abbreviations with one meaning in common use, and their hours east of Greenwich. CST, CDT, IST,
/// BST and AST are left out, because each of them names several zones.
const ABBREVIATIONS: [(&str, i64); 22] = [
    ("HST", -10),
    ("AKST", -9),
    ("AKDT", -8),
    ("PST", -8),
    ("PDT", -7),
    ("MST", -7),
    ("MDT", -6),
    ("EST", -5),
    ("EDT", -4),
    ("WET", 0),
    ("WEST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("HKT", 8),
    ("JST", 9),
    ("KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("NZST", 12),
    ("NZDT", 13),
];

thread_local! {
    /// jiff's global database has locks, which a forked child could inherit from a thread that no
    /// longer exists. The only thread of a child is the one that forked, so its database is free.
    static DATABASE: TimeZoneDatabase = TimeZoneDatabase::from_env();
}

/// A zone of the IANA database. Its methods take and give seconds since 1970.
pub struct Zone(TimeZone);

impl Zone {
    /// Looks up a name such as `Europe/Berlin`, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let zone = DATABASE.try_with(|database| database.get(name).ok()).ok()??;
        (!zone.is_unknown()).then_some(Self(zone))
    }

    /// The zone's name as the database spells it.
    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }

    /// The time that the zone's clocks show at the moment `utc`.
    pub fn local(&self, utc: i64) -> i64 {
        utc.saturating_add(self.0.to_offset(nearest_timestamp(utc)).seconds().into())
    }

    /// The moment at which the zone's clocks show `local`. If a change of the clocks repeats or
    /// skips that time, the offset before the change is used, and the fault is returned too.
    pub fn utc(&self, local: i64) -> (i64, Option<Fault>) {
        let shown = Offset::UTC.to_datetime(nearest_timestamp(local));
        let (offset, fault) = match self.0.to_ambiguous_timestamp(shown).offset() {
            AmbiguousOffset::Unambiguous { offset } => (offset, None),
            AmbiguousOffset::Fold { before, .. } => (before, Some(Fault::Repeated)),
            AmbiguousOffset::Gap { before, .. } => (before, Some(Fault::Skipped)),
        };
        (local.saturating_sub(offset.seconds().into()), fault)
    }
}

fn nearest_timestamp(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or(if seconds < 0 {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    })
}

/// Converts local times to UTC. It caches the last IANA zone, since a column rarely has several.
#[derive(Default)]
pub struct Zones {
    last: Option<Zone>,
    /// Whether the last time had a zone.
    pub was_given: bool,
}

impl Zones {
    /// The seconds since 1970 at which clocks in `zone` showed `local`. No zone means UTC.
    #[inline]
    pub fn utc_of(&mut self, local: i64, zone: &[u8]) -> Result<i64, Fault> {
        self.was_given = !zone.is_empty();
        match zone {
            [] | b"Z" | b"z" => Ok(local),
            _ => self.offset(local, zone.trim_ascii_start()).map(|offset| local - offset),
        }
    }

    fn offset(&mut self, local: i64, zone: &[u8]) -> Result<i64, Fault> {
        let letters = zone.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let (word, rest) = zone.split_at(letters);
        let is = |name: &str| word.eq_ignore_ascii_case(name.as_bytes());
        if word.is_empty() || ["UTC", "GMT", "UT", "Z"].into_iter().any(is) {
            match rest.trim_ascii_start() {
                [b'+', digits @ ..] => return written_offset(digits).ok_or(Fault::Unreadable),
                [b'-', digits @ ..] => return Ok(-written_offset(digits).ok_or(Fault::Unreadable)?),
                rest if !word.is_empty() && is_remark(rest) => return Ok(0),
                _ => {}
            }
        }
        match zone {
            [b'[', name @ .., b']'] if name.contains(&b'/') => self.named_offset(local, name),
            [b'[', name @ .., b']'] if !name.contains(&b'[') => self.offset(local, name),
            _ if word.is_empty() => Err(Fault::Unreadable),
            _ if rest.starts_with(b"/") => self.named_offset(local, zone),
            _ if !rest.is_empty() => Err(Fault::Unreadable),
            _ => match ABBREVIATIONS.iter().find(|(name, _)| is(name)) {
                Some((_, hours)) => Ok(hours * 3600),
                None => Err(Fault::UnknownZone),
            },
        }
    }

    fn named_offset(&mut self, local: i64, name: &[u8]) -> Result<i64, Fault> {
        let name = str::from_utf8(name).map_err(|_| Fault::UnknownZone)?;
        let zone = match &mut self.last {
            Some(zone) if zone.name() == name => zone,
            last => last.insert(Zone::named(name).ok_or(Fault::UnknownZone)?),
        };
        let (utc, fault) = zone.utc(local);
        fault.map_or(Ok(local - utc), Err)
    }
}

/// The seconds in `1`, `01`, `0130`, `01:30`, `013015` or `01:30:15`.
fn written_offset(text: &[u8]) -> Option<i64> {
    let (digits, mut rest) = split_digits(text);
    let (hours, mut parts) = match digits.len() {
        1 | 2 => (value_of(digits), [0, 0]),
        4 => (value_of(&digits[..2]), [value_of(&digits[2..]), 0]),
        6 => (value_of(&digits[..2]), [value_of(&digits[2..4]), value_of(&digits[4..])]),
        _ => return None,
    };
    for part in &mut parts {
        if let (1 | 2, [b':', after @ ..]) = (digits.len(), rest) {
            let (pair, after) = split_digits(after);
            (*part, rest) = ((pair.len() == 2).then(|| value_of(pair))?, after);
        }
    }
    let is_valid = hours < 24 && parts.iter().all(|&part| part < 60) && is_remark(rest);
    is_valid.then_some(hours * 3600 + parts[0] * 60 + parts[1])
}

/// Whether `text` is empty, or only names the zone whose offset came before it.
fn is_remark(text: &[u8]) -> bool {
    match text.trim_ascii_start() {
        [] | [b'[', .., b']'] | [b'(', .., b')'] => true,
        name => (3..=5).contains(&name.len()) && name.iter().all(u8::is_ascii_uppercase),
    }
}
