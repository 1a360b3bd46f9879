//! The parser's options, with which the caller can override each choice that detection makes.

use crate::text::lines::{MAX_LINE, MAX_LIST_LINE};

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// The column's position, counted from 0.
    Index(usize),
    /// The column's name in the header. Letter case is ignored unless two names differ only in
    /// case.
    Name(String),
}

/// Which column holds the signs. A sign says whether a row inserts or deletes its edge.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Signs {
    /// The format decides: column 3 of a `dynamic` KONECT file, or a first column of `+` and `-`.
    /// If the file declares no format, another column of only 1 and -1 gives an error or a warning.
    #[default]
    Declared,
    /// This column holds the signs.
    In(Column),
    /// There are no signs: every row inserts its edge.
    Ignored,
}

/// The formats that a text file can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One edge in each row. SNAP, KONECT and Matrix Market files are of this kind.
    Edges,
    /// Row i lists the neighbours of vertex i.
    Metis,
    /// Each row has a vertex and then its neighbours.
    Adjacency,
    /// Each row has a vertex, the name of a relation, and then the vertex's neighbours.
    Sif,
    /// A dense matrix, in which each nonzero entry is an edge.
    Matrix,
    /// A row of sources and a row of targets.
    EdgeIndex,
    /// A Pajek network, with sections such as `*Vertices` and `*Edges`.
    Pajek,
    /// A DIMACS file, in which a letter gives the type of each line.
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

    /// The format's name, as `--format` takes it.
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

/// The separator between two fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// A single byte. Two of these bytes next to each other enclose an empty field.
    Byte(u8),
    /// `::`, with no quoting.
    DoubleColon,
    /// For lists such as `1: 2, 3`. A mark such as `:` follows the first field, and the given byte
    /// separates the other fields.
    List(u8),
}

impl Separator {
    /// Parses the value of `--separator`.
    pub fn spelled(text: &str) -> Option<Self> {
        match *text.as_bytes() {
            [b' '] => Some(Self::Blanks),
            [b':', b':'] => Some(Self::DoubleColon),
            [byte] => Some(Self::Byte(byte)),
            _ => None,
        }
    }

    /// The value of `--separator` that selects this separator.
    pub fn spelling(self) -> String {
        match self {
            Self::Blanks => " ".into(),
            Self::DoubleColon => "::".into(),
            Self::Byte(byte) | Self::List(byte) => char::from(byte).into(),
        }
    }
}

/// The columns that held the ends in an earlier file. A later file with the same columns, in any
/// order, takes its ends from the same columns.
#[derive(Clone, Debug)]
pub struct Precedent {
    /// The names of the columns, as in [`Description`](crate::Description).
    pub columns: Vec<String>,
    /// Whether `columns` come from a header.
    pub has_header: bool,
    /// The positions of the source column and the target column.
    pub ends: [usize; 2],
}

/// Options of a [`Parser`](crate::Parser). The format, the separator, the header and the ends are
/// detected if they are `None`.
#[derive(Clone, Debug)]
pub struct Options {
    /// The format of the file.
    pub format: Option<Format>,
    /// The format that the file's name suggests. METIS, Pajek and DIMACS are accepted at once. Any
    /// other suggestion is still compared with the first rows.
    pub suggested_format: Option<Format>,
    /// The field separator.
    pub separator: Option<Separator>,
    /// Whether the table starts with a row of names.
    pub header: Option<bool>,
    /// The column that holds the source of each edge.
    pub source: Option<Column>,
    /// The column that holds the target of each edge.
    pub target: Option<Column>,
    /// The column that says whether a row inserts or deletes its edge.
    pub signs: Signs,
    /// A column of numbers. A row in which the number is 0 gives no edge.
    pub weight: Option<Column>,
    /// The column with the time of each edge.
    pub time: Option<Column>,
    /// The column with the time of day, if `time` has only the date.
    pub time_of_day: Option<Column>,
    /// Whether to look for a column of times, and to carry it in
    /// [`Edges::cells`](crate::Edges::cells).
    pub wants_times: bool,
    /// Further columns to carry. They may have a role too, and do not affect the choice of ends.
    pub extras: Vec<Column>,
    /// Whether to fill in [`Edges::numbers`](crate::Edges::numbers).
    pub wants_numbers: bool,
    /// Whether each row describes one vertex, whose id in the first column then is both ends.
    pub lists_vertices: bool,
    /// A line that starts with one of these bytes is a comment.
    pub comment: Vec<u8>,
    /// The number of lines to skip at the start of the file.
    pub skip_lines: u64,
    /// Whether to skip and count the bad rows of an edge list, instead of failing at the first one.
    pub skip_bad_rows: bool,
    /// The most rows that detection uses. The parser returns no edge until detection is done. A
    /// live stream lowers this number, so that its first estimate is not delayed.
    pub lookahead: usize,
    /// Whether the caller says that sources and targets are separate sets of vertices.
    pub bipartite: bool,
    /// Whether the caller takes u -> v and v -> u as different edges.
    pub directed: bool,
    /// The columns that were chosen for an earlier file of the same table.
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
            time_of_day: None,
            wants_times: false,
            extras: Vec::new(),
            wants_numbers: false,
            lists_vertices: false,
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
    pub(crate) fn choices(&self) -> [Option<&Column>; 6] {
        let Self { source, target, weight, time, time_of_day, .. } = self;
        let [source, target, weight, time, time_of_day] =
            [source, target, weight, time, time_of_day].map(Option::as_ref);
        [source, target, self.sign_column(), weight, time, time_of_day]
    }

    /// Whether the caller chose no column. Choosing a column implies that the file is an edge list.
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
