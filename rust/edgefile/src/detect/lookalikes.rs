//! Files that would parse as edge lists, but mean something else.

use crate::detect::head::{Head, Row, mostly};
use crate::detect::names::CHOOSE_ENDS;
use crate::signs::sign;
use crate::{Error, Options, Roles};

/// Stops at files whose first two columns would parse, but are not the ends of edges.
pub(crate) fn refuse_lookalikes(
    head: &Head,
    data: &[Row],
    roles: Roles,
    options: &Options,
) -> Result<(), Error> {
    let ([first, later @ ..], Roles { source, target, .. }) = (data, roles) else {
        return Ok(());
    };
    let all = |test: &dyn Fn(&Row) -> bool| data.iter().all(test);
    let is_integer = |row: &Row, index| row.integer(index).is_some();
    let is_fraction = |row: &Row, index| row.is_number(index) && !is_integer(row, index);
    let has_third = data.len() > 2 && roles.sign.is_none() && head.width() >= 3;
    let is_markup = |row: &Row| {
        row.cell(0).starts_with(['{', '[', '(', '<', '*'])
            || ["graph", "digraph"].contains(&row.cell(0))
                && row.cells.iter().any(|cell| cell.ends_with(['[', '{']))
    };
    let opens_as_markup = is_markup(&head.rows[0]) && !mostly(data, Row::starts_with_integers);
    let is_pajek = head.rows[0].cell(0).eq_ignore_ascii_case("*vertices");

    let problem = if opens_as_markup || is_pajek {
        "this looks like JSON, XML or a graph language, not a table of edges"
    } else if head.has_ragged_integers() {
        "the rows differ in length, as in an adjacency list"
    } else if later.len() > 1
        && options.header.is_none()
        && first.integers().is_some()
        && first.cells.len() >= 2
        && first.cells.len() != head.width()
        && later.iter().all(|row| row.cells.len() == head.width())
    {
        let message = "the first row differs in length from the others, so it may give the \
            graph's size: pass --skip-lines (skip_lines=) to drop it, --no-header (header=False) \
            if it is an edge, or --format metis (format=\"metis\")";
        return Err(Error::new(first.line, message));
    } else if has_third
        && mostly(data, |row| {
            ["a", "e"].contains(&row.cell(0)) && is_integer(row, 1) && is_integer(row, 2)
        })
    {
        "the first column looks like the row tags of a DIMACS file"
    } else if has_third
        && all(&|row| sign(row.cell(0).as_bytes()).is_some())
        && !all(&|row| row.cell(0) == first.cell(0))
    {
        let message = "column 1 holds only 1 and -1: pass --sign-column 1 (sign_column=1) if \
            these are signs, or --source 1 (source=1) if they are vertices";
        return Err(Error::new(first.line, message));
    } else if has_third
        && !first.is_number(1)
        && all(&|row| row.cell(1) == first.cell(1) && row.is_number(0) == row.is_number(2))
    {
        "the second column is the same word in every row"
    } else if [(source, target), (target, source)].iter().any(|&(one, other)| {
        mostly(data, |row| is_fraction(row, one)) && all(&|row| is_integer(row, other))
    }) {
        "one of the first two columns holds fractions"
    } else {
        return Ok(());
    };
    let message = format!("{problem}; if two of its columns are the ends of edges, {CHOOSE_ENDS}");
    Err(Error::new(first.line, message))
}
