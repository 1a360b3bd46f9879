//! Finds where a table starts, and the names of its columns.

use crate::columns::{find_name, stand_in_name};
use crate::detect::ends::{Question, Verdict, judge};
use crate::detect::evidence::{Nature, Profile, are_distinct};
use crate::detect::head::{Head, Row, mostly};
use crate::detect::names::{are_paired, names_time, usual_ends};
use crate::error::excerpt;
use crate::{Column, Options, Separator};

pub(crate) const MAX_TITLE_ROWS: usize = 30;
/// The number of columns that are examined to distinguish a header from a row of data.
const MAX_COLUMNS: usize = 24;

/// Returns the index of the first row of data, and the header if there is one. If no row is a
/// header, the last comment may name the columns, as in SNAP files.
pub(crate) fn find_start<'a>(head: &'a Head, options: &Options) -> (usize, Option<&'a Row>) {
    let rows = head.rows();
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
    // A row of units may stand between the names and the data.
    let header = match &rows[..titles] {
        [.., names, units]
            if names.len == width && has_paired_names(names) && !has_paired_names(units) =>
        {
            Some(names)
        }
        titles => titles.last(),
    };
    if let Some(header) = header.filter(header_fits).filter(|_| may_have_header) {
        return (titles, Some(header));
    }
    if let [first, later @ ..] = &rows[titles..]
        && options
            .header
            .unwrap_or_else(|| heads_an_index(first, later) || stands_out(first, later))
    {
        return (titles + 1, Some(first));
    }
    let comment = &head.last_comment;
    let names_columns = comment.cells.len() == width
        && !(0..width).any(|index| comment.is_number(index))
        && has_wanted_names(comment, options);
    (titles, Some(comment).filter(|_| may_have_header && names_columns))
}

/// Returns the index of a second header, whose columns differ from those of the first row.
/// Detection must ignore that header and all later rows.
///
/// A second header shares at least two names with the first row. If any row of data also contains
/// a name from the first row, the result is `None`.
pub(crate) fn find_second_header(rows: &[Row]) -> Option<usize> {
    let (start, first) = rows.iter().enumerate().find(|(_, row)| row.filled() >= 2)?;
    let is_wordy = |row: &Row| (0..row.cells.len()).all(|index| !row.is_number(index));
    let names = &first.cells[..first.cells.len().min(MAX_COLUMNS)];
    let shared = |row: &Row| {
        row.cells_from(0)
            .filter(|&cell| !cell.is_empty() && names.iter().any(|name| name == cell))
            .count()
    };
    let mut echoes =
        (start + 1..rows.len()).filter(|&i| rows[i].cells != first.cells && shared(&rows[i]) > 0);
    let is_header = |&index: &usize| shared(&rows[index]) >= 2 && is_wordy(&rows[index]);
    let second =
        echoes.next().filter(|&index| is_wordy(first) && index > start + 1 && is_header(&index))?;
    echoes.all(|index| is_header(&index)).then_some(second)
}

/// Finds the row with the column names that the options give, or else with usual names for the
/// ends.
fn find_named_header(head: &Head, options: &Options) -> Option<usize> {
    let rows = head.rows();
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
        let inherited = || options.precedent.as_ref()?.ends_by_name(&row.cells);
        is_as_wide(head, row)
            && !is_amid_edges
            && usual_ends(&row.cells)
                .or_else(inherited)
                .is_some_and(|ends| !recurs(row, ends, &rows[index + 1..]))
    };
    let before_data = |&index: &usize| {
        !rows[index].starts_with_integers() || wanted_names(options).next().is_some()
    };
    (0..rows.len().min(MAX_TITLE_ROWS)).take_while(before_data).find(is_header)
}

fn wanted_names(options: &Options) -> impl Iterator<Item = &String> {
    options.choices().into_iter().filter_map(|column| match column {
        Some(Column::Name(name)) => Some(name),
        _ => None,
    })
}

fn has_wanted_names(row: &Row, options: &Options) -> bool {
    match wanted_names(options).next() {
        Some(_) => wanted_names(options).all(|name| find_name(&row.cells, name).is_some()),
        None => usual_ends(&row.cells).is_some() || has_paired_names(row),
    }
}

/// Whether `row` is narrow enough to be the header. With blanks as the separator, a row with more
/// words than the table has columns is a sentence.
fn is_as_wide(head: &Head, row: &Row) -> bool {
    head.separator != Separator::Blanks || row.cells.len() <= head.width()
}

/// Whether a cell of `row` in one of `columns` occurs again in a different row. The id of a vertex
/// usually does, and the name of a column does not.
pub(crate) fn recurs(row: &Row, columns: [usize; 2], later: &[Row]) -> bool {
    let cells = columns.map(|column| row.cell(column));
    let mut others = later.iter().filter(|other| other.cells != row.cells);
    others.any(|other| {
        let mut ids = columns.iter().map(|&column| other.cell(column));
        ids.any(|id| !id.is_empty() && cells.contains(&id))
    })
}

/// The warning for a first `row` that was read as an edge, but may be a header.
pub(crate) fn header_doubt(row: &Row, ends: [usize; 2]) -> String {
    let ([source, target], line) = (ends.map(|end| excerpt(row.cell(end))), row.line);
    format!(
        "line {line}: {source} and {target} were read as an edge; \
         pass --header or --no-header (header=) to say whether they are the names of the columns"
    )
}

/// Whether `first` is the header that pandas writes for unnamed columns: an empty cell above the
/// index, and then `0` and `1`.
fn heads_an_index(first: &Row, later: &[Row]) -> bool {
    first.cell(0).is_empty()
        && (first.cell(1), first.cell(2)) == ("0", "1")
        && later.iter().all(|row| !row.cell(0).is_empty() || row.cells == first.cells)
}

fn has_paired_names(row: &Row) -> bool {
    let names = &row.cells[..row.cells.len().min(MAX_COLUMNS)];
    // Require four letters. Otherwise an edge such as `n1 n2` would look like a header.
    let is_wordy = |index: &usize| names[*index].chars().filter(|c| c.is_alphabetic()).count() >= 4;
    let wordy = || (0..names.len()).filter(is_wordy);
    wordy().any(|a| wordy().any(|b| a < b && are_paired(names, a, b)))
}

/// Whether `first` looks like a header. It must share no value with the `later` rows. It must also
/// look different from them in two columns, or have the name of a time or two paired names.
fn stands_out(first: &Row, later: &[Row]) -> bool {
    if later.len() < 6 || first.filled() < 2 || !mostly(later, |row| row.len <= first.len + 1) {
        return false;
    }
    let profiles: Vec<_> = (0..first.len.min(MAX_COLUMNS)).map(|i| Profile::of(later, i)).collect();
    let recurs = |cell: &str| profiles.iter().any(|profile| profile.counts.contains(cell));
    let is_odd = |(profile, cell): &(&Profile, &String)| match profile.nature {
        Nature::Text => {
            let is_label = profile.has_few_values() && profile.counts.singles() == 0;
            is_label && (!profile.is_grouped || profile.distinct() == 1)
                || profile.share_like(cell) == 0.0 && profile.commonest_look() >= 0.8
        }
        Nature::Times => !cell.starts_with(|c: char| c.is_ascii_digit()),
        _ => false,
    };
    let odd = profiles.iter().zip(&first.cells).filter(is_odd).count();
    let names_times =
        |(profile, cell): (&Profile, &String)| profile.nature == Nature::Times && names_time(cell);
    let has_time_name = profiles.iter().zip(&first.cells).any(names_times);
    let is_named = has_time_name || has_paired_names(first) && !has_stem_of_ids(first, later);
    !first.cells_from(0).any(recurs) && (odd >= 2 || is_named)
}

/// Whether `row` may be an edge such as `user1,user2`, because a later id starts with the same
/// letters.
fn has_stem_of_ids(row: &Row, later: &[Row]) -> bool {
    let stem = |cell| str::split(cell, |c: char| c.is_ascii_digit()).next();
    is_like_numbered_ids(row, [0, 1], later)
        && later.iter().any(|other| (0..2).any(|i| stem(other.cell(i)) == stem(row.cell(i))))
}

/// Whether a cell of `row` in `columns` has digits, and looks like most of the cells below it.
pub(crate) fn is_like_numbered_ids(row: &Row, columns: [usize; 2], later: &[Row]) -> bool {
    columns.iter().any(|&column| {
        let cell = row.cell(column);
        cell.contains(|c: char| c.is_ascii_digit())
            && Profile::of(later, column).share_like(cell) >= 0.5
    })
}

/// Whether each row starts with a row name. R writes such a column, with no cell for it in the
/// header.
fn has_row_names(header: &Row, head: &Head, data: &[Row]) -> bool {
    if header.len < 2 || header.len + 1 != head.width() || data.len() <= 2 {
        return false;
    }
    let counts_rows = (1..).zip(data).all(|(number, row)| row.integer(0) == Some(number));
    let is_quoted = data.iter().all(|row| row.is_quoted(0) && row.is_number(0));
    let names: Vec<_> = (0..=header.len).map(stand_in_name).collect();
    let question = Question {
        rows: data,
        names: &names,
        expected: [0, 1],
        are_named: false,
        chosen: None,
        open: (0..names.len()).collect(),
        skips_attributes: false,
        is_bipartite: false,
    };
    let has_other_ends = || match judge(&question) {
        Verdict::Take { ends, .. } => ends[0] > 0,
        Verdict::Doubt(ends) => ends[0] > 0 && header.is_quoted(0),
        Verdict::Keep { .. } | Verdict::Unsure(_) => false,
    };
    counts_rows
        || are_distinct(data.iter().map(|row| row.cell(0))) && (is_quoted || has_other_ends())
}

/// Returns a name for every column. The name is empty for a column of row names and for an unnamed
/// column without values, so that detection avoids these columns as ends.
pub(crate) fn column_names(head: &Head, header: Option<&Row>, data: &[Row]) -> Vec<String> {
    let mut names = header.map_or(Vec::new(), |row| row.cells.clone());
    if header.is_some_and(|header| has_row_names(header, head, data)) {
        names.insert(0, String::new());
    }
    let is_empty = |index| data.iter().all(|row| row.cell(index).is_empty());
    let name = |index| if is_empty(index) { String::new() } else { stand_in_name(index) };
    let named = names.len();
    let widest = data.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let width = if header.is_some() { head.width() } else { widest };
    names.extend((named..width.max(2)).map(name));
    names
}
