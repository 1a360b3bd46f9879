//! Decides which columns hold the ends of the edges, for files and data frames alike.

use crate::detect::ends::{Ends, Question, Verdict, judge};
use crate::detect::evidence::{IdCounts, Nature, Profile};
use crate::detect::head::Row;
use crate::detect::names::{self, TwoSets, find_name, usual_ends};
use crate::error::excerpt;
use crate::signs::{SignWatch, sign};
use crate::{Column, Options, Signs};

pub(crate) const CHOOSE_ENDS: &str = "choose them with --source and --target (source=, target=)";
const DELETIONS: [&str; 8] = ["d", "del", "delete", "deleted", "r", "rem", "remove", "removed"];
const INSERTIONS: [&str; 8] = ["a", "add", "added", "i", "ins", "insert", "inserted", "create"];

/// The positions of the columns that matter, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Roles {
    /// Where edges start.
    pub source: usize,
    /// Where edges end.
    pub target: usize,
    /// The signs, if they were asked for.
    pub sign: Option<usize>,
    /// A column that would be taken for a weight, and must be watched in case it holds signs.
    pub watched: Option<usize>,
    /// Whether the rows showed the ends to be other columns than the expected ones.
    pub by_evidence: bool,
}

/// The name of a column that has none.
pub(crate) fn stand_in_name(index: usize) -> String {
    format!("column {}", index + 1)
}

/// A column as messages show it, and as options take it: its number, or its name in quotes.
pub(crate) fn mention(names: &[String], index: usize) -> String {
    let is_name = |name: &&String| {
        !name.is_empty() && **name != stand_in_name(index) && **name != (index + 1).to_string()
    };
    names.get(index).filter(is_name).map_or_else(|| (index + 1).to_string(), excerpt)
}

fn listing(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(12).map(excerpt).collect();
    let more = if names.len() > shown.len() { ", ..." } else { "" };
    shown.join(", ") + more
}

fn locate(column: Option<&Column>, names: &[String]) -> Result<Option<usize>, String> {
    match column {
        None => Ok(None),
        Some(Column::Index(index)) if *index < names.len() => Ok(Some(*index)),
        Some(Column::Index(index)) => {
            let (number, width) = (index.saturating_add(1), names.len());
            Err(format!("there is no column {number}: the last is column {width}"))
        }
        Some(Column::Name(name)) => find_name(names, name).map(Some).ok_or_else(|| {
            format!("no column is named {}: found {}", excerpt(name), listing(names))
        }),
    }
}

/// Gives each role to a column: the one chosen in `options`, else one with a usual name, else the
/// first that is free and does not number the rows, unless the `rows` speak against it.
pub(crate) fn assign_roles(
    names: &[String],
    rows: &[Row],
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Roles, String> {
    let source = locate(options.source.as_ref(), names)?;
    let target = locate(options.target.as_ref(), names)?;
    let sign = locate(options.sign_column(), names)?;
    let mut taken: Vec<usize> = [source, target, sign].into_iter().flatten().collect();
    if (1..taken.len()).any(|i| taken[..i].contains(&taken[i])) {
        return Err("the source, the target and the sign need a column each".into());
    }

    let spare = names.len().saturating_sub(2 + usize::from(sign.is_some()));
    let first = names.iter().take(spare).take_while(|name| names::numbers_rows(name)).count();
    let usual = usual_ends(names).map_or(Vec::new(), Vec::from);
    let mut by_position = false;
    let mut fill = |chosen: Option<usize>| {
        let is_free = |index: &usize| !taken.contains(index);
        let index = chosen.or_else(|| usual.iter().copied().find(is_free)).or_else(|| {
            by_position = true;
            (first..names.len()).find(is_free)
        });
        taken.extend(index);
        index.ok_or_else(|| format!("an edge needs two columns of ids: found {}", listing(names)))
    };
    let expected = [fill(source)?, fill(target)?];

    let is_open = |&index: &usize| {
        Some(index) != sign && (expected.contains(&index) || !names[index].is_empty())
    };
    let question = Question {
        rows,
        names,
        expected,
        are_named: !by_position && !names::are_numbered(names, expected),
        chosen: source.or(target),
        open: (0..names.len()).filter(is_open).collect(),
        is_bipartite: options.bipartite,
    };
    let is_chosen = source.is_some() && target.is_some();
    let found = if is_chosen { None } else { overrule(&question, options, warnings) };
    let mut ends = found.unwrap_or(expected);
    let is_backwards = match (source, target) {
        (None, None) => by_position && names::run_backwards(names, ends),
        _ => source == Some(ends[1]) || target == Some(ends[0]),
    };
    if is_backwards {
        ends.reverse();
    }

    let is_free = |index: &usize| !ends.contains(index) && Some(*index) != sign;
    let free = || (first..names.len()).filter(is_free);
    if by_position
        && spare > first
        && found.is_none()
        && names::lone_ends(names).any(|i| is_free(&i))
    {
        let columns = listing(names);
        return Err(format!(
            "cannot tell which of the columns {columns} are the ends of an edge: {CHOOSE_ENDS}"
        ));
    }
    let mut watched = None;
    if options.signs == Signs::Declared {
        let holds_signs = free().find(|&index| watch(rows, index).is_some_and(|w| !w.is_cleared()));
        let named = free().find(|&index| names::names_signs(&names[index]));
        watched = named.or(holds_signs.filter(|_| found.is_some())).or_else(|| free().next());
        warnings.extend(
            free()
                .filter(|&i| Some(i) != watched || !has_signs(rows, i))
                .find_map(|i| deletions_doubt(names, rows, i)),
        );
    }
    let has_bits = |row: &Row| ends.iter().all(|&end| row.integer(end).is_some_and(|id| id <= 1));
    if !is_chosen && names.len() > 3 && rows.len() >= 8 && rows.iter().all(has_bits) {
        warnings.push(format!(
            "the ends of the first edges are all 0 or 1: if this is an adjacency matrix, pass \
             --format matrix (format=\"matrix\"), and otherwise {CHOOSE_ENDS}"
        ));
    }
    warnings.extend(two_sets_doubt(names, rows, ends, is_chosen).filter(|_| !options.bipartite));
    Ok(Roles { source: ends[0], target: ends[1], sign, watched, by_evidence: found.is_some() })
}

/// The ends, if they are not the expected ones.
fn overrule(question: &Question, options: &Options, warnings: &mut Vec<String>) -> Option<Ends> {
    let verdict = judge(question);
    // The last of many part files may be too short to speak for itself.
    let is_sure = verdict == Verdict::Keep { is_confirmed: true } && question.rows.len() >= 30;
    if let Some(earlier) = &options.precedent
        && earlier.columns == question.names
        && earlier.ends.iter().all(|end| question.open.contains(end))
        && earlier.ends[0] != earlier.ends[1]
        && !is_sure
        && (question.rows.len() < 30 || !matches!(verdict, Verdict::Take { .. }))
    {
        return Some(earlier.ends);
    }
    let (found, rival) = match verdict {
        Verdict::Keep { .. } => (None, None),
        Verdict::Doubt(rival) => (None, Some(rival)),
        Verdict::Take { ends, rival } => (Some(ends), rival),
    };
    if let Some(rival) = rival {
        let show = |ends: Ends| ends.map(|end| mention(question.names, end));
        let ([a, b], [c, d]) = (show(found.unwrap_or(question.expected)), show(rival));
        warnings.push(format!(
            "the edges were taken from the columns {a} and {b}, but {c} and {d} could be their ends \
             too: pass --source {a} --target {b} (source={a}, target={b}) or --source {c} --target {d}"
        ));
    }
    found
}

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

fn has_signs(rows: &[Row], column: usize) -> bool {
    watch(rows, column).is_some_and(|watch| watch.suspect().is_some())
}

/// Warns of a column that is passed over although it seems to say which rows delete their edge.
fn deletions_doubt(names: &[String], rows: &[Row], column: usize) -> Option<String> {
    let says = |row: &Row, words: &[&str]| {
        words.iter().any(|word| row.cell(column).eq_ignore_ascii_case(word))
    };
    if has_signs(rows, column) {
        return Some(SignWatch::question(&mention(names, column)));
    }
    let has_words = rows.iter().all(|row| says(row, &INSERTIONS) || says(row, &DELETIONS))
        && rows.iter().any(|row| says(row, &INSERTIONS))
        && rows.iter().any(|row| says(row, &DELETIONS));
    let column = mention(names, column);
    has_words.then(|| format!(
        "column {column} seems to mark deletions, but every row was read as an edge: write + and - \
         there and pass --sign-column {column} (sign_column={column}), or pass --no-signs (sign_column=False)"
    ))
}

/// Warns if the names of the ends suggest two sets of vertices, whose numbers would be mixed up.
fn two_sets_doubt(names: &[String], rows: &[Row], [a, b]: Ends, is_chosen: bool) -> Option<String> {
    let hint = names::two_sets(&names[a], &names[b])?;
    let (first, second) = (Profile::of(rows, a), Profile::of(rows, b));
    let are_integers = first.nature == Nature::Integers && second.nature == Nature::Integers;
    if !are_integers || first.range_overlap(&second) == 0.0 {
        return None;
    }
    let mut advice = "pass --bipartite (bipartite=True)".to_owned();
    if hint == TwoSets::Possible {
        // Edges that come back the other way belong to one set.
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
        "the columns {a} and {b} seem to number different things, but equal numbers were read as \
         one vertex: {advice}"
    ))
}
