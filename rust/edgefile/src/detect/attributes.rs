//! Recognises attributes: columns that describe a row, such as its time or amount. An attribute is
//! used as an end only if the user chooses it, or if too few other columns are left.

use crate::detect::ends::MAX_COLUMNS;
use crate::detect::evidence::{Nature, Profile};
use crate::detect::head::Row;
use crate::detect::names;

/// This many rows are enough to classify a column.
const ROWS_SEEN: usize = 200;

/// Whether the name of `column`, with its values, shows it to be a time, an amount, a flag, a class
/// or the key of the row.
pub(crate) fn is_attribute(names: &[String], rows: &[Row], column: usize) -> bool {
    let (name, rows) = (&names[column], &rows[..rows.len().min(ROWS_SEEN)]);
    if column >= MAX_COLUMNS {
        return false;
    }
    let profile = || Profile::of(rows, column);
    // A column named "t" may be a tail or a target, and not a time.
    names::names_time(name) && name.len() > 1
        || names::hints_at_time(name) && profile().may_be_times()
        || names::names_measure(name)
        || names::names_number(name) && profile().nature == Nature::Integers
        || names::names_class(name) && profile().has_few_values()
        || names::names_event(names, column) && profile().distinct() == rows.len()
}

/// Whether `column` holds dates or times of day.
pub(crate) fn holds_dates(rows: &[Row], column: usize) -> bool {
    let rows = &rows[..rows.len().min(ROWS_SEEN)];
    column < MAX_COLUMNS && Profile::of(rows, column).nature == Nature::Times
}

/// Whether `column` and one of its neighbours hold the start and the end of events, as Unix times
/// from 2004 to 2033 in any unit. In each row the end is not earlier, and at most months later.
pub(crate) fn is_in_span(rows: &[Row], column: usize) -> bool {
    let rows = &rows[..rows.len().min(ROWS_SEEN)];
    let opens_span = |start: usize| {
        let spans = rows.iter().filter_map(|row| row.integer(start).zip(row.integer(start + 1)));
        let is_recent = |time: u64| (11..20).contains(&(time / 10_u64.pow(time.ilog10() - 1)));
        let is_short = |(a, b): (u64, u64)| a > 100 && is_recent(a) && b.wrapping_sub(a) < a / 100;
        spans.clone().count() >= 8.max(rows.len() / 2)
            && spans.clone().all(is_short)
            && Profile::of(rows, start).may_be_times()
    };
    column < MAX_COLUMNS && (opens_span(column) || column.checked_sub(1).is_some_and(opens_span))
}

/// Finds the column of times among the `free` columns. It is the only column with a name such as
/// `ts` or `created_at`, or else the only column that holds dates or seconds since 1970.
pub(crate) fn find_times(
    names: &[String],
    rows: &[Row],
    free: impl Iterator<Item = usize> + Clone,
) -> Option<usize> {
    let rows = &rows[..rows.len().min(ROWS_SEEN)];
    let holds_times = |&i: &usize| holds_dates(rows, i) || Profile::of(rows, i).may_be_times();
    let named: Vec<_> = free.clone().filter(|&i| names::names_time(&names[i])).collect();
    let holding: Vec<_> = free.clone().take(MAX_COLUMNS).filter(holds_times).collect();
    // Beside a column of days, `09:15` or `915` is only the time of day.
    let has_day = holding.len() > 1 || free.into_iter().any(|i| names::names_day(&names[i]));
    let is_clock = |column| {
        let is_hhmm = |row: &Row| row.integer(column).is_some_and(|n| n < 240_001 && n % 100 < 60);
        let has_hour = |row: &Row| row.cell(column).bytes().take(3).any(|byte| byte == b':');
        !rows.is_empty() && rows.iter().all(|r| r.lacks(column) || is_hhmm(r) || has_hour(r))
    };
    match (&named[..], &holding[..]) {
        (&[column], _) if has_day && is_clock(column) => None,
        // If only other columns hold dates, a name such as `response_time` is probably a duration.
        (&[column], _) if holding.is_empty() || holding.contains(&column) => Some(column),
        ([], &[column]) => Some(column),
        _ => None,
    }
}
