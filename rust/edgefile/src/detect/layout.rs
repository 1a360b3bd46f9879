//! Detects from the first rows of an edge list where the data starts and what each column means.

use crate::columns::{locate_extras, note_of};
use crate::detect::head::{Head, Row, mostly};
use crate::detect::header::{
    column_names, find_second_header, find_start, header_doubt, is_like_numbered_ids, recurs,
};
use crate::detect::lookalikes::{check_lookalikes, check_wrapping};
use crate::detect::matrix_market::Size;
use crate::detect::names::are_paired;
use crate::detect::preamble::{KEEP_TAGS, Preamble};
use crate::detect::roles::assign_roles;
use crate::detect::sizes::{SizeSuspect, size_rows};
use crate::detect::widths::{Widths, find_change_of_width};
use crate::{Column, Error, Kind, MissingWords, Options, Roles, Signs, Summary, ZeroWatch};

pub(crate) struct Layout {
    pub kind: Kind,
    /// Lines before this one are titles and headers.
    pub first_line: u64,
    pub roles: Roles,
    /// The positions of the extra columns.
    pub extras: Vec<usize>,
    pub columns: Vec<String>,
    pub first_rows: Vec<Vec<String>>,
    pub has_header: bool,
    /// How many of the columns have a name in the header.
    pub named_columns: usize,
    pub widths: Widths,
    pub zero_watch: Option<ZeroWatch>,
    /// The words that mark a missing end.
    pub missing: MissingWords,
    /// Whether the ids in the source column, and those in the target column, have quotes.
    pub quoted: [bool; 2],
    /// Whether ids with the top bit set are written as negative numbers. The first such id decides.
    pub has_signed_ids: Option<bool>,
    /// Whether the rows vary so much in width that the format is probably wrong. Error messages
    /// then do not suggest skipping bad rows.
    pub is_ragged: bool,
    /// Whether the ids in the source column, and those in the target column, are mostly integers.
    pub numeric: [bool; 2],
    /// The number of digits to which integer ids are padded with zeros, or 1.
    pub digits: usize,
    /// The size that a Matrix Market file declares.
    pub size: Option<Size>,
    /// The number of edges that a KONECT file declares.
    pub promised_edges: Option<u64>,
    pub size_suspect: Option<SizeSuspect>,
    /// Whether the columns after the ids are the value of a matrix entry. A zero entry is not an
    /// edge.
    pub has_values: bool,
}

impl Layout {
    pub fn detect(
        head: &mut Head,
        preamble: &Preamble,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<Self, Error> {
        let is_declared = preamble.declares_format();
        let mut first_line = 0;
        if !is_declared && options.header.is_none() {
            for row in head.sample.drain(..size_rows(head)) {
                summary.notes.push(format!("skipped line {} as the graph's size", row.line));
                first_line = row.line + 1;
            }
        }
        let rows = &head.sample;
        let second_part = find_second_header(rows).or_else(|| find_change_of_width(rows));
        if let Some(place) = second_part.filter(|_| !is_declared) {
            head.sample.truncate(place);
            head.is_whole = false;
        }
        let head = &*head;
        let (size, size_rows) = preamble.matrix.map_or((None, 0), |banner| banner.find_size(head));
        let (start, header) = match preamble.matrix {
            Some(_) => (size_rows, None),
            None => find_start(head, options),
        };
        let ((titles, data), sample) = (head.rows().split_at(start), &head.sample[start..]);
        let line = header.or(data.first()).map_or(1, |row| row.line.max(1));

        let has_escape = |row: &&Row| {
            let is_escaped = |column| row.cell(column).ends_with('\\') && !row.is_quoted(column);
            header.is_some_and(|header| row.count > header.count)
                && (0..row.cells.len() - 1).any(is_escaped)
        };
        if let Some(row) = data.iter().find(has_escape).filter(|_| !options.skip_bad_rows) {
            let message = "the row has more fields than the header, since a backslash escapes a \
                separator: export the file again with quotes around such values";
            return Err(Error::new(row.line, message));
        }
        let columns = column_names(head, header, data);
        let declared = declared_signs(data, preamble, options);
        let evidence = if is_declared { &[] } else { sample };
        let told = declared.as_ref().unwrap_or(options);
        let no_rows = Roles { target: 1, ..Roles::default() };
        let mut roles = assign_roles(&columns, evidence, told, &mut summary.warnings)
            .or_else(|message| if data.is_empty() { Ok(no_rows) } else { Err(message) })
            .map_err(|message| Error::new(line, message))?;
        let extras = locate_extras(&columns, options).unwrap_or_default();
        if is_declared {
            roles.watched = None;
        }
        // KONECT's fourth column is the time.
        if preamble.konect.is_some() && options.wants_times && !data.is_empty() {
            let is_free = !roles.ends().contains(&3) && roles.sign.or(roles.weight) != Some(3);
            roles.time = roles.time.or((columns.len() > 3 && is_free).then_some(3));
        }
        if options.signs == Signs::Ignored {
            roles.sign = None;
        }
        let ends = [roles.source, roles.target];
        let are_integers = |end| share_of_ids(data, end, |row| row.integer(end).is_some()) >= 0.5;
        let numeric = ends.map(|end| preamble.matrix.is_some() || are_integers(end));
        let first_ids = data.iter().flat_map(|row| ends.map(|end| row.cell(end)));
        let named = header.map(|_| columns.len());
        let widths = Widths::of(sample, head.separator, named, roles, numeric == [true; 2]);

        if preamble.matrix.is_none() {
            summary.notes.extend(titles_note(titles, header));
        }
        if !data.is_empty() {
            summary.notes.extend(note_of(&columns, roles, options, header.is_some()));
        }
        check_wrapping(data, ends)?;
        let mut unnamed = columns.iter().skip(header.map_or(usize::MAX, |row| row.count));
        let relies_on_names = ends[0].max(ends[1]) > 1 && !roles.by_evidence
            || roles.weight.or(roles.time).is_some()
            || !extras.is_empty();
        if relies_on_names && !columns[0].is_empty() && unnamed.any(|name| !name.is_empty()) {
            summary.warnings.push(format!(
                "line {line}: the header has fewer fields than the rows, so its names may be \
                 matched to the wrong columns: give each column a name, or put quotes around \
                 values that contain the separator instead of escaping it with a backslash"
            ));
        }
        if header.is_none() && !is_declared && !options.chooses_ends() {
            check_lookalikes(head, start, roles, options, &mut summary.warnings)?;
        }
        if let [first, later @ ..] = sample
            && header.is_none()
            && options.header.is_none()
            && numeric == [false; 2]
            && !recurs(first, ends, later)
            && !(is_like_numbered_ids(first, ends, later)
                && later.len() >= 20
                && !are_paired(&first.cells, ends[0], ends[1]))
        {
            summary.warnings.push(header_doubt(first, ends));
        }
        if preamble.ends_with_tag
            && header.is_none()
            && !numeric[0]
            && head.last_comment.cells.len() == head.width()
        {
            let doubt = format!("a comment before line {line} looks like an edge; {KEEP_TAGS}");
            summary.warnings.push(doubt);
        }

        let kind = preamble.matrix.map(|banner| banner.kind(size));
        let may_open_with_size = header.is_none() && !is_declared && options.header.is_none();
        Ok(Self {
            kind: kind.or(preamble.konect.map(|konect| konect.kind)).unwrap_or_default(),
            first_line: titles.last().map_or(first_line, |row| row.line + 1),
            roles,
            extras,
            first_rows: data.iter().take(5).map(|row| row.cells.clone()).collect(),
            has_header: header.is_some(),
            zero_watch: ZeroWatch::find(&columns, sample, roles, options).filter(|_| !is_declared),
            named_columns: header.map_or(0, Row::filled),
            widths: if is_declared { Widths::any(widths.usual) } else { widths },
            missing: MissingWords::among(first_ids, options.ids_as_written),
            quoted: ends.map(|end| share_of_ids(data, end, |row| row.is_quoted(end)) == 1.0),
            has_signed_ids: sample.iter().find_map(|row| {
                let is_high = |&end: &usize| row.integer(end).is_some_and(|id| id >> 63 == 1);
                ends.into_iter()
                    .find(is_high)
                    .map(|end| !row.cell(end).starts_with(char::is_numeric))
            }),
            is_ragged: header.is_none()
                && data.windows(2).filter(|rows| rows[0].count != rows[1].count).count()
                    > 4 + data.len() / 5,
            columns,
            numeric,
            digits: padded_digits(data, ends),
            size,
            promised_edges: preamble.konect.and_then(|konect| konect.edges),
            size_suspect: SizeSuspect::of(sample).filter(|_| may_open_with_size),
            has_values: preamble.matrix.is_some_and(|banner| banner.value_columns > 0)
                && roles.sign.is_none(),
        })
    }
}

/// The fraction of the rows that pass `test`, among those with a value in `column`.
fn share_of_ids(rows: &[Row], column: usize, test: impl Fn(&Row) -> bool) -> f64 {
    let present = rows.iter().filter(|row| !row.lacks(column));
    present.clone().filter(|row| test(row)).count() as f64 / present.count().max(1) as f64
}

fn padded_digits(data: &[Row], ends: [usize; 2]) -> usize {
    let mut ids = data.iter().flat_map(|row| ends.map(|end| row.cell(end)));
    let is_padded =
        |id: &&str| id.len() > 1 && id.starts_with('0') && id.bytes().all(|b| b.is_ascii_digit());
    ids.find(is_padded).map_or(1, str::len)
}

/// Returns the options with the sign column filled in, if the format has such a column. It is
/// column 3 in a `dynamic` KONECT file, and column 1 if the rows start with `+` or `-`.
fn declared_signs(data: &[Row], preamble: &Preamble, options: &Options) -> Option<Options> {
    let leads_with_sign =
        |row: &Row| row.cells.len() >= 3 && ["+", "-", "+1", "-1"].contains(&row.cell(0));
    let index = if options.sign_column().is_some() {
        return None;
    } else if preamble.konect.is_some_and(|konect| konect.dynamic) {
        2
    } else if mostly(data, leads_with_sign)
        && data.iter().any(|row| row.cell(0) != "-1")
        && data.iter().all(|row| row.cell(0) != "1")
    {
        0
    } else {
        return None;
    };
    Some(Options { signs: Signs::In(Column::Index(index)), ..options.clone() })
}

fn titles_note(titles: &[Row], header: Option<&Row>) -> Option<String> {
    let header_line = header.map(|row| row.line);
    let mut titles = titles.iter().filter(|row| Some(row.line) != header_line);
    let first = titles.next()?;
    let more = match titles.count() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    Some(format!("skipped line {}{more} as a title", first.line))
}
