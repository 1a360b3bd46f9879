//! The first rows of a file, split with the separator that suits them best.

use std::collections::BTreeSet;

use crate::detect::names::usual_ends;
use crate::id::{Spelling, integer, spell};
use crate::text::fields::Fields;
use crate::text::lines::{Line, Lines, MAX_LINE};
use crate::{Error, Options, Separator};

const MAX_BYTES: usize = 256 << 10;
/// Rows of text may be titles, so this many are awaited however short the lookahead is.
const MIN_TEXT_ROWS: usize = 4;
/// The rarer a character is inside a field, the earlier it comes.
const SEPARATORS: [Separator; 5] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b','),
    Separator::Byte(b'|'),
    Separator::Blanks,
];

pub(crate) struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Row {
    fn split(line: Line, fields: &mut Fields) -> Self {
        fields.split(line.text);
        let cell = |index| String::from_utf8_lossy(fields.get(index)).into_owned();
        Self { line: line.number, cells: (0..fields.len()).map(cell).collect() }
    }

    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    pub fn integer(&self, index: usize) -> Option<u64> {
        integer(self.cell(index))
    }

    /// The row's values, if all are integers.
    pub fn integers(&self) -> Option<Vec<u64>> {
        self.cells.iter().map(integer).collect()
    }

    pub fn is_number(&self, index: usize) -> bool {
        spell(self.cell(index).as_bytes()) != Spelling::Other
    }

    pub fn starts_with_integers(&self) -> bool {
        self.integer(0).is_some() && self.integer(1).is_some()
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

pub(crate) struct Head {
    pub separator: Separator,
    /// The rows that are neither empty nor comments.
    pub rows: Vec<Row>,
    pub last_comment: Row,
}

/// Whether at least half of `rows`, and at least one, pass the test.
pub(crate) fn mostly(rows: &[Row], test: impl Fn(&Row) -> bool) -> bool {
    !rows.is_empty() && 2 * rows.iter().filter(|row| test(row)).count() >= rows.len()
}

impl Head {
    /// Looks ahead from `lines`. `None` means that more text is needed.
    pub fn peek(
        mut lines: Lines,
        last_comment: &[u8],
        separator: Option<Separator>,
        options: &Options,
    ) -> Result<Option<Self>, Error> {
        let available = lines.rest.len();
        let mut found = Vec::new();
        while available - lines.rest.len() < MAX_BYTES {
            let Some(line) = lines.next(MAX_LINE)? else {
                if lines.at_end {
                    break;
                }
                return Ok(None);
            };
            let text = line.text.trim_ascii();
            if text.is_empty() || options.is_comment(text) {
                continue;
            }
            found.push(line);
            let is_data = matches!(text[0], b'0'..=b'9' | b'+' | b'-');
            if found.len() >= options.lookahead && (is_data || found.len() >= MIN_TEXT_ROWS) {
                break;
            }
        }

        let split = |separator| Self::split(&found, last_comment, separator);
        Ok(match separator {
            Some(separator) => Some(split(separator)),
            // Of equal candidates `max_by_key` takes the last.
            None => SEPARATORS.into_iter().rev().map(split).max_by_key(Self::plausibility),
        })
    }

    fn split(lines: &[Line], comment: &[u8], separator: Separator) -> Self {
        let mut fields = Fields::new(separator);
        let last_comment = Row::split(Line { number: 0, text: comment }, &mut fields);
        let rows = lines.iter().map(|&line| Row::split(line, &mut fields));
        let rows = rows.filter(|row| !row.cells.is_empty()).collect();
        Self { separator, rows, last_comment }
    }

    /// Ranks a separator by how much the rows that it gives look like edges.
    fn plausibility(&self) -> [bool; 4] {
        let (body, width) = (self.body(), self.width());
        let is_header = |row: &Row| row.cells.len() == width && usual_ends(&row.cells).is_some();
        // A comma inside `{'a': 1, 'b': 2}` separates nothing.
        let splits = mostly(body, |row| row.cells.len() >= 2 && !row.cell(0).contains(" {"));
        [
            splits || body.is_empty(),
            mostly(body, Row::starts_with_integers),
            self.rows.iter().any(is_header),
            // With nothing to go by, later rows are most likely to be split by blanks.
            !splits && self.separator == Separator::Blanks,
        ]
    }

    /// Whether the rows are lists of integers of three or more lengths, unlike any table.
    pub fn has_ragged_integers(&self) -> bool {
        let lists = self.rows.iter().filter_map(Row::integers);
        let lengths: BTreeSet<_> = lists.map(|list| list.len().max(2)).collect();
        self.separator == Separator::Blanks && lengths.len() >= 3
    }

    /// The later rows, which titles and headers are unlikely to be among.
    pub fn body(&self) -> &[Row] {
        &self.rows[self.rows.len().div_ceil(3).min(self.rows.len().saturating_sub(1))..]
    }

    /// The number of cells in a typical row.
    pub fn width(&self) -> usize {
        let mut widths: Vec<_> = self.body().iter().map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        widths.get(widths.len() / 2).copied().unwrap_or(0)
    }
}
