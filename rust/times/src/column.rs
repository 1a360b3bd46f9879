//! Reads a whole column of text or floats as ticks. It chooses the length of a tick so that every
//! row fits in 64 bits.

use crate::dates::{Dates, DayOrder};
use crate::epochs::Epoch;
use crate::formats::Format;
use crate::{BadRow, Fault, SECOND, numbers, with_plain_spaces};

/// No time is written with more bytes than this.
const LONGEST_CELL: usize = 200;
const VOTING_CELLS: usize = 31;
const MISSING: [&str; 9] = ["", "\\N", "-", "NA", "N/A", "NaN", "NaT", "None", "null"];

/// A column of strings that are stored one after another in one buffer, as in Arrow.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// The bytes of all cells.
    pub data: &'a [u8],
    /// Where each cell starts, followed by where the last one ends.
    pub offsets: &'a [i64],
}

impl<'a> Cells<'a> {
    /// The number of cells.
    pub fn rows(&self) -> usize {
        self.offsets.len().saturating_sub(1)
    }

    /// A cell without the spaces around it. Offsets that are out of range give an empty cell.
    #[inline]
    pub(crate) fn get(&self, row: usize) -> &'a [u8] {
        let range = self.offsets[row] as usize..self.offsets[row + 1] as usize;
        self.data.get(range).unwrap_or_default().trim_ascii()
    }
}

/// Reads a column of text, which holds either numbers or dates.
pub struct TextReader {
    unit_ns: i64,
    format: Option<Format>,
    dates: Dates,
    has_numbers: bool,
}

impl TextReader {
    /// `unit_ns` is the unit of plain numbers, one of [`UNITS_NS`](crate::UNITS_NS). `order` is
    /// the order of day and month, if earlier rows have shown it.
    pub fn new(unit_ns: i64, format: Option<&str>, order: Option<DayOrder>) -> Self {
        let mut dates = Dates::default();
        dates.order = order;
        Self { unit_ns, format: format.map(Format::new), dates, has_numbers: false }
    }

    /// Fills `ticks`, which has one entry for each cell, and returns the nanoseconds in one tick.
    /// `zoned` gets a mark for each date that names its zone, as far as it reaches.
    pub fn read(
        &mut self,
        cells: Cells,
        ticks: &mut [i64],
        zoned: &mut [bool],
    ) -> Result<i64, BadRow> {
        self.choose_kind(cells, VOTING_CELLS);
        let mut integers = ticks.iter_mut().enumerate();
        if self.has_numbers
            && integers
                .all(|(row, tick)| numbers::integer(cells.get(row)).map(|n| *tick = n).is_some())
        {
            return Ok(self.unit_ns);
        }
        let unit_ns = self.has_numbers.then_some(self.unit_ns);
        fit(ticks, unit_ns, |row| {
            let time = match self.cell(cells.get(row)) {
                Err(Fault::Unsettled) if self.settle(cells, row) => self.cell(cells.get(row)),
                result => result,
            };
            if let Some(mark) = zoned.get_mut(row) {
                *mark = self.dates.zones.was_given;
            }
            time
        })
    }

    /// Marks the cells that are missing or are not times. Ambiguous times are not marked.
    pub fn mark_unreadable(&mut self, cells: Cells, marks: &mut [bool]) {
        // The first cells are enough to choose between numbers and dates only if that choice keeps
        // most of the column.
        for voters in [VOTING_CELLS, usize::MAX] {
            self.choose_kind(cells, voters);
            for (row, mark) in marks.iter_mut().enumerate() {
                let mut fault = self.cell(cells.get(row)).err();
                if fault == Some(Fault::Unsettled) {
                    // Either order shows whether the rest of the cell can be read.
                    self.dates.order = Some(DayOrder::DayFirst);
                    fault = self.cell(cells.get(row)).err();
                    self.dates.order = None;
                }
                *mark = matches!(
                    fault,
                    Some(
                        Fault::Missing | Fault::NotANumber | Fault::Unreadable | Fault::NotInFormat
                    )
                );
            }
            if 2 * marks.iter().filter(|&&mark| mark).count() <= marks.len() {
                return;
            }
        }
    }

    /// The order of day and month, if a row has shown it.
    pub fn order(&self) -> Option<DayOrder> {
        self.dates.order
    }

    /// Describes how the dates are written, such as "ISO 8601". Returns `None` for numbers.
    pub fn spelling(&self) -> Option<&'static str> {
        (!self.has_numbers).then_some(self.dates.spelling)
    }

    /// Decides whether the column holds numbers or dates, by the majority of its first `voters`
    /// readable cells. The first of them breaks a tie. A 0 or a -1 often stands for an unknown
    /// date, so those decide only if no other cell is readable.
    fn choose_kind(&mut self, cells: Cells, voters: usize) {
        if self.format.is_some() {
            return;
        }
        let (mut has_placeholder, mut dates) = (false, Dates::default());
        let mut vote = |cell: &[u8]| match numbers::nanoseconds(cell, 1) {
            _ if matches!(cell, b"0" | b"-1" | b"0.0" | b"-1.0") => {
                has_placeholder = true;
                None
            }
            Err(Fault::NotANumber) => (dates.read(cell) != Err(Fault::Unreadable)).then_some(-1),
            _ => Some(1_i64),
        };
        let short = (0..cells.rows()).map(|row| cells.get(row)).filter(|cell| is_short(cell));
        let mut votes = short
            .filter_map(|cell| match cell.is_ascii() {
                true => vote(cell),
                false => vote(with_plain_spaces(cell).trim_ascii()),
            })
            .take(voters);
        let majority = votes.next().map(|first| 3 * first + 2 * votes.sum::<i64>() > 0);
        self.has_numbers = majority.unwrap_or(has_placeholder);
    }

    #[inline]
    fn cell(&mut self, cell: &[u8]) -> Result<i128, Fault> {
        self.plain_cell(cell).or_else(|fault| match is_short(cell) && !cell.is_ascii() {
            true => self.plain_cell(with_plain_spaces(cell).trim_ascii()),
            false => Err(fault),
        })
    }

    #[inline]
    fn plain_cell(&mut self, cell: &[u8]) -> Result<i128, Fault> {
        let result = match &self.format {
            _ if !is_short(cell) => Err(Fault::Unreadable),
            Some(format) => format.read(cell, &mut self.dates.zones),
            None if self.has_numbers => numbers::nanoseconds(cell, self.unit_ns),
            None => self.dates.read(cell),
        };
        result.map_err(|fault| if is_missing(cell) { Fault::Missing } else { fault })
    }

    /// Searches the rows from `start` for a date that shows the order of day and month. Returns
    /// whether there is one.
    fn settle(&mut self, cells: Cells, start: usize) -> bool {
        (start..cells.rows()).any(|row| self.cell(cells.get(row)).is_ok() && self.order().is_some())
    }
}

fn is_short(cell: &[u8]) -> bool {
    cell.len() <= LONGEST_CELL
}

pub fn is_missing(cell: &[u8]) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

/// Finds the numbers that are written with an exponent, as rounded numbers are. Returns how many
/// there are, and the least power of ten that any of their last digits stands for.
pub fn written_precision(cells: Cells) -> (usize, i64) {
    if !cells.data.contains(&b'e') && !cells.data.contains(&b'E') {
        return (0, i64::MAX);
    }
    let places = (0..cells.rows()).filter_map(|row| numbers::last_place(cells.get(row)));
    places.fold((0, i64::MAX), |(rows, least), place| (rows + 1, least.min(place)))
}

/// Fills `ticks` from floats, and returns the nanoseconds in one tick. The floats are dates if
/// there is an `epoch`, and otherwise their unit is `unit_ns`.
pub fn read_floats(
    values: &[f64],
    unit_ns: i64,
    epoch: Option<Epoch>,
    ticks: &mut [i64],
) -> Result<i64, BadRow> {
    if let Some(epoch) = epoch {
        return fit(ticks, None, |row| epoch.read_float(values[row]));
    }
    let is_whole = |(tick, &value): (&mut i64, &f64)| {
        *tick = value as i64;
        *tick as f64 == value && tick.unsigned_abs() < 1 << 53
    };
    if ticks.iter_mut().zip(values).all(is_whole) {
        return Ok(unit_ns);
    }
    fit(ticks, Some(unit_ns), |row| numbers::float_nanoseconds(values[row], unit_ns))
}

/// Fills `ticks`, and returns the nanoseconds in one tick: the least power of ten at which all rows
/// fit in 64 bits.
///
/// `unit_ns` is given if the times are numbers, and a tick is never longer than that unit or a
/// second. If the tick is shorter than both, numbers are rounded to whole ticks, which keeps 18
/// digits of the largest number. Dates are never rounded.
fn fit(
    ticks: &mut [i64],
    unit_ns: Option<i64>,
    mut nanoseconds: impl FnMut(usize) -> Result<i128, Fault>,
) -> Result<i64, BadRow> {
    let longest = unit_ns.unwrap_or(i64::MAX).min(SECOND as i64);
    let (mut tick_ns, mut row) = (1_i64, 0);
    while row < ticks.len() {
        let bad = |fault| BadRow { row, fault };
        let time = nanoseconds(row).map_err(bad)?;
        let (mut count, length) = (time, i128::from(tick_ns));
        if tick_ns > 1 {
            count = time.saturating_add(length / 2).div_euclid(length);
            if time % length != 0 && (unit_ns.is_none() || tick_ns == longest) {
                return Err(bad(Fault::TooFine));
            }
        }
        if let Ok(count) = i64::try_from(count) {
            ticks[row] = count;
            row += 1;
            continue;
        }
        while i64::try_from(count).is_err() {
            (count, tick_ns) = (count / 10, tick_ns * 10);
            if tick_ns > longest {
                return Err(bad(Fault::TooLarge));
            }
        }
        row = 0;
    }
    Ok(tick_ns)
}
