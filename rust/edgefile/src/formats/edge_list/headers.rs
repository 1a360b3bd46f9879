//! Headers in the middle of a file, as in files that were concatenated.
//!
//! A later header may have the columns in any order, and the rows after it are read in that order.
//! It is an error if the header lacks a needed column.

use super::{EdgeList, Refusal};
use crate::columns::find_name;
use crate::detect::head::Head;
use crate::detect::layout::Layout;
use crate::detect::names::{commonest_names, usual_ends};
use crate::detect::widths::Widths;
use crate::error::excerpt;
use crate::id::{Spelling, binary_id, is_missing, spell};
use crate::missing::IdSet;
use crate::text::lines::Line;
use crate::{Options, Roles};

/// A row with more fields or bytes than these limits is never treated as a header.
const MAX_NAMES: usize = 4096;
const MAX_BYTES: usize = 64 << 10;

/// The hashes of the names that a later header is likely to have.
pub(super) fn likely_names(layout: &Layout) -> IdSet {
    let own = layout.columns.iter().take(MAX_NAMES).filter(|_| layout.has_header);
    let names = own.map(String::as_str).chain(commonest_names()).filter(|name| !name.is_empty());
    IdSet::of(names.flat_map(|name| {
        let (lower, upper) = (name.to_ascii_lowercase(), name.to_ascii_uppercase());
        let capital = upper.chars().take(1).chain(lower.chars().skip(1)).collect::<String>();
        [name, &lower, &upper, &capital].map(|text| binary_id(text.as_bytes()))
    }))
}

/// Whether a cell has a digit or an `@`, as numbers, dates, `user_12` and addresses do.
#[inline(always)]
pub(super) fn is_unlike_a_name(cell: &[u8]) -> bool {
    cell.iter().rev().any(|byte| matches!(byte, b'0'..=b'9' | b'@'))
}

/// Finds a column in which nearly all of the first cells are unlike names. An end will do only if
/// both ends are such columns. Among integer ids, a header stands out without this help.
pub(super) fn witness(head: &Head, layout: &Layout) -> Option<usize> {
    let (rows, ends) = (head.body(), layout.roles.ends());
    let is_telling = |column: &usize| {
        let names = rows.iter().filter(|row| !is_unlike_a_name(row.cell(*column).as_bytes()));
        rows.len() >= 4 && names.count() <= 1 + rows.len() / 50
    };
    let mut others = (0..layout.columns.len()).filter(|column| !ends.contains(column));
    let found = others.find(is_telling).or_else(|| ends.iter().all(is_telling).then_some(ends[0]));
    found.filter(|_| layout.numeric == [false; 2])
}

impl EdgeList {
    /// Whether every cell of the row in `fields` is a word, and none stands for a missing value.
    pub(super) fn has_only_words(&self) -> bool {
        let is_word = |cell: &[u8]| !is_unlike_a_name(cell) && !is_missing(cell);
        let is_filled = |&column: &usize| !self.fields.get(column).is_empty();
        self.roles.ends().iter().chain(&self.witness).all(is_filled)
            && (0..self.fields.len()).all(|column| is_word(self.fields.get(column)))
    }

    /// The cells of the row that `fields` holds, if they could be the names of columns.
    fn names_in_row(&self, line: Line) -> Option<Vec<String>> {
        if self.fields.len() > MAX_NAMES || line.text.len() > MAX_BYTES {
            return None;
        }
        let cells = || (0..self.fields.len()).map(|column| self.fields.get(column));
        let is_known = |cell: &&[u8]| self.header_names.contains(binary_id(cell));
        // Where the ids are integers, any row of words may be a header.
        let is_wordy = self.layout.numeric == [true; 2] && self.fields.len() >= 2;
        let may_be_name = |cell| is_known(&cell) || spell(cell) == Spelling::Other;
        (cells().all(may_be_name) && (is_wordy || cells().filter(is_known).count() >= 2))
            .then(|| cells().map(|cell| String::from_utf8_lossy(cell).into_owned()).collect())
    }

    /// Returns whether the row in `fields` is a header. If so, later rows are read in the header's
    /// order of columns.
    pub(super) fn follows_header(
        &mut self,
        line: Line,
        options: &Options,
    ) -> Result<bool, Refusal> {
        let Some(names) = self.names_in_row(line) else {
            return Ok(false);
        };
        let Layout { ref columns, roles, has_header, .. } = self.layout;
        let is_named = |name: &&String| !name.is_empty();
        let is_first_again = |names: &[String]| {
            let first = columns.iter().filter(is_named).take(self.layout.named_columns);
            first.eq(names.iter().filter(is_named))
        };
        if has_header && is_first_again(&names) {
            self.restore_columns();
            return Ok(true);
        }
        if names.iter().any(|name| spell(name.as_bytes()) != Spelling::Other) {
            return Ok(false);
        }
        let has_name = |column: usize| columns.get(column).and_then(|name| find_name(&names, name));
        if has_header && roles.ends().into_iter().all(|end| has_name(end).is_some()) {
            self.follow(&names, line)?;
            return Ok(true);
        }
        let ends = usual_ends(&names);
        let own = names
            .iter()
            .filter(|name| has_header && is_named(name) && columns.contains(name))
            .count();
        if ends.is_none() && own < 2 || options.header == Some(false) {
            return Ok(false);
        }
        let has_other_clue = own > 0 && names.len() > 2;
        if self.layout.numeric == [false; 2]
            && !self.layout.missing.are_ids_numbered()
            && !has_other_clue
        {
            // In a graph of words, "from" and "to" can be vertices.
            self.report.header_like_rows.add(line.number, || excerpt(line.text));
            return Ok(false);
        }
        let has_only_ends =
            self.roles.sign.or(self.roles.weight).is_none() && self.carried.is_empty();
        if ends == Some(self.roles.ends())
            && self.fields.count() == self.widths.usual
            && has_only_ends
        {
            return Ok(true);
        }
        Err(Refusal::Header("this looks like a header with other columns".into()))
    }

    /// Returns whether the comment has the names of the first header, in any order. If so, later
    /// rows are read in the comment's order of columns.
    pub(super) fn follows_commented_header(&mut self, line: Line) -> Result<bool, Refusal> {
        let text = line.text.trim_ascii_start();
        let markers = text.iter().take_while(|&byte| Some(byte) == text.first()).count();
        self.fields.split(text[markers..].trim_ascii())?;
        let columns = &self.layout.columns;
        let is_header = |names: &Vec<String>| {
            names.len() == columns.len() && columns.iter().all(|name| names.contains(name))
        };
        match self.names_in_row(line).filter(is_header) {
            Some(names) if names == *columns => self.restore_columns(),
            Some(names) => self.follow(&names, line)?,
            None => return Ok(false),
        }
        Ok(true)
    }

    /// Moves each role to the column in `names` that has the same name as in the first header.
    fn follow(&mut self, names: &[String], line: Line) -> Result<(), Refusal> {
        let Layout { ref columns, mut roles, .. } = self.layout;
        let find = |column: usize| {
            let name = columns.get(column).map_or("", String::as_str);
            let mut places = names.iter().filter(|other| other.eq_ignore_ascii_case(name));
            find_name(names, name).filter(|_| places.nth(1).is_none()).ok_or_else(|| {
                Refusal::Header(format!("this header does not have one column {}", excerpt(name)))
            })
        };
        (roles.source, roles.target) = (find(roles.source)?, find(roles.target)?);
        roles.sign = roles.sign.map(find).transpose()?;
        roles.weight = roles.weight.map(find).transpose()?;
        self.carried = self.first_carried.iter().copied().map(find).collect::<Result<_, _>>()?;
        roles.watched = roles.watched.and_then(|column| find(column).ok());
        let tie = self.tie.and(self.layout.zero_watch.as_ref());
        self.tie = tie.and_then(|watch| find(watch.column).ok());
        let widths = Widths::regular(self.fields.count(), roles);
        // A row of only two words could also be an edge in a graph of words.
        let is_sure = names.len() > 2 || self.layout.missing.are_ids_numbered();
        let report = &mut self.report;
        let tally = if is_sure { &mut report.headers } else { &mut report.edge_like_headers };
        tally.add(line.number, || excerpt(line.text));
        self.set_columns(roles, widths);
        Ok(())
    }

    /// Goes back to the columns of the first header.
    fn restore_columns(&mut self) {
        self.carried.clone_from(&self.first_carried);
        self.set_columns(self.layout.roles, self.layout.widths);
    }

    fn set_columns(&mut self, mut roles: Roles, widths: Widths) {
        roles.watched.take_if(|_| self.watch.is_cleared());
        (self.roles, self.widths) = (roles, widths);
    }
}
