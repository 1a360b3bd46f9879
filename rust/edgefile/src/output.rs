//! The results of the parser.

use std::collections::TryReserveError;

use crate::memory::Room;
use crate::{Format, Roles, Separator};

/// A batch of edges, as columns of equal length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Edges {
    /// The source of each edge.
    pub sources: Vec<u64>,
    /// The target of each edge.
    pub targets: Vec<u64>,
    /// +1 or -1 for each edge. Empty if the file has no signs.
    pub signs: Vec<i8>,
    /// The cells of the carried columns, without quotes or padding, for the caller to parse. The
    /// time and the time of day come first, if they are wanted and the file has them. The extra
    /// columns follow.
    pub cells: Vec<Texts>,
    /// The line number of each edge, for messages. Empty unless there are `cells` or `numbers`.
    pub lines: Vec<u64>,
    /// The number of each edge's row among the rows of an edge list, from 0. Skipped rows count.
    /// Empty unless `wants_numbers` is set.
    pub numbers: Vec<i64>,
    /// Each hashed id with its text, once for each occurrence. Empty unless `keeps_names` is set.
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
    /// Appends a text.
    #[inline]
    pub fn push(&mut self, text: &[u8]) -> Result<(), TryReserveError> {
        self.offsets.make_room(1)?;
        self.bytes.make_room(text.len())?;
        self.bytes.extend_from_slice(text);
        self.offsets.push(self.bytes.len() as i64);
        Ok(())
    }

    /// The text that was pushed after `index` others.
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.offsets[index] as usize..self.offsets[index + 1] as usize]
    }

    /// The number of texts.
    pub fn count(&self) -> usize {
        self.offsets.len() - 1
    }
}

/// Ids with the texts that they came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    /// The ids.
    pub ids: Vec<u64>,
    /// The text of each id.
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
    /// The format says nothing. The edges are ordered pairs from one set of vertices.
    #[default]
    Pairs,
    /// Edges have no direction, and the parser does not add the reverse of an edge.
    Undirected,
    /// Sources and targets are numbered separately.
    Bipartite,
}

/// How a file is being read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// The format of the file.
    pub format: Format,
    /// The separator between its fields.
    pub separator: Separator,
    /// For an edge list, the name of each column: from the header, or `column 1` and so on.
    pub columns: Vec<String>,
    /// For an edge list, the cells of its first few rows.
    pub first_rows: Vec<Vec<String>>,
    /// For an edge list, what the columns mean.
    pub roles: Option<Roles>,
    /// Whether `columns` come from a header.
    pub has_header: bool,
    /// Whether the integer ids are signed. `None` if no id in the first rows has its top bit set.
    pub has_signed_ids: Option<bool>,
}

/// The rows of a file that gave no edge, because their source or their target is missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MissingEnds {
    /// The number of such rows.
    pub rows: u64,
    /// The line number of the first such row.
    pub first_line: u64,
}

/// A report on one file. It is complete once the whole file has been read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// Whether any id was hashed from text. The file's encoding matters only in that case.
    pub has_text_ids: bool,
    /// The rows with a missing end, if there are any.
    pub missing_ends: Option<MissingEnds>,
    /// The number of rows of an edge list, with those that were skipped.
    pub rows: u64,
    /// The number of rows whose weight is 0.
    pub zero_weights: u64,
    /// Messages about choices that the parser made and is sure of.
    pub notes: Vec<String>,
    /// Messages that say how the file may have been misread.
    pub warnings: Vec<String>,
    /// A limited number of the distinct texts of ids. The caller searches them for ids that differ
    /// only in spelling, such as `7` and `007`. Empty if all ids were plain integers.
    pub spellings: Names,
}
