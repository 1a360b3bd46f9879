//! Counts the unusual rows of an edge list for notes and warnings, and makes the checks that need
//! the whole file.

use super::EdgeList;
use crate::detect::preamble::KEEP_TAGS;
use crate::{Error, MissingEnds, Summary};

/// This many consecutive bad rows suggest that the layout of the file changes there.
const LONG_RUN: u64 = 8;

/// The number of rows of one kind, with the first such row as an example.
#[derive(Default)]
pub(super) struct Tally {
    count: u64,
    last_line: u64,
    example: String,
}

impl Tally {
    pub fn add(&mut self, line: u64, describe: impl FnOnce() -> String) {
        if self.count == 0 {
            self.example = format!("line {line}: {}", describe());
        }
        // Two checks may find the same row.
        self.count += u64::from(self.count == 0 || line != self.last_line);
        self.last_line = line;
    }

    pub fn has_any(&self) -> bool {
        self.count > 0
    }

    fn report(&self, what: &str, advice: &str) -> Option<String> {
        let (Self { count, example, .. }, gap) = (self, if advice.is_empty() { "" } else { "; " });
        (*count > 0).then(|| format!("{what}: {count}, first at {example}{gap}{advice}"))
    }
}

#[derive(Default)]
pub(super) struct Report {
    bad: Tally,
    /// The length of the latest run of consecutive bad rows.
    run: u64,
    /// The number of good rows before that run.
    run_after: u64,
    /// A line within the first long run of bad rows.
    long_run: Option<u64>,
    missing: Option<MissingEnds>,
    /// The rows that have separators and nothing else. A data frame has a row for each of them.
    pub empty_rows: u64,
    pub zero_entries: u64,
    pub zero_weights: u64,
    pub has_zero_tie: bool,
    pub short_rows: Tally,
    pub headers: Tally,
    pub plain_quotes: Tally,
    pub stray_quotes: Tally,
    pub quoted_rows: Tally,
    pub other_widths: Tally,
    pub header_like_rows: Tally,
    pub edge_like_headers: Tally,
    pub edge_like_comments: Tally,
    pub stray_text: Tally,
    pub zero_indices: Tally,
}

impl Report {
    pub fn add_bad_row(&mut self, line: u64, good_rows: u64, describe: impl FnOnce() -> String) {
        self.bad.add(line, describe);
        self.run = if self.run_after == good_rows { self.run + 1 } else { 1 };
        self.run_after = good_rows;
        self.long_run = self.long_run.or((self.run == LONG_RUN).then_some(line));
    }

    pub fn add_missing(&mut self, line: u64) {
        self.missing.get_or_insert(MissingEnds { rows: 0, first_line: line }).rows += 1;
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let notes = [
            self.bad.report("bad rows skipped", ""),
            self.headers.report("later headers that were used to find the columns again", ""),
            self.plain_quotes.report("open quotes that were read as text", ""),
            (self.zero_entries > 0).then(|| format!("zero entries skipped: {}", self.zero_entries)),
        ];
        notes.into_iter().flatten()
    }

    fn warnings(&self) -> impl Iterator<Item = String> {
        let warnings = [
            self.long_run.map(|line| {
                format!(
                    "many consecutive rows were skipped around line {line}, so the fields may \
                     change there: read the parts of the file separately"
                )
            }),
            self.stray_quotes.report(
                "open quotes that were read as text, since the lines after them look like rows",
                "close or remove them",
            ),
            self.quoted_rows.report(
                "quoted fields that include the next line, although it looks like a row",
                "remove the quotes if that line is a separate row",
            ),
            self.short_rows.report(
                "rows with fewer fields than the header",
                "if such a row lacks an end, write NA in its place, because spaces cannot show an \
                 empty cell",
            ),
            self.other_widths.report(
                "rows with an unexpected number of fields",
                "the ends were taken from the chosen columns, which is wrong if the columns moved",
            ),
            self.header_like_rows.report(
                "rows that look like a header, but were read as edges",
                "remove them if they are headers",
            ),
            self.edge_like_headers.report(
                "rows that were read as a header with a new order of columns",
                "if they are edges, pass --skip-lines and --no-header (skip_lines=, header=False)",
            ),
            self.edge_like_comments.report("comments that look like edges", KEEP_TAGS),
            self.stray_text.report(
                "rows with a text id among integer ids",
                "if such a row is a second header, give it the same names as the first header",
            ),
            self.zero_indices
                .report("entries with the index 0, though Matrix Market counts from 1", ""),
        ];
        warnings.into_iter().flatten()
    }
}

impl EdgeList {
    pub fn missing_ends(&self) -> Option<MissingEnds> {
        self.report.missing
    }

    /// The number of rows so far, with those that were skipped.
    #[inline]
    pub(super) fn rows(&self) -> u64 {
        let Report { bad, missing, empty_rows, .. } = &self.report;
        self.entries + bad.count + missing.map_or(0, |ends| ends.rows) + empty_rows
    }

    /// Makes the checks that need the whole file, and adds the notes and warnings to `summary`.
    ///
    /// A wrong number of entries is an error in Matrix Market, but only a warning in KONECT.
    pub fn finish(
        &self,
        last_line: u64,
        comments: u64,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        self.check_signs()?;
        let report = &self.report;
        let rows = self.rows() - report.empty_rows;
        if let Some(size) = self.layout.size
            && size.entries != rows
            && (report.bad.count == 0 || size.entries > rows)
        {
            let message =
                format!("the size line promises {} entries, but the file has {rows}", size.entries);
            return Err(Error::new(last_line, message));
        }

        (summary.missing_ends, summary.zero_weights) = (report.missing, report.zero_weights);
        summary.rows = self.rows();
        summary.notes.extend(report.notes());
        let warnings = &mut summary.warnings;
        warnings.extend(report.warnings().chain(self.layout.missing.doubt()));
        let watch = self.layout.zero_watch.as_ref().filter(|_| report.has_zero_tie);
        warnings
            .extend(watch.filter(|watch| watch.rows.contains(&rows)).map(|w| w.warning.clone()));
        if rows == 0 && comments > 1 {
            warnings.push(format!("there is nothing but comments; {KEEP_TAGS}"));
        }
        if let Some(promised) = self.layout.promised_edges.filter(|&promised| promised != rows) {
            warnings.push(format!("the header promises {promised} edges, but the file has {rows}"));
        }
        warnings.extend(self.layout.size_suspect.and_then(|first| first.doubt(rows)));
        Ok(())
    }
}
