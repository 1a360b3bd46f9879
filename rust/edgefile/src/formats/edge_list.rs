//! Reads the rows of an edge list whose layout is known.

use crate::detect::layout::Layout;
use crate::detect::matrix_market::is_zero;
use crate::detect::preamble::{KEEP_TAGS, is_tag};
use crate::error::excerpt;
use crate::id::{Spelling, id_of, spell};
use crate::signs::{SignWatch, sign};
use crate::text::fields::Fields;
use crate::text::lines::{Line, Lines, MAX_LINE, Quoted};
use crate::text::plain::plain_row;
use crate::{Edges, Error, Options, Separator, Summary};

/// How programs write a missing value. In a column of names these are names.
const MISSING: [&str; 11] =
    ["na", "n/a", "nan", "null", "none", "<na>", "\\n", "#n/a", "#ref!", "#value!", "#name?"];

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
    /// The ids of the first row, which may turn out to be the numbers of vertices and edges.
    first_edge: Option<(u64, u64, u64)>,
    watch: SignWatch,
    has_text_ids: bool,
    bad: Tally,
    stray_text: Tally,
    edge_like_comments: Tally,
}

impl EdgeList {
    pub fn new(layout: Layout, separator: Separator) -> Self {
        Self {
            layout,
            fields: Fields::new(separator),
            entries: 0,
            zeros: 0,
            first_edge: None,
            watch: SignWatch::default(),
            has_text_ids: false,
            bad: Tally::default(),
            stray_text: Tally::default(),
            edge_like_comments: Tally::default(),
        }
    }

    /// Takes all the complete rows from `lines`.
    pub fn read(
        &mut self,
        lines: &mut Lines,
        options: &Options,
        edges: &mut Edges,
    ) -> Result<(), Error> {
        loop {
            if self.first_edge.is_some() && self.layout.numeric == [true; 2] {
                let roles = self.layout.roles;
                match roles.source.max(roles.target).max(roles.sign.or(roles.watched).unwrap_or(0))
                {
                    1 => self.read_plain::<2>(lines, edges),
                    2 => self.read_plain::<3>(lines, edges),
                    3 => self.read_plain::<4>(lines, edges),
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
                self.note_comment(line);
                Ok(())
            } else if self.fields.split(line.text) {
                self.take_fields(line, edges)
            } else {
                let mut past_quote = *lines;
                match past_quote.next_quoted() {
                    Quoted::Incomplete => return Ok(()),
                    Quoted::Closed(text) if self.fields.split(text) && self.has_one_line_ids() => {
                        (line.text, ahead) = (text, past_quote);
                        self.take_fields(line, edges)
                    }
                    _ => Err("a quote is not closed, or an id holds a line break".into()),
                }
            };
            if let Err(cause) = outcome {
                let describe = || format!("{cause}: {}", excerpt(line.text));
                if !options.skip_bad_rows {
                    let advice = "--skip-bad-rows (skip_bad_rows=True) skips such rows";
                    return Err(Error::new(line.number, format!("{}; {advice}", describe())));
                }
                self.bad.add(line.number, describe);
            }
            *lines = ahead;
        }
    }

    /// Takes rows while they are plain and nothing about them needs to be noted.
    fn read_plain<const N: usize>(&mut self, lines: &mut Lines, edges: &mut Edges) {
        const MINUS_ONE: u64 = u64::MAX;
        let Layout { roles, has_values, .. } = self.layout;
        let (separator, minus_seen) = (self.fields.separator, self.watch.suspect().is_some());
        let (mut rest, before) = (lines.rest, edges.sources.len());
        while let Some(row) = plain_row::<N>(rest, separator) {
            if has_values && is_zero(row.tail) {
                break;
            }
            if N > 2 {
                match (roles.sign, roles.sign.or(roles.watched).map(|column| row.values[column])) {
                    (Some(_), Some(value @ (1 | MINUS_ONE))) => edges.signs.push(value as i8),
                    (None, None | Some(1)) => {}
                    (None, Some(MINUS_ONE)) if minus_seen => {}
                    _ => break,
                }
            }
            edges.push(row.values[roles.source], row.values[roles.target]);
            rest = row.rest;
        }
        let taken = (edges.sources.len() - before) as u64;
        lines.rest = rest;
        lines.number += taken;
        self.entries += taken;
    }

    /// A remark may span lines. An id that does has swallowed the rows after a stray quote.
    fn has_one_line_ids(&self) -> bool {
        let ends = [self.layout.roles.source, self.layout.roles.target];
        !ends.iter().flat_map(|&end| self.fields.get(end)).any(|byte| b"\r\n".contains(byte))
    }

    fn note_comment(&mut self, line: Line) {
        if is_tag(line.text) && !self.layout.numeric[0] {
            self.fields.split(line.text);
            if self.fields.len() == self.layout.width {
                self.edge_like_comments.add(line.number, || excerpt(line.text));
            }
        }
    }

    fn take_fields(&mut self, line: Line, edges: &mut Edges) -> Result<(), String> {
        let Layout { roles, width, numeric, .. } = self.layout;
        let fields = &self.fields;
        let ends = [roles.source, roles.target].map(|end| fields.get(end));
        let is_header = |names: &[String; 2]| names.each_ref().map(String::as_bytes) == ends;
        if fields.len() == 0 || self.layout.names.as_ref().is_some_and(is_header) {
            return Ok(());
        }
        let needed = 1 + roles.source.max(roles.target).max(roles.sign.unwrap_or(0));
        if fields.len() < needed {
            return Err(format!("expected {needed} fields, found {}", fields.len()));
        }
        if fields.len() > width.max(needed) && numeric != [true; 2] {
            return Err(format!(
                "expected {width} fields, found {}, so an id may hold the separator without quotes",
                fields.len()
            ));
        }

        let (mut ids, mut has_stray_text) = ([0; 2], false);
        for ((id, text), numeric) in ids.iter_mut().zip(ends).zip(numeric) {
            let spelling = spell(text);
            *id = id_of(text, spelling).map_err(|error| error.to_string())?;
            if matches!(spelling, Spelling::Integer(_)) {
                continue;
            }
            if text.iter().any(|&byte| byte.is_ascii_control() && byte != b'\t') {
                return Err("an id holds a control character".into());
            }
            if numeric && spelling == Spelling::Fraction {
                return Err("an id is not a whole number".into());
            }
            if numeric && MISSING.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes())) {
                return Err("an id is missing".into());
            }
            self.has_text_ids = true;
            has_stray_text |= numeric;
        }
        if let Some(column) = roles.sign {
            edges.signs.push(sign(fields.get(column)).ok_or("a sign must be 1, -1, + or -")?);
        }
        if has_stray_text {
            self.stray_text.add(line.number, || excerpt(line.text));
        }
        if let Some(value @ [_, ..]) = roles.watched.map(|column| fields.get(column)) {
            self.watch.see(sign(value), line.number);
            self.layout.roles.watched.take_if(|_| self.watch.is_cleared());
        }

        self.entries += 1;
        self.first_edge.get_or_insert((line.number, ids[0], ids[1]));
        let mut value = (2..fields.len()).map(|column| fields.get(column));
        if self.layout.has_values && fields.len() > 2 && value.all(is_zero) {
            self.zeros += 1;
        } else {
            edges.push(ids[0], ids[1]);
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

        summary.has_text_ids = self.has_text_ids;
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
        // Short files match by chance.
        if let Some((line, vertices, count)) = self.first_edge
            && self.layout.names.is_none()
            && self.layout.size.is_none()
            && count >= 20
            && count == rows - 1
            && vertices > count.isqrt()
        {
            warnings.push(format!(
                "line {line} was read as an edge, but {count} is also the number of rows after it; \
                 if it gives the graph's size, pass --skip-lines {line} (skip_lines={line})"
            ));
        }
        Ok(())
    }
}
