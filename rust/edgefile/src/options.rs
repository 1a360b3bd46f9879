//! What the caller can say about a file instead of having it detected.

use crate::text::lines::{MAX_LINE, MAX_LIST_LINE};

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

/// The shapes that a text file can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One edge in each row. SNAP, KONECT and Matrix Market files are of this kind.
    Edges,
    /// Row i lists the neighbours of vertex i.
    Metis,
    /// A vertex in each row, and then its neighbours.
    Adjacency,
    /// A vertex in each row, a relation, and then the vertices that it relates to.
    Sif,
    /// A dense matrix, whose entries other than zero are edges.
    Matrix,
    /// A row of sources and a row of targets.
    EdgeIndex,
    /// The sections of a Pajek network.
    Pajek,
    /// The tagged lines of a DIMACS problem.
    Dimacs,
}

impl Format {
    /// Every format.
    pub const ALL: [Self; 8] = [
        Self::Edges,
        Self::Metis,
        Self::Adjacency,
        Self::Sif,
        Self::Matrix,
        Self::EdgeIndex,
        Self::Pajek,
        Self::Dimacs,
    ];

    /// Its key in the caller's table of formats.
    pub fn name(self) -> &'static str {
        match self {
            Self::Edges => "edges",
            Self::Metis => "metis",
            Self::Adjacency => "adjacency",
            Self::Sif => "sif",
            Self::Matrix => "matrix",
            Self::EdgeIndex => "edge-index",
            Self::Pajek => "pajek",
            Self::Dimacs => "dimacs",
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
    /// `::`, with no quoting.
    DoubleColon,
    /// A mark such as `:` after the first field, and this byte between the others.
    List(u8),
}

impl Separator {
    /// The separator that `--separator` spells as `text`.
    pub fn spelled(text: &str) -> Option<Self> {
        match *text.as_bytes() {
            [b' '] => Some(Self::Blanks),
            [b':', b':'] => Some(Self::DoubleColon),
            [byte] => Some(Self::Byte(byte)),
            _ => None,
        }
    }

    /// How `--separator` spells it.
    pub fn spelling(self) -> String {
        match self {
            Self::Blanks => " ".into(),
            Self::DoubleColon => "::".into(),
            Self::Byte(byte) | Self::List(byte) => char::from(byte).into(),
        }
    }
}

/// The ends in an earlier file. A file with the same columns, in any order, follows it.
#[derive(Clone, Debug)]
pub struct Precedent {
    /// The names of the columns, as in [`Description`](crate::Description).
    pub columns: Vec<String>,
    /// Whether those names come from a header.
    pub has_header: bool,
    /// The source and the target.
    pub ends: [usize; 2],
}

/// Options of a [`Parser`](crate::Parser). Whatever is `None` is detected.
#[derive(Clone, Debug)]
pub struct Options {
    /// The shape of the file.
    pub format: Option<Format>,
    /// The format that the name of the file suggests, which counts if the rows allow it.
    pub suggested_format: Option<Format>,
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
    /// A column of numbers. The rows in which it is 0 are not edges.
    pub weight: Option<Column>,
    /// The column with the time of each edge.
    pub time: Option<Column>,
    /// Whether to look for a column of times, and to fill in [`Edges::times`](crate::Edges::times).
    pub wants_times: bool,
    /// A line that starts with one of these bytes is a comment.
    pub comment: Vec<u8>,
    /// The number of lines to pass over, unread, at the start.
    pub skip_lines: u64,
    /// Count bad rows instead of stopping at the first.
    pub skip_bad_rows: bool,
    /// The number of rows from which the layout is detected. No edge comes out before them.
    pub lookahead: usize,
    /// Whether the caller says that sources and targets are separate sets of vertices.
    pub bipartite: bool,
    /// Whether the caller takes u -> v and v -> u as different edges.
    pub directed: bool,
    /// What an earlier part of the same table showed.
    pub precedent: Option<Precedent>,
    /// Whether `007` and `7.0` are names, and not the integer 7.
    pub ids_as_written: bool,
    /// Whether to fill in [`Edges::names`](crate::Edges::names).
    pub keeps_names: bool,
    /// Whether to fill in [`Summary::spellings`](crate::Summary::spellings).
    pub keeps_spellings: bool,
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
            weight: None,
            time: None,
            wants_times: false,
            directed: false,
            comment: b"#%".to_vec(),
            skip_lines: 0,
            skip_bad_rows: false,
            lookahead: 1 << 15,
            suggested_format: None,
            bipartite: false,
            precedent: None,
            ids_as_written: false,
            keeps_names: false,
            keeps_spellings: true,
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

    pub(crate) fn max_line(&self) -> usize {
        match self.format.or(self.suggested_format) {
            None | Some(Format::Edges) => MAX_LINE,
            Some(_) => MAX_LIST_LINE,
        }
    }

    /// The columns that were chosen for the source, the target, the sign, the weight and the time.
    pub(crate) fn choices(&self) -> [Option<&Column>; 5] {
        let Self { source, target, weight, time, .. } = self;
        [source.as_ref(), target.as_ref(), self.sign_column(), weight.as_ref(), time.as_ref()]
    }

    /// Whether no column is chosen, so that the rows need not be edges.
    pub(crate) fn leaves_shape_open(&self) -> bool {
        self.choices().iter().all(Option::is_none)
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
