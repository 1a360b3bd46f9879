//! Joins a column of dates and a column of times of day into one column of text.

use crate::column::{Cells, is_missing};
use crate::formats::Format;
use crate::numbers::whole_number;

/// A joined cell has at most this many bytes more than its two parts.
pub const MOST_ADDED_BYTES: usize = 6;
/// Spreadsheets and databases write these after a date that has no time of day.
const MIDNIGHTS: [&str; 7] =
    [" 00:00:00", "T00:00:00", " 00:00:00.000", "T00:00:00.000", " 00:00", " 0:00", " 12:00:00 AM"];

/// Writes each date, a space and the time of day to `data`, and the end of each cell to `ends`.
/// Returns `None` if the columns differ in length, or if `data` or `ends` is too short.
///
/// A cell is left empty if either part is missing. A time of day such as `17` may be an hour or a
/// minute, so it needs a `format` that says which. Without one, the parts are joined by ` + `,
/// which no reader accepts.
pub fn join(
    dates: Cells,
    times: Cells,
    format: Option<&str>,
    data: &mut [u8],
    ends: &mut [i64],
) -> Option<()> {
    if dates.rows() != times.rows() {
        return None;
    }
    let digits = format.and_then(|format| Format::new(format).time_digits());
    let mut end = 0;
    for row in 0..dates.rows() {
        let (date, time) = (dates.get(row), times.get(row));
        if !is_missing(date) && !is_missing(time) {
            let date =
                MIDNIGHTS.iter().find_map(|end| date.strip_suffix(end.as_bytes())).unwrap_or(date);
            let (date, time) =
                (whole_number(date).unwrap_or(date), whole_number(time).unwrap_or(time));
            let is_clear = time.contains(&b':')
                || time[0].is_ascii_digit() && matches!(time, [.., b'M' | b'm']);
            let between: &[u8] = match digits {
                // A column of integers has lost the leading zeros of a time such as 0017.
                Some(digits) if time.iter().all(u8::is_ascii_digit) => {
                    &b" 00000"[..1 + digits.saturating_sub(time.len())]
                }
                None if !is_clear => b" + ",
                _ => b" ",
            };
            for part in [date, between, time] {
                data.get_mut(end..end + part.len())?.copy_from_slice(part);
                end += part.len();
            }
        }
        *ends.get_mut(row)? = end as i64;
    }
    Some(())
}
