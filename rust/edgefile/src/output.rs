//! What the parser hands back.

use std::collections::TryReserveError;

use crate::memory::Room;
use crate::{Format, Roles, Separator};

/// One row of an edge list, once it has been read.
pub(crate) struct Edge<'a> {
    pub source: u64,
    pub target: u64,
    pub sign: Option<i8>,
    /// The cell that holds its time, if times are wanted.
    pub time: Option<&'a [u8]>,
    pub line: u64,
}

/// A batch of edges, as columns of equal length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Edges {
    /// Where each edge starts.
    pub sources: Vec<u64>,
    /// Where each edge ends.
    pub targets: Vec<u64>,
    /// +1 or -1 for each edge. Empty if the file has no signs.
    pub signs: Vec<i8>,
    /// The time of each edge. Empty unless the options want times, and the file has them.
    pub times: Times,
    /// The ids that were hashed, with repeats, if the options ask for names.
    pub names: Names,
}

impl Edges {
    /// Makes sure that `rows` more edges can be added without allocating.
    #[inline]
    pub fn make_room(&mut self, rows: usize) -> Result<(), TryReserveError> {
        self.sources.make_room(rows)?;
        self.targets.make_room(rows)
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, source: u64, target: u64) -> Result<(), TryReserveError> {
        self.make_room(1)?;
        self.sources.push(source);
        self.targets.push(target);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, edge: Edge) -> Result<(), TryReserveError> {
        if let Some(sign) = edge.sign {
            self.signs.make_room(1)?;
            self.signs.push(sign);
        }
        if let Some(time) = edge.time {
            self.times.lines.make_room(1)?;
            self.times.lines.push(edge.line);
            self.times.texts.push(time)?;
        }
        self.push(edge.source, edge.target)
    }
}

/// A column of texts, laid out as in Arrow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Texts {
    /// The texts, one after the other.
    pub bytes: Vec<u8>,
    /// Text i lies between the offsets i and i + 1.
    pub offsets: Vec<i64>,
}

impl Default for Texts {
    fn default() -> Self {
        Self { bytes: Vec::new(), offsets: vec![0] }
    }
}

impl Texts {
    #[inline]
    fn push(&mut self, text: &[u8]) -> Result<(), TryReserveError> {
        self.offsets.make_room(1)?;
        self.bytes.make_room(text.len())?;
        self.bytes.extend_from_slice(text);
        self.offsets.push(self.bytes.len() as i64);
        Ok(())
    }
}

/// Times as they were written, for the caller to parse.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Times {
    /// The cells, without quotes or padding.
    pub texts: Texts,
    /// The line of each, for errors.
    pub lines: Vec<u64>,
}

/// Ids with the texts that they came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    /// The ids.
    pub ids: Vec<u64>,
    /// The text of each.
    pub texts: Texts,
}

impl Names {
    #[inline]
    pub(crate) fn push(&mut self, id: u64, text: &[u8]) -> Result<(), TryReserveError> {
        self.ids.make_room(1)?;
        self.ids.push(id);
        self.texts.push(text)
    }
}

/// What a file's format says about its graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// Nothing: the rows are ordered pairs over one set of vertices.
    #[default]
    Pairs,
    /// Edges have no direction, and each comes out one way round only.
    Undirected,
    /// Sources and targets are numbered separately.
    Bipartite,
}

/// How a file is being read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// The shape of the file.
    pub format: Format,
    /// What stands between its fields.
    pub separator: Separator,
    /// For an edge list, the name of each column: from the header, or `column 1` and so on.
    pub columns: Vec<String>,
    /// For an edge list, what the columns mean.
    pub roles: Option<Roles>,
    /// Whether `columns` come from a header.
    pub has_header: bool,
    /// Whether the integer ids in the first rows are signed, if any has its top bit set.
    pub has_signed_ids: Option<bool>,
}

/// The rows of a file that gave no edge, because their source or their target is missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MissingEnds {
    /// How many there are.
    pub rows: u64,
    /// Where the first is.
    pub first_line: u64,
}

/// An account of a file, which is complete once it has been read to its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// Whether any id was hashed, so that its encoding mattered.
    pub has_text_ids: bool,
    /// The rows with a missing end, if there are any.
    pub missing_ends: Option<MissingEnds>,
    /// The number of rows whose weight is 0.
    pub zero_weights: u64,
    /// Choices that the parser made and is sure of.
    pub notes: Vec<String>,
    /// Signs that the file may not mean what it was read as.
    pub warnings: Vec<String>,
    /// Distinct ways in which ids were written, up to a limit. Empty if all were plain integers.
    pub spellings: Names,
}
