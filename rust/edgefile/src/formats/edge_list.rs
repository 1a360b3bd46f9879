//! Reads the rows of an edge list whose layout is known.

use std::collections::TryReserveError;

use crate::detect::layout::Layout;
use crate::detect::matrix_market::{Size, is_zero};
use crate::detect::preamble::{KEEP_TAGS, is_tag};
use crate::error::{Fault, excerpt};
use crate::formats::vertices::Vertices;
use crate::id::{Spelling, is_missing};
use crate::memory::Room;
use crate::output::Edge;
use crate::signs::{SignWatch, sign, weight};
use crate::text::fields::{Fields, is_blank};
use crate::text::lines::{Line, Lines, MAX_LINE, Quoted};
use crate::text::plain::{plain_row, short_row};
use crate::{Edges, Error, Options, Separator, Summary};

/// A count of rows of one sort, with the first of them as the example.
#[derive(Default)]
struct Tally {
    count: u64,
    example: String,
}

impl Tally {
    fn add(&mut self, line: u64, describe: impl FnOnce() -> String) {
        if self.count == 0 {
            self.example = format!("line {line}: {}", describe());
        }
        self.count += 1;
    }

    fn report(&self, what: &str) -> Option<String> {
        let Self { count, example } = self;
        (*count > 0).then(|| format!("{what}: {count}, first at {example}"))
    }
}

pub(crate) struct EdgeList {
    pub layout: Layout,
    fields: Fields,
    /// The rows that were taken as edges or as zero entries.
    entries: u64,
    zeros: u64,
    watch: SignWatch,
    bad: Tally,
    stray_text: Tally,
    edge_like_comments: Tally,
    zero_indices: Tally,
}

impl EdgeList {
    pub fn new(layout: Layout, separator: Separator) -> Self {
        Self {
            layout,
            fields: Fields::new(separator),
            entries: 0,
            zeros: 0,
            watch: SignWatch::default(),
            bad: Tally::default(),
            stray_text: Tally::default(),
            edge_like_comments: Tally::default(),
            zero_indices: Tally::default(),
        }
    }

    /// Takes all the complete rows from `lines`.
    pub fn read(
        &mut self,
        lines: &mut Lines,
        options: &Options,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Error> {
        loop {
            let roles = self.layout.roles;
            if self.entries > 0
                && self.layout.numeric == [true; 2]
                && ids.allows_shortcut()
                && roles.weight.is_none()
                && !options.wants_times
            {
                match roles.source.max(roles.target).max(roles.sign.or(roles.watched).unwrap_or(0))
                {
                    1 if self.has_only_ids() => self.read_pairs(lines, edges)?,
                    1 => self.read_plain::<2>(lines, edges)?,
                    2 => self.read_plain::<3>(lines, edges)?,
                    3 => self.read_plain::<4>(lines, edges)?,
                    _ => {}
                }
            }
            let mut ahead = *lines;
            let Some(mut line) = ahead.next(MAX_LINE)? else {
                return Ok(());
            };
            let outcome = if line.number < self.layout.first_line {
                Ok(())
            } else if options.is_comment(line.text.trim_ascii_start()) {
                self.note_comment(line)
            } else if self.fields.split(line.text)? {
                self.take_fields(line, options, ids, edges)
            } else {
                let mut past_quote = *lines;
                match past_quote.next_quoted() {
                    Quoted::Incomplete => return Ok(()),
                    Quoted::Closed(text) if self.fields.split(text)? && self.has_one_line_ids() => {
                        (line.text, ahead) = (text, past_quote);
                        self.take_fields(line, options, ids, edges)
                    }
                    _ => Err("a quote is not closed, or an id holds a line break".into()),
                }
            };
            match outcome {
                Ok(()) => {}
                Err(Fault::OutOfMemory) => return Err(Error::OutOfMemory),
                Err(Fault::BadRow(cause)) => self.take_bad_row(line, &cause, options)?,
            }
            *lines = ahead;
        }
    }

    fn take_bad_row(&mut self, line: Line, cause: &str, options: &Options) -> Result<(), Error> {
        let describe = || format!("{cause}: {}", excerpt(line.text));
        if options.skip_bad_rows {
            self.bad.add(line.number, describe);
            return Ok(());
        }
        let advice = if self.layout.is_ragged {
            "so many rows differ in length that this may be no table of edges: see \
             --format (format=) and --separator (separator=)"
        } else if self.entries == 0 && self.layout.size.is_none() {
            "--skip-lines (skip_lines=) passes over lines before the edges"
        } else {
            "--skip-bad-rows (skip_bad_rows=True) skips such rows"
        };
        Err(Error::new(line.number, format!("{}; {advice}", describe())))
    }

    /// Whether there is nothing to check in a row that opens with two integers.
    fn has_only_ids(&self) -> bool {
        self.layout.size.is_none() && !self.layout.has_values && self.layout.digits == 1
    }

    /// Does what `read_plain` would, for the files that most need speed.
    fn read_pairs(&mut self, lines: &mut Lines, edges: &mut Edges) -> Result<(), TryReserveError> {
        const CHUNK: usize = 256;
        let separator = self.fields.separator;
        let gap = match separator {
            Separator::Byte(byte) => byte,
            Separator::Blanks => {
                lines.rest.iter().take(20).copied().find(|&byte| is_blank(byte)).unwrap_or(b' ')
            }
            Separator::DoubleColon | Separator::List(_) => return Ok(()),
        };
        let (mut rest, mut tries_short) = (lines.rest, true);
        // Where no row is plain, setting up the chunk for each would cost more than reading it.
        if plain_row::<2>(rest, separator, 1).is_none() {
            return Ok(());
        }
        let mut chunk = [[0; CHUNK]; 2];
        loop {
            let (mut taken, mut long) = (0, 0);
            while taken < CHUNK {
                let short = if tries_short { short_row(rest, gap) } else { None };
                let Some(row) = short.or_else(|| {
                    long += 1;
                    plain_row::<2>(rest, separator, 1)
                }) else {
                    break;
                };
                [chunk[0][taken], chunk[1][taken]] = row.values;
                (rest, taken) = (row.rest, taken + 1);
            }
            tries_short &= long < CHUNK / 4;
            edges.make_room(taken)?;
            edges.sources.extend_from_slice(&chunk[self.layout.roles.source][..taken]);
            edges.targets.extend_from_slice(&chunk[self.layout.roles.target][..taken]);
            (lines.rest, lines.number) = (rest, lines.number + taken as u64);
            self.entries += taken as u64;
            if taken < CHUNK {
                return Ok(());
            }
        }
    }

    /// Takes rows while they are plain and nothing about them needs to be noted.
    fn read_plain<const N: usize>(
        &mut self,
        lines: &mut Lines,
        edges: &mut Edges,
    ) -> Result<(), TryReserveError> {
        const MINUS_ONE: u64 = u64::MAX;
        let Layout { roles, has_values, size, digits, .. } = self.layout;
        let (separator, minus_seen) = (self.fields.separator, self.watch.suspect().is_some());
        let (mut rest, before) = (lines.rest, edges.sources.len());
        while let Some(row) = plain_row::<N>(rest, separator, digits) {
            let (source, target) = (row.values[roles.source], row.values[roles.target]);
            let is_outside = |size: Size| {
                source.wrapping_sub(1) >= size.rows || target.wrapping_sub(1) >= size.columns
            };
            if size.is_some_and(is_outside) || has_values && is_zero(row.tail) {
                break;
            }
            if N > 2 {
                match (roles.sign, roles.sign.or(roles.watched).map(|column| row.values[column])) {
                    (Some(_), Some(value @ (1 | MINUS_ONE))) => {
                        edges.signs.make_room(1)?;
                        edges.signs.push(value as i8);
                    }
                    (None, None | Some(1)) => {}
                    (None, Some(MINUS_ONE)) if minus_seen => {}
                    _ => break,
                }
            }
            edges.push(source, target)?;
            rest = row.rest;
        }
        let taken = (edges.sources.len() - before) as u64;
        lines.rest = rest;
        lines.number += taken;
        self.entries += taken;
        Ok(())
    }

    /// A remark may span lines. An id that does has swallowed the rows after a stray quote.
    fn has_one_line_ids(&self) -> bool {
        let ends = [self.layout.roles.source, self.layout.roles.target];
        !ends.iter().flat_map(|&end| self.fields.get(end)).any(|byte| b"\r\n".contains(byte))
    }

    fn note_comment(&mut self, line: Line) -> Result<(), Fault> {
        if is_tag(line.text) && !self.layout.numeric[0] {
            self.fields.split(line.text)?;
            if self.fields.len() == self.layout.width {
                self.edge_like_comments.add(line.number, || excerpt(line.text));
            }
        }
        Ok(())
    }

    /// Whether the row is the header again, as where files were joined.
    fn repeats_header(&self) -> bool {
        let Layout { roles, has_header, ref columns, .. } = self.layout;
        let is_name = |end| {
            columns
                .get(end)
                .is_some_and(|name: &String| name.as_bytes().iter().eq(self.fields.get(end)))
        };
        has_header && is_name(roles.source) && is_name(roles.target)
    }

    fn take_fields(
        &mut self,
        line: Line,
        options: &Options,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Fault> {
        let Layout { roles, width, numeric, size, .. } = self.layout;
        let fields = &self.fields;
        if fields.len() == 0 || self.repeats_header() {
            return Ok(());
        }
        let (needed, found) =
            (1 + roles.source.max(roles.target).max(roles.sign.unwrap_or(0)), fields.len());
        if found < needed {
            return Err(format!("expected {needed} fields, found {found}").into());
        }
        if found > width.max(needed) && numeric != [true; 2] {
            return Err(format!(
                "expected {width} fields, found {found}, so an id may hold the separator \
                 without quotes"
            )
            .into());
        }

        let (mut ends, mut has_stray_text) = ([0; 2], false);
        for ((id, column), numeric) in
            ends.iter_mut().zip([roles.source, roles.target]).zip(numeric)
        {
            let text = fields.get(column);
            let spelling = ids.spell(text);
            *id = ids.read_spelled(text, spelling, &mut edges.names)?;
            if !numeric || options.ids_as_written || matches!(spelling, Spelling::Integer(_)) {
                continue;
            }
            if spelling == Spelling::Fraction {
                return Err("an id is not a whole number".into());
            }
            if is_missing(text) {
                return Err("an id is missing".into());
            }
            has_stray_text = true;
        }
        if let Some(Size { rows, columns, .. }) = size {
            if ends[0] > rows || ends[1] > columns {
                return Err(format!("the entry lies outside the {rows} by {columns} matrix").into());
            }
            if ends.contains(&0) {
                self.zero_indices.add(line.number, || excerpt(line.text));
            }
        }
        let read_sign = |column| sign(fields.get(column)).ok_or("a sign must be 1, -1, + or -");
        let read_weight = |column| weight(fields.get(column)).ok_or("a weight must be a number");
        let weight = roles.weight.map(read_weight).transpose()?;
        let edge = Edge {
            source: ends[0],
            target: ends[1],
            sign: roles.sign.map(read_sign).transpose()?,
            time: roles.time.filter(|_| options.wants_times).map(|column| fields.get(column)),
            line: line.number,
        };
        if has_stray_text {
            self.stray_text.add(line.number, || excerpt(line.text));
        }
        if let Some(value @ [_, ..]) = roles.watched.map(|column| fields.get(column)) {
            self.watch.see(sign(value), line.number);
            self.layout.roles.watched.take_if(|_| self.watch.is_cleared());
        }

        self.entries += 1;
        let mut value = (2..fields.len()).map(|column| fields.get(column));
        if weight == Some(0.0) || self.layout.has_values && fields.len() > 2 && value.all(is_zero) {
            self.zeros += 1;
        } else {
            edges.add(edge)?;
        }
        Ok(())
    }

    /// Fails if the rows so far have a column of signs that nobody has explained.
    pub fn check_signs(&self) -> Result<(), Error> {
        match self.layout.roles.watched.zip(self.watch.suspect()) {
            Some((column, line)) => {
                Err(Error::new(line, SignWatch::question(&(column + 1).to_string())))
            }
            None => Ok(()),
        }
    }

    pub fn finish(
        &self,
        last_line: u64,
        comments: u64,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        self.check_signs()?;
        let rows = self.entries + self.bad.count;
        if let Some(size) = self.layout.size
            && size.entries != rows
            && (self.bad.count == 0 || size.entries > rows)
        {
            let message =
                format!("the size line promises {} entries, but the file has {rows}", size.entries);
            return Err(Error::new(last_line, message));
        }

        summary.notes.extend(self.bad.report("bad rows skipped"));
        if self.zeros > 0 {
            summary.notes.push(format!("zero entries skipped: {}", self.zeros));
        }
        let warnings = &mut summary.warnings;
        warnings.extend(self.stray_text.report("rows with a text id among integer ids"));
        let skipped = self.edge_like_comments.report("comments that look like edges");
        warnings.extend(skipped.map(|text| format!("{text}; {KEEP_TAGS}")));
        if rows == 0 && comments > 1 {
            warnings.push(format!("there is nothing but comments; {KEEP_TAGS}"));
        }
        warnings.extend(
            self.zero_indices
                .report("entries with the index 0, though Matrix Market counts from 1"),
        );
        if let Some(promised) = self.layout.promised_edges.filter(|&promised| promised != rows) {
            warnings.push(format!("the header promises {promised} edges, but the file has {rows}"));
        }
        warnings.extend(self.layout.size_suspect.and_then(|first| first.doubt(rows)));
        Ok(())
    }
}
