//! What the caller can say about a file instead of having it detected.

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// Its position, counted from 0.
    Index(usize),
    /// Its name in the header. Letter case matters only if it tells two columns apart.
    Name(String),
}

/// Where the signs of the rows are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Signs {
    /// Where the format says, if it does. A column that only looks like signs is an error.
    #[default]
    Declared,
    /// In this column.
    In(Column),
    /// Nowhere: every row inserts its edge.
    Ignored,
}

/// The two shapes that a text file can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One edge in each row. SNAP, KONECT and Matrix Market files are of this kind.
    Edges,
    /// One vertex in each row, with its neighbours.
    Metis,
}

impl Format {
    /// The format that `--format` calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "edges" => Some(Self::Edges),
            "metis" => Some(Self::Metis),
            _ => None,
        }
    }
}

/// What stands between two fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// One byte, so that two in a row enclose an empty field.
    Byte(u8),
}

impl Separator {
    /// The separator that `--separator` spells as `text`.
    pub fn spelled(text: &str) -> Option<Self> {
        match *text.as_bytes() {
            [b' '] => Some(Self::Blanks),
            [byte] => Some(Self::Byte(byte)),
            _ => None,
        }
    }
}

/// Options of a [`Parser`](crate::Parser). Whatever is `None` is detected.
#[derive(Clone, Debug)]
pub struct Options {
    /// The shape of the file.
    pub format: Option<Format>,
    /// The field separator.
    pub separator: Option<Separator>,
    /// Whether the table starts with a row of names.
    pub header: Option<bool>,
    /// The column in which edges start.
    pub source: Option<Column>,
    /// The column in which edges end.
    pub target: Option<Column>,
    /// The column that tells insertions from deletions.
    pub signs: Signs,
    /// A line that starts with one of these bytes is a comment.
    pub comment: Vec<u8>,
    /// The number of lines to pass over, unread, at the start.
    pub skip_lines: u64,
    /// Count bad rows instead of stopping at the first.
    pub skip_bad_rows: bool,
    /// The number of rows from which the layout is detected. No edge comes out before them.
    pub lookahead: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            format: None,
            separator: None,
            header: None,
            source: None,
            target: None,
            signs: Signs::Declared,
            comment: b"#%".to_vec(),
            skip_lines: 0,
            skip_bad_rows: false,
            lookahead: 200,
        }
    }
}

impl Options {
    pub(crate) fn sign_column(&self) -> Option<&Column> {
        match &self.signs {
            Signs::In(column) => Some(column),
            Signs::Declared | Signs::Ignored => None,
        }
    }

    pub(crate) fn chooses_ends(&self) -> bool {
        self.source.is_some() || self.target.is_some()
    }

    pub(crate) fn is_comment(&self, line: &[u8]) -> bool {
        const SPREADSHEET_ERRORS: [&[u8]; 4] = [b"#N/A", b"#REF!", b"#VALUE!", b"#NAME?"];
        line.first().is_some_and(|byte| self.comment.contains(byte))
            && !SPREADSHEET_ERRORS.iter().any(|cell| line.starts_with(cell))
    }
}
