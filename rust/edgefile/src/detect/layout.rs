//! Works out from the first rows where the table starts and what its columns mean.

use crate::detect::head::{Head, Row, mostly};
use crate::detect::lookalikes::refuse_lookalikes;
use crate::detect::matrix_market::Size;
use crate::detect::names::{find_name, usual_ends};
use crate::detect::preamble::{KEEP_TAGS, Preamble};
use crate::error::excerpt;
use crate::{Column, Error, Kind, Options, Roles, Separator, Signs, Summary, assign_roles};

const MAX_TITLE_ROWS: usize = 30;

pub(crate) struct Layout {
    pub kind: Kind,
    /// Lines before this one are titles and headers.
    pub first_line: u64,
    pub roles: Roles,
    /// The number of columns.
    pub width: usize,
    /// Whether the ids in the source column, and those in the target column, are mostly integers.
    pub numeric: [bool; 2],
    /// The header's names for the source and the target, to know it again where files were joined.
    pub names: Option<[String; 2]>,
    pub size: Option<Size>,
    /// Whether the columns after the ids are a matrix entry, which is no edge if it is zero.
    pub has_values: bool,
}

impl Layout {
    pub fn detect(
        head: &Head,
        preamble: &Preamble,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<Self, Error> {
        let (size, size_rows) = preamble.matrix.map_or((None, 0), |banner| banner.find_size(head));
        let (start, header) = match preamble.matrix {
            Some(_) => (size_rows, None),
            None => find_start(head, options),
        };
        let (titles, data) = head.rows.split_at(start);
        let line = header.or(data.first()).map_or(1, |row| row.line.max(1));

        let names = column_names(head, header, data);
        let declared = declared_signs(data, preamble, options);
        let mut roles = assign_roles(&names, declared.as_ref().unwrap_or(options))
            .or_else(|message| if data.is_empty() { Ok(NO_ROWS) } else { Err(message) })
            .map_err(|message| Error::new(line, message))?;
        if preamble.declares_format() {
            roles.watched = None;
        }
        if options.signs == Signs::Ignored {
            roles.sign = None;
        }
        let ends = [roles.source, roles.target];
        let numeric = ends
            .map(|end| preamble.matrix.is_some() || mostly(data, |row| row.integer(end).is_some()));

        if preamble.matrix.is_none() {
            describe(titles, header, &names, roles, summary);
        }
        if header.is_none() && !preamble.declares_format() && !options.chooses_ends() {
            refuse_lookalikes(head, data, roles, options)?;
        }
        if let [first, later @ ..] = data
            && header.is_none()
            && options.header.is_none()
            && numeric == [false; 2]
            && !recurs(first, ends, later)
        {
            let [source, target] = ends.map(|end| excerpt(first.cell(end)));
            summary.warnings.push(format!(
                "line {line}: {source} and {target} were read as an edge; \
                 say whether they name the columns with --header or --no-header (header=)"
            ));
        }

        if preamble.ends_with_tag
            && header.is_none()
            && !numeric[0]
            && head.last_comment.cells.len() == head.width()
        {
            summary
                .warnings
                .push(format!("a comment before line {line} looks like an edge; {KEEP_TAGS}"));
        }

        let kind = preamble.matrix.map(|banner| banner.kind(size));
        Ok(Self {
            kind: kind.or(preamble.konect.map(|konect| konect.kind)).unwrap_or_default(),
            first_line: titles.last().map_or(0, |row| row.line + 1),
            roles,
            width: if header.is_some() { names.len() } else { head.width() },
            numeric,
            names: header.map(|_| ends.map(|end| names.get(end).cloned().unwrap_or_default())),
            size,
            has_values: preamble.matrix.is_some_and(|banner| banner.value_columns > 0)
                && roles.sign.is_none(),
        })
    }
}

const NO_ROWS: Roles =
    Roles { source: 0, target: 1, sign: None, watched: None, by_position: false };

/// The index of the first row of data, and the header if there is one.
fn find_start<'a>(head: &'a Head, options: &Options) -> (usize, Option<&'a Row>) {
    let rows = &head.rows[..];
    let may_have_header = options.header != Some(false);
    if may_have_header && let Some(index) = find_named_header(head, options) {
        return (index + 1, Some(&rows[index]));
    }

    let (body, width) = (head.body(), head.width());
    let numeric: Vec<_> = (0..width).filter(|&i| mostly(body, |row| row.is_number(i))).collect();
    let is_title = |index: &usize| {
        let row = &rows[*index];
        let has_words = (0..row.cells.len()).any(|i| !row.is_number(i) && !row.cell(i).is_empty());
        let fits = row.cells.len() == width;
        let is_unlike_data = if fits && row.filled() >= 2 {
            may_have_header && !numeric.is_empty() && !numeric.iter().any(|&i| row.is_number(i))
        } else {
            row.filled() < 2 || !numeric.is_empty() && !row.starts_with_integers()
        };
        has_words && is_unlike_data && !recurs(row, [0, 1], &rows[index + 1..])
    };
    // The last row is never a title: a file of one odd row must not pass for an empty graph.
    let candidates = rows.len().saturating_sub(1).min(MAX_TITLE_ROWS);
    let titles = (0..candidates).take_while(is_title).count();

    let header_fits = |row: &&Row| row.filled() >= 2 && is_as_wide(head, row);
    if let Some(header) = rows[..titles].last().filter(header_fits).filter(|_| may_have_header) {
        return (titles, Some(header));
    }
    if let [first, later @ ..] = &rows[titles..]
        && options.header.unwrap_or_else(|| heads_an_index(first, later))
    {
        return (titles + 1, Some(first));
    }
    let comment = &head.last_comment;
    let names_columns = comment.cells.len() == width
        && !(0..width).any(|index| comment.is_number(index))
        && has_wanted_names(comment, options);
    (titles, Some(comment).filter(|_| may_have_header && names_columns))
}

/// Finds the row with the names that were asked for, or else with usual ones.
fn find_named_header(head: &Head, options: &Options) -> Option<usize> {
    let rows = &head.rows;
    let has_integer_ids = mostly(head.body(), Row::starts_with_integers);
    let is_header = |&index: &usize| {
        let row = &rows[index];
        if wanted_names(options).next().is_some() {
            return has_wanted_names(row, options);
        }
        // In a graph of words, "from" and "to" can be vertices.
        let is_amid_edges = !has_integer_ids
            && rows[..index]
                .last()
                .is_some_and(|above| above.line + 1 == row.line && above.filled() == row.filled());
        is_as_wide(head, row)
            && !is_amid_edges
            && usual_ends(&row.cells)
                .is_some_and(|ends| !recurs(row, ends.into(), &rows[index + 1..]))
    };
    let before_data = |&index: &usize| {
        !rows[index].starts_with_integers() || wanted_names(options).next().is_some()
    };
    (0..rows.len().min(MAX_TITLE_ROWS)).take_while(before_data).find(is_header)
}

fn wanted_names(options: &Options) -> impl Iterator<Item = &String> {
    let columns = [options.source.as_ref(), options.target.as_ref(), options.sign_column()];
    columns.into_iter().filter_map(|column| match column {
        Some(Column::Name(name)) => Some(name),
        _ => None,
    })
}

fn has_wanted_names(row: &Row, options: &Options) -> bool {
    match wanted_names(options).next() {
        Some(_) => wanted_names(options).all(|name| find_name(&row.cells, name).is_some()),
        None => usual_ends(&row.cells).is_some(),
    }
}

/// Split at blanks, a row with more words than the table has columns is a sentence.
fn is_as_wide(head: &Head, row: &Row) -> bool {
    head.separator != Separator::Blanks || row.cells.len() <= head.width()
}

/// Whether a cell of `row` in one of `columns` comes again in a different row, as a vertex would.
fn recurs(row: &Row, columns: [usize; 2], later: &[Row]) -> bool {
    let cells = columns.map(|column| row.cell(column));
    let mut others = later.iter().filter(|other| other.cells != row.cells);
    others.any(|other| {
        let mut ids = columns.iter().map(|&column| other.cell(column));
        ids.any(|id| !id.is_empty() && cells.contains(&id))
    })
}

/// pandas leaves the corner above its index empty, and may name the columns `0` and `1`.
fn heads_an_index(first: &Row, later: &[Row]) -> bool {
    first.cell(0).is_empty()
        && (first.cell(1), first.cell(2)) == ("0", "1")
        && later.iter().all(|row| !row.cell(0).is_empty())
}

/// A name for every column. A column that must not be taken for ids unasked gets an empty one.
fn column_names(head: &Head, header: Option<&Row>, data: &[Row]) -> Vec<String> {
    let mut names = header.map_or(Vec::new(), |row| row.cells.clone());
    let counts_rows = || (1..).zip(data).all(|(number, row)| row.integer(0) == Some(number));
    if names.len() >= 2 && names.len() + 1 == head.width() && data.len() > 2 && counts_rows() {
        // R writes no name above its row numbers.
        names.insert(0, String::new());
    }
    let is_empty = |index| data.iter().all(|row| row.cell(index).is_empty());
    let name =
        |index| if is_empty(index) { String::new() } else { format!("column {}", index + 1) };
    let named = names.len();
    let widest = data.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let width = if header.is_some() { head.width() } else { widest };
    names.extend((named..width.max(2)).map(name));
    names
}

/// The options with the sign column filled in, if the format has one.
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

fn describe(
    titles: &[Row],
    header: Option<&Row>,
    names: &[String],
    roles: Roles,
    summary: &mut Summary,
) {
    let header_line = header.map(|row| row.line);
    let mut titles = titles.iter().filter(|row| Some(row.line) != header_line);
    if let Some(first) = titles.next() {
        let more = match titles.count() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        summary.notes.push(format!("skipped line {}{more} as a title", first.line));
    }
    if header.is_some()
        && (roles.by_position || usual_ends(names).is_none())
        && let (Some(source), Some(target)) = (names.get(roles.source), names.get(roles.target))
    {
        let (source, target) = (excerpt(source), excerpt(target));
        summary.notes.push(format!("took the edges from the columns {source} and {target}"));
    }
}
