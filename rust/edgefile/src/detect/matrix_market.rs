//! The banner and the size line of a Matrix Market file.

use crate::detect::head::{Head, Row};
use crate::{Error, Kind};

#[derive(Clone, Copy)]
pub(crate) struct Banner {
    symmetric: bool,
    /// The number of columns that make up an entry's value.
    pub value_columns: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Size {
    pub rows: u64,
    pub columns: u64,
    pub entries: u64,
}

impl Size {
    fn of(row: &Row) -> Option<Self> {
        let [rows, columns, entries] = row.integers()?.try_into().ok()?;
        Some(Self { rows, columns, entries })
    }

    fn holds(&self, entries: &[Row]) -> bool {
        let within = |row: &Row, index, limit| row.integer(index).is_none_or(|id| id <= limit);
        entries.iter().all(|row| within(row, 0, self.rows) && within(row, 1, self.columns))
    }
}

impl Banner {
    /// Reads the lower-case words of a comment.
    pub fn parse(words: &[&str], line: u64) -> Result<Option<Self>, Error> {
        let ["matrixmarket", words @ ..] = words else {
            return Ok(None);
        };
        let has = |word| words.contains(&word);
        if has("array") {
            let message =
                "a Matrix Market \"array\" is not an edge list: save it as \"coordinate\"";
            return Err(Error::new(line, message));
        }
        Ok(Some(Self {
            symmetric: has("symmetric") || has("skew-symmetric") || has("hermitian"),
            value_columns: usize::from(!has("pattern")) + usize::from(has("complex")),
        }))
    }

    /// Finds the size, and the number of rows that it takes: none if it is commented out.
    pub fn find_size(&self, head: &Head) -> (Option<Size>, usize) {
        let commented = Size::of(&head.last_comment).filter(|size| size.holds(&head.rows));
        match head.rows.first().and_then(Size::of) {
            // An entry with an integer value has the shape of a size line.
            Some(size) if self.value_columns == 1 && commented.is_some_and(|c| c != size) => {
                (commented, 0)
            }
            Some(size) => (Some(size), 1),
            None => (commented, 0),
        }
    }

    pub fn kind(&self, size: Option<Size>) -> Kind {
        match size {
            Some(size) if size.rows != size.columns => Kind::Bipartite,
            _ if self.symmetric => Kind::Undirected,
            _ => Kind::Pairs,
        }
    }
}

/// Whether the text of an entry's value, real or complex, spells zero.
pub(crate) fn is_zero(value: &[u8]) -> bool {
    let mut parts = value.split(|byte| b" \t,;".contains(byte));
    value.contains(&b'0')
        && parts.all(|part| {
            let mut mantissa = part.iter().take_while(|byte| !byte.eq_ignore_ascii_case(&b'e'));
            mantissa.all(|byte| b"+-0.".contains(byte))
        })
}
