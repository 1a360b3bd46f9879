//! Warnings about a table whose ends have been chosen.

use crate::columns::mention;
use crate::detect::ends::Ends;
use crate::detect::evidence::{IdCounts, Nature, Profile};
use crate::detect::head::Row;
use crate::detect::names::{self, CHOOSE_ENDS, TwoSets};
use crate::signs::{SignWatch, sign};

const DELETIONS: [&str; 8] = ["d", "del", "delete", "deleted", "r", "rem", "remove", "removed"];
const INSERTIONS: [&str; 8] = ["a", "add", "added", "i", "ins", "insert", "inserted", "create"];

fn watch(rows: &[Row], column: usize) -> Option<SignWatch> {
    let mut watch = None;
    for row in rows.iter().filter(|row| !row.cell(column).is_empty()) {
        let watch = watch.get_or_insert_with(SignWatch::default);
        watch.see(sign(row.cell(column).as_bytes()), row.line);
        if watch.is_cleared() {
            break;
        }
    }
    watch
}

pub(crate) fn may_hold_signs(rows: &[Row], column: usize) -> bool {
    watch(rows, column).is_some_and(|watch| !watch.is_cleared())
}

/// Warns of an ignored column that seems to say which rows delete their edge. `is_watched` means
/// that the reader checks this column in all rows. Signs in such a column get no warning here,
/// because they cause an error after the last row.
pub(crate) fn deletions_doubt(
    names: &[String],
    rows: &[Row],
    column: usize,
    is_watched: bool,
) -> Option<String> {
    let says = |row: &Row, words: &[&str]| {
        words.iter().any(|word| row.cell(column).eq_ignore_ascii_case(word))
    };
    if !is_watched && watch(rows, column).is_some_and(|watch| watch.suspect().is_some()) {
        return Some(SignWatch::question(&mention(names, column)));
    }
    let has_words = rows.iter().all(|row| says(row, &INSERTIONS) || says(row, &DELETIONS))
        && rows.iter().any(|row| says(row, &INSERTIONS))
        && rows.iter().any(|row| says(row, &DELETIONS));
    let column = mention(names, column);
    has_words.then(|| {
        format!(
            "column {column} seems to mark deletions, but every row was read as an edge: replace \
             its words by + and - and pass --sign-column {column} (sign_column={column}), or pass \
             --no-signs (sign_column=False) if every row is an edge"
        )
    })
}

/// Warns if the names of the ends, such as `userId` and `movieId`, suggest two sets of vertices,
/// and the numbers in the two columns overlap. User 1 and movie 1 would be read as one vertex.
pub(crate) fn two_sets_doubt(
    names: &[String],
    rows: &[Row],
    [a, b]: Ends,
    is_chosen: bool,
) -> Option<String> {
    let hint = names::two_sets(&names[a], &names[b])?;
    let (first, second) = (Profile::of(rows, a), Profile::of(rows, b));
    let are_integers = first.nature == Nature::Integers && second.nature == Nature::Integers;
    if !are_integers || first.range_overlap(&second) == 0.0 {
        return None;
    }
    let mut advice = "pass --bipartite (bipartite=True)".to_owned();
    if hint == TwoSets::Possible {
        // If most edges also occur in reverse, the two columns are one set of vertices.
        let key = |row: &Row, u, v| format!("{} {}", row.cell(u), row.cell(v));
        let forth: Vec<_> = rows.iter().map(|row| key(row, a, b)).collect();
        let forth = IdCounts::of(forth.iter().map(String::as_str));
        let back = rows.iter().filter(|row| forth.contains(&key(row, b, a))).count();
        if is_chosen || 2 * back > rows.len() {
            return None;
        }
        advice += ", or name the columns with --source and --target if they are one set";
    }
    let (a, b) = (mention(names, a), mention(names, b));
    Some(format!(
        "the columns {a} and {b} seem to hold the ids of different things, but equal numbers were \
         read as one vertex: {advice}"
    ))
}

/// Warns if the rows could be those of a matrix that was not recognised.
pub(crate) fn matrix_doubt(names: &[String], rows: &[Row], ends: Ends) -> Option<String> {
    let has_bits = |row: &Row| ends.iter().all(|&end| row.integer(end).is_some_and(|id| id <= 1));
    (names.len() > 3 && rows.len() >= 8 && rows.iter().all(has_bits)).then(|| {
        format!(
            "the ends of the first edges are all 0 or 1: if this is an adjacency matrix, pass \
             --format matrix (format=\"matrix\"), and otherwise {CHOOSE_ENDS}"
        )
    })
}
