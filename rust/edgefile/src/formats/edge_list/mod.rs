//! Reads the rows of an edge list whose layout is known, and checks each row against that layout.
//!
//! This file has the general reader, which can read any row. `shortcuts` reads the most common rows
//! faster. `quotes` handles rows with an open quote, and `headers` handles headers in the middle of
//! a file. `report` collects the notes and warnings.

mod headers;
mod quotes;
mod report;
mod shortcuts;

use std::ops::Range;

use memchr::memmem;

use self::report::Report;
use crate::detect::head::Head;
use crate::detect::layout::Layout;
use crate::detect::matrix_market::{Size, is_zero};
use crate::detect::preamble::is_tag;
use crate::detect::widths::Widths;
use crate::error::{Fault, excerpt};
use crate::formats::vertices::{Id, Vertices};
use crate::id::{Spelling, integer, spell};
use crate::memory::Room;
use crate::missing::{IdSet, Quoting};
use crate::signs::{SignWatch, sign, spells_zero, weight};
use crate::text::fields::{Fields, is_quoted};
use crate::text::lines::{Line, Lines, MAX_LINE};
use crate::{Column, Edges, Error, Options, Roles, Separator};

/// Why a row gives no edge.
enum Refusal {
    /// The problem is in this row only.
    Row(Fault),
    /// The row has this many fields, which is more than earlier rows have. Later rows may also
    /// differ.
    Long(usize),
    /// The row has this many fields, which is fewer than earlier rows have.
    Short(usize),
    OpenQuote,
    /// The row is a header that cannot be used. It must not be skipped as a bad row, because the
    /// rows after it would be misread.
    Header(String),
}

impl<T: Into<Fault>> From<T> for Refusal {
    fn from(fault: T) -> Self {
        Self::Row(fault.into())
    }
}

pub(crate) struct EdgeList {
    /// The layout at the start of the file.
    pub layout: Layout,
    /// The current roles and widths. A later header may make them differ from those in `layout`.
    roles: Roles,
    widths: Widths,
    wants_numbers: bool,
    /// The columns whose cells go to [`Edges::cells`], under the current header.
    carried: Vec<usize>,
    /// The same columns under the first header.
    first_carried: Vec<usize>,
    fields: Fields,
    /// A reusable buffer for the ranges of a row's fields, for `read_simple`.
    places: Vec<Range<usize>>,
    header_names: IdSet,
    /// A column whose cells are unlike names, so that a header with unknown names stands out.
    witness: Option<usize>,
    /// The ids that need the general reader: words for missing values, and names of columns.
    notable: IdSet,
    /// The number of rows that were read as edges, or skipped for a weight or matrix entry of zero.
    entries: u64,
    watch: SignWatch,
    /// The column of [`Layout::zero_watch`], until a zero has been seen in it.
    tie: Option<usize>,
    report: Report,
}

impl EdgeList {
    pub fn new(layout: Layout, head: &Head, options: &Options) -> Self {
        let times = [layout.roles.time, layout.roles.time_of_day].into_iter().flatten();
        let times = times.filter(|_| options.wants_times);
        let carried: Vec<_> = times.chain(layout.extras.iter().copied()).collect();
        let header_names = headers::likely_names(&layout);
        Self {
            roles: layout.roles,
            widths: layout.widths,
            wants_numbers: options.wants_numbers,
            first_carried: carried.clone(),
            carried,
            witness: headers::witness(head, &layout).filter(|_| options.header != Some(false)),
            fields: Fields::new(head.separator),
            places: Vec::new(),
            notable: IdSet::of(layout.missing.ids().chain(header_names.ids())),
            header_names,
            entries: 0,
            watch: SignWatch::default(),
            tie: layout.zero_watch.as_ref().map(|watch| watch.column),
            report: Report::default(),
            layout,
        }
    }

    /// Reads all the complete rows from `lines`.
    pub fn read(
        &mut self,
        lines: &mut Lines,
        options: &Options,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Error> {
        edges.cells.resize_with(self.carried.len(), Default::default);
        loop {
            if self.entries > 0 {
                self.take_shortcut(lines, options, ids, edges)?;
            }
            let mut ahead = *lines;
            let Some(mut line) = ahead.next(MAX_LINE)? else {
                return Ok(());
            };
            let outcome = if line.number < self.layout.first_line {
                Ok(())
            } else if options.is_comment(line.text.trim_ascii_start()) {
                self.take_comment(line)
            } else if self.fields.split(line.text)? {
                self.take_fields(line, options, ids, edges)
            } else {
                match self.split_open_row(*lines, &mut line, &mut ahead) {
                    Ok(true) => self.take_fields(line, options, ids, edges),
                    Ok(false) => return Ok(()),
                    Err(refusal) => Err(refusal),
                }
            };
            if let Err(refusal) = outcome {
                self.refuse(line, refusal, options)?;
            }
            *lines = ahead;
        }
    }

    /// Counts a bad row if the options allow that, and otherwise fails.
    fn refuse(&mut self, line: Line, refusal: Refusal, options: &Options) -> Result<(), Error> {
        const SAME_COLUMNS: &str =
            "give every row the same columns, with quotes around a value that holds the separator";
        let Widths { usual, .. } = self.widths;
        let is_header = matches!(refusal, Refusal::Header(_));
        let (cause, advice) = match refusal {
            Refusal::Row(Fault::OutOfMemory) => return Err(Error::OutOfMemory),
            Refusal::Row(Fault::BadRow(cause)) if self.is_before_edges() => {
                (cause, "--skip-lines (skip_lines=) skips the lines before the edges")
            }
            Refusal::Row(Fault::BadRow(cause)) => {
                (cause, "--skip-bad-rows (skip_bad_rows=True) skips such rows")
            }
            Refusal::Long(found) => {
                let cause = "a column was added, or a value holds the separator without quotes";
                (format!("expected {usual} fields, found {found}, so {cause}"), SAME_COLUMNS)
            }
            Refusal::Short(found) => {
                let cause = "the ends may be in other columns";
                (format!("expected {usual} fields, found {found}, so {cause}"), SAME_COLUMNS)
            }
            Refusal::OpenQuote => (
                "a quote is not closed, or an id holds a line break".into(),
                "close or remove it, or give each id its own row if the cell lists several",
            ),
            Refusal::Header(cause) => (cause, "read the parts separately, or give them one header"),
        };
        let describe = || format!("{cause}: {}", excerpt(line.text));
        if options.skip_bad_rows && !is_header {
            self.report.add_bad_row(line.number, self.entries, describe);
            return Ok(());
        }
        // The parser supports `\"` inside quotes, but no other backslash escape.
        let escapes = [format!("\\{}", self.fields.separator.spelling()), "\\\"".into()];
        let has_escape =
            escapes.iter().any(|mark| memmem::find(line.text, mark.as_ref()).is_some());
        let advice = if has_escape || line.text.ends_with(b"\\") {
            "if the file has backslash escapes, export it again with standard CSV quotes instead"
        } else if self.layout.is_ragged && !is_header {
            "many rows differ in length, so this may not be a table of edges: see --format \
             (format=) and --separator (separator=)"
        } else {
            advice
        };
        Err(Error::new(line.number, format!("{}; {advice}", describe())))
    }

    fn is_before_edges(&self) -> bool {
        self.entries == 0 && self.layout.size.is_none() && !self.layout.has_header
    }

    fn take_comment(&mut self, line: Line) -> Result<(), Refusal> {
        if self.layout.has_header && self.follows_commented_header(line)? {
            return Ok(());
        }
        self.fields.split(line.text)?;
        let ends = self.roles.ends();
        let fits =
            |end: usize| !self.layout.numeric[end] || integer(self.fields.get(ends[end])).is_some();
        // Warn if the comment may be an edge whose first cell starts with `#`. If that cell is an
        // id, such as a hashtag, no space follows the `#`. If it is free text, a space may follow.
        let opens_with_remark = !ends.contains(&0) && self.fields.separator != Separator::Blanks;
        let has_width = self.fields.count() == self.widths.usual;
        if (is_tag(line.text) || opens_with_remark) && has_width && fits(0) && fits(1) {
            self.report.edge_like_comments.add(line.number, || excerpt(line.text));
        }
        Ok(())
    }

    /// Reads the row that `fields` holds.
    fn take_fields(
        &mut self,
        line: Line,
        options: &Options,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Refusal> {
        if self.fields.len() == 0 {
            self.report.empty_rows += u64::from(self.fields.count() > 1);
            return Ok(());
        }
        if self.widths.has_single_gaps && self.fields.count() < self.widths.usual {
            self.fields.split_at_single_spaces(line.text, self.widths.usual)?;
        }
        let columns = self.roles.ends();
        let found = columns.map(|column| ids.identify(self.fields.get(column)));
        let is_ordinary = |end: usize| found[end].is_ok_and(|id| self.is_ordinary(id, end));
        // The header that pandas writes, `,0,1`, differs from an edge only in its empty first cell.
        let has_shape = self.has_usual_width() && !self.fields.get(0).is_empty();
        let is_wordy = self.witness.is_some() && self.has_only_words();
        if is_wordy || !(has_shape && is_ordinary(0) && is_ordinary(1)) {
            if self.follows_header(line, options)? {
                return Ok(());
            }
            if is_wordy {
                self.report.header_like_rows.add(line.number, || excerpt(line.text));
            }
            self.check_width(line, options)?;
            if (0..2).any(|end| self.is_missing(end, found[end].ok())) {
                self.report.add_missing(line.number);
                return Ok(());
            }
        }

        // A separator without quotes, as in `1,234.50`, would cut an extra cell short.
        if !self.layout.extras.is_empty() && self.fields.len() > self.widths.most {
            return Err(Refusal::Long(self.fields.count()));
        }
        let ends = [self.check_id(0, found[0]?, options)?, self.check_id(1, found[1]?, options)?];
        if let Some(Size { rows, columns, .. }) = self.layout.size {
            if ends[0].value > rows || ends[1].value > columns {
                return Err(format!("the entry lies outside the {rows} by {columns} matrix").into());
            }
            if ends.iter().any(|id| id.value == 0) {
                self.report.zero_indices.add(line.number, || excerpt(line.text));
            }
        }
        let fields = &self.fields;
        let mut value = (2..fields.len()).map(|column| fields.get(column));
        if self.layout.has_values && fields.len() > 2 && value.all(is_zero) {
            self.entries += 1;
            self.report.zero_entries += 1;
            return Ok(());
        }
        // Move the fields out of `self`, so that `take_edge` can borrow `self` mutably.
        let empty = Fields::new(self.fields.separator);
        let fields = std::mem::replace(&mut self.fields, empty);
        let taken = self.take_edge(ends, |column| fields.get(column), line.number, ids, edges);
        self.fields = fields;
        taken?;
        let is_stray = |end: usize| self.layout.numeric[end] && !ends[end].is_integer;
        if (is_stray(0) || is_stray(1)) && !options.ids_as_written {
            self.report.stray_text.add(line.number, || excerpt(line.text));
        }
        Ok(())
    }

    /// Whether `id` needs no further check or warning. `end` is 0 for a source and 1 for a target.
    #[inline(always)]
    fn is_ordinary(&self, id: Id, end: usize) -> bool {
        id.is_integer || !self.layout.numeric[end] && !self.notable.contains(id.value)
    }

    fn has_usual_width(&self) -> bool {
        self.widths.allows(self.fields.count()) && self.fields.count() >= self.roles.needed_fields()
    }

    /// Refuses a row whose number of fields suggests that its ends are in other columns.
    ///
    /// Extra fields are allowed if they cannot be ids. Two cases give a warning instead:
    ///
    /// - The ids are integers, and the user chose both ends by their column numbers.
    /// - The row is short and the separator is blanks, which cannot show an empty cell.
    fn check_width(&mut self, line: Line, options: &Options) -> Result<(), Refusal> {
        let (Widths { usual, least, most, .. }, found) = (self.widths, self.fields.count());
        let needed = self.roles.needed_fields();
        if found < needed {
            return Err(format!("expected {needed} fields, found {found}").into());
        }
        let (ends, is_numeric) = (self.roles.ends(), self.layout.numeric == [true; 2]);
        let last_end = ends[0].max(ends[1]);
        let may_have_moved = if found > most {
            // If the extra fields came before the ends, the last end would be in this field.
            let moved = self.fields.get(last_end + (found - usual));
            if is_numeric {
                integer(moved).is_some()
            } else {
                self.fields.len() > most || !moved.is_empty()
            }
        } else {
            found < least
        };
        if !may_have_moved {
            return Ok(());
        }
        if found < least && self.widths.doubts_short_rows {
            self.report.short_rows.add(line.number, || excerpt(line.text));
            return Ok(());
        }
        let is_by_number = |end: &Option<Column>| matches!(end, Some(Column::Index(_)));
        if is_numeric && is_by_number(&options.source) && is_by_number(&options.target) {
            self.report.other_widths.add(line.number, || excerpt(line.text));
            return Ok(());
        }
        Err(if found > most { Refusal::Long(found) } else { Refusal::Short(found) })
    }

    /// Whether the source (0) or the target (1) is missing: its cell is empty, or holds a word for
    /// a missing value. Such a row gives no edge.
    fn is_missing(&mut self, end: usize, id: Option<Id>) -> bool {
        let column = self.roles.ends()[end];
        let quoting = match is_quoted(self.fields.quoted(), column) {
            true => Quoting::Quoted,
            false if self.layout.quoted[end] => Quoting::BareAmongQuoted,
            false => Quoting::None,
        };
        // In a Matrix Market file, a missing index is an error and not a missing end.
        self.layout.size.is_none()
            && (self.fields.get(column).is_empty()
                || id.is_some_and(|id| {
                    self.layout.missing.is_missing_cell(id.value, quoting, self.layout.numeric[end])
                }))
    }

    fn check_id(&self, end: usize, id: Id, options: &Options) -> Result<Id, Fault> {
        let text = self.fields.get(self.roles.ends()[end]);
        id.check_printable(text)?;
        if self.layout.numeric[end]
            && !options.ids_as_written
            && !id.is_integer
            && spell(text) == Spelling::Fraction
        {
            return Err("an id is not a whole number".into());
        }
        Ok(id)
    }

    /// Reads the sign, weight and time of a row whose `ends` are valid, and adds the edge. A bad
    /// row leaves the reader unchanged.
    #[inline(always)]
    fn take_edge<'a>(
        &mut self,
        ends: [Id; 2],
        cell: impl Fn(usize) -> &'a [u8],
        line: u64,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Fault> {
        let roles = &mut self.roles;
        let sign = match roles.sign {
            Some(column) => Some(sign(cell(column)).ok_or("a sign must be 1, -1, + or -")?),
            None => None,
        };
        let is_tie = match roles.weight {
            Some(column) => weight(cell(column)).ok_or("a weight must be a number")? != 0.0,
            None => true,
        };
        if let Some(value @ [_, ..]) = roles.watched.map(&cell) {
            self.watch.see(crate::signs::sign(value), line);
            roles.watched.take_if(|_| self.watch.is_cleared());
        }
        if self.tie.take_if(|column| spells_zero(cell(*column))).is_some() {
            self.report.has_zero_tie = true;
        }
        self.entries += 1;
        if !is_tie {
            self.report.zero_weights += 1;
            return Ok(());
        }
        ids.keep(ends[0], || cell(roles.source), &mut edges.names)?;
        ids.keep(ends[1], || cell(roles.target), &mut edges.names)?;
        if let Some(sign) = sign {
            edges.signs.make_room(1)?;
            edges.signs.push(sign);
        }
        if self.carries_more() {
            edges.lines.make_room(1)?;
            edges.lines.push(line);
            for (texts, &column) in edges.cells.iter_mut().zip(&self.carried) {
                texts.push(cell(column))?;
            }
        }
        if self.wants_numbers {
            edges.numbers.make_room(1)?;
            edges.numbers.push(self.rows() as i64 - 1);
        }
        Ok(edges.push(ends[0].value, ends[1].value)?)
    }

    /// Whether an edge takes more from its row than its ends and its sign.
    #[inline(always)]
    fn carries_more(&self) -> bool {
        self.wants_numbers || !self.carried.is_empty()
    }

    /// Fails if the watched column has held only 1 and -1 so far, with at least one -1.
    pub fn check_signs(&self) -> Result<(), Error> {
        match self.layout.roles.watched.zip(self.watch.suspect()) {
            Some((column, line)) => {
                Err(Error::new(line, SignWatch::question(&(column + 1).to_string())))
            }
            None => Ok(()),
        }
    }
}
