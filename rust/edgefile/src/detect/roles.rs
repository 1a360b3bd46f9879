//! Decides which columns hold the ends of the edges, for files and data frames alike.

use crate::detect::doubts::{deletions_doubt, matrix_doubt, may_hold_signs, two_sets_doubt};
use crate::detect::ends::{Ends, MAX_COLUMNS, Question, Verdict, judge};
use crate::detect::evidence::{Nature, Profile};
use crate::detect::head::{Row, mostly};
use crate::detect::names::{self, CHOOSE_ENDS, find_name, mention, usual_ends};
use crate::error::excerpt;
use crate::{Column, Options, Signs};

const QUICK_LOOK_ROWS: usize = 100;

/// The positions of the columns that matter, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Roles {
    /// Where edges start.
    pub source: usize,
    /// Where edges end.
    pub target: usize,
    /// The signs, if they were asked for.
    pub sign: Option<usize>,
    /// The column whose zeros are not edges, if one was chosen.
    pub weight: Option<usize>,
    /// The column of times: the one chosen or, if times are wanted, the only one that plainly is.
    pub time: Option<usize>,
    /// A column that would be taken for a weight, and must be watched in case it holds signs.
    pub watched: Option<usize>,
    /// Whether the rows showed the ends to be other columns than the expected ones.
    pub by_evidence: bool,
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
    let weight = locate(options.weight.as_ref(), names)?;
    let time = locate(options.time.as_ref(), names)?;
    let others: Vec<usize> = [sign, weight, time].into_iter().flatten().collect();
    let mut taken: Vec<usize> = source.into_iter().chain(target).chain(others.clone()).collect();
    if (1..taken.len()).any(|i| taken[..i].contains(&taken[i])) {
        return Err(
            "the source, the target, the sign, the weight and the time need a column each".into()
        );
    }

    let spare = names.len().saturating_sub(2 + others.len());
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

    let has_index = first > 0 && names[0].is_empty() && mostly(rows, |row| row.is_number(0));
    let is_open = |&index: &usize| {
        !others.contains(&index) && (expected.contains(&index) || index > 0 || !has_index)
    };
    let are_named = !by_position && !names::are_numbered(names, expected);
    // Usual names are rarely wrong, so a quick look is enough.
    let evidence = if are_named { &rows[..rows.len().min(QUICK_LOOK_ROWS)] } else { rows };
    let question = Question {
        rows: evidence,
        names,
        expected,
        are_named,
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

    let is_free = |index: &usize| !ends.contains(index) && !others.contains(index);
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
    let watched = (options.signs == Signs::Declared).then(|| {
        let named = free().find(|&index| names::names_signs(&names[index]));
        let likely = free().find(|&index| found.is_some() && may_hold_signs(rows, index));
        let watched = named.or(likely).or_else(|| free().next());
        let doubt = |index| deletions_doubt(names, rows, index, Some(index) == watched);
        warnings.extend(free().find_map(doubt));
        watched
    });
    let watched = watched.flatten();
    warnings.extend(matrix_doubt(names, rows, ends).filter(|_| !is_chosen));
    warnings.extend(two_sets_doubt(names, rows, ends, is_chosen).filter(|_| !options.bipartite));
    let time = time.or_else(|| options.wants_times.then(|| find_times(names, rows, free()))?);
    let ([source, target], by_evidence) = (ends, found.is_some());
    Ok(Roles { source, target, sign, weight, time, watched, by_evidence })
}

/// The only one of the `free` columns that is named as a time, or else the only one that holds times.
fn find_times(
    names: &[String],
    rows: &[Row],
    free: impl Iterator<Item = usize> + Clone,
) -> Option<usize> {
    let mut found: Vec<_> = free.clone().filter(|&i| names::names_time(&names[i])).collect();
    if found.is_empty() {
        let holds_times = |&column: &usize| {
            let profile = Profile::of(&rows[..rows.len().min(QUICK_LOOK_ROWS)], column);
            profile.nature == Nature::Times || profile.may_be_times()
        };
        found.extend(free.take(MAX_COLUMNS).filter(holds_times));
    }
    found.pop().filter(|_| found.is_empty())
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
            "the edges were taken from the columns {a} and {b}, but {c} and {d} could be their \
             ends too: pass --source {a} --target {b} (source={a}, target={b}) or --source {c} \
             --target {d}"
        ));
    }
    found
}
