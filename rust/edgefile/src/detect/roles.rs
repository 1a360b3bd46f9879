//! Decides which columns hold the ends of the edges, for files and data frames alike.

use crate::columns::{listing, locate, locate_extras, mention};
use crate::detect::attributes::{find_times, holds_dates, is_attribute, is_in_span};
use crate::detect::doubts::{deletions_doubt, matrix_doubt, may_hold_signs, two_sets_doubt};
use crate::detect::ends::{Ends, MAX_COLUMNS, Question, Verdict, judge};
use crate::detect::head::{Row, mostly};
use crate::detect::meanings::Table;
use crate::detect::names::{self, CHOOSE_ENDS, usual_ends};
use crate::{Format, Options, Signs};

const QUICK_LOOK_ROWS: usize = 100;

/// The positions of the columns that matter, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Roles {
    /// The column of sources.
    pub source: usize,
    /// The column of targets.
    pub target: usize,
    /// The column of signs, if the user chose one or the format has one.
    pub sign: Option<usize>,
    /// The column in which 0 means that the row is not an edge, if the user chose one.
    pub weight: Option<usize>,
    /// The column of times. The user chose it, or it was detected because times are wanted.
    pub time: Option<usize>,
    /// The column with the time of day, if the user chose one beside the date.
    pub time_of_day: Option<usize>,
    /// An ignored column that may hold signs. It is an error if the column holds only 1 and -1.
    pub watched: Option<usize>,
    /// Whether the rows showed the ends to be other columns than the expected ones.
    pub by_evidence: bool,
}

impl Roles {
    pub(crate) fn ends(&self) -> Ends {
        [self.source, self.target]
    }

    /// The fewest fields that a row can have.
    pub(crate) fn needed_fields(&self) -> usize {
        1 + self.source.max(self.target).max(self.sign.unwrap_or(0))
    }
}

/// Assigns the roles to columns.
///
/// A column that is chosen in `options` always gets its role. Otherwise the ends are expected in
/// the columns with usual names, or else in the first columns that are not an index or an
/// attribute. The evidence in `rows` may then replace the expected ends.
pub(crate) fn assign_roles(
    names: &[String],
    rows: &[Row],
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Roles, String> {
    if options.lists_vertices {
        return locate_extras(names, options).map(|_| Roles::default());
    }
    let source = locate(options.source.as_ref(), names)?;
    let target = locate(options.target.as_ref(), names)?;
    let sign = locate(options.sign_column(), names)?;
    let weight = locate(options.weight.as_ref(), names)?;
    let time = locate(options.time.as_ref(), names)?;
    let time_of_day = locate(options.time_of_day.as_ref(), names)?;
    let others: Vec<usize> = [sign, weight, time, time_of_day].into_iter().flatten().collect();
    let mut taken: Vec<usize> = source.into_iter().chain(target).chain(others.clone()).collect();
    if (1..taken.len()).any(|i| taken[..i].contains(&taken[i])) {
        return Err(
            "the source, the target, the sign, the weight and the time need a column each".into()
        );
    }

    let spare = names.len().saturating_sub(2 + others.len());
    let first = names.iter().take(spare).take_while(|name| names::numbers_rows(name)).count();
    // Without a header, and if no time is needed, an edge may well join a user and a day.
    let skips_dates = spare > first && (options.wants_times || names::are_real(names));
    let is_span = |index| spare > first + 1 && is_in_span(rows, index);
    let is_date = |index| skips_dates && holds_dates(rows, index) || is_span(index);
    // Under usual names other than "from" and "to", large numbers are ids.
    let is_time =
        |end: usize| is_date(end) && (!is_span(end) || names[end].eq_ignore_ascii_case("from"));
    let usual = usual_ends(names).filter(|ends| !ends.iter().any(|&end| is_time(end)));
    let usual = usual.map_or(Vec::new(), Vec::from);
    let is_chosen = source.is_some() && target.is_some();
    let is_aside = |&index: &usize| {
        !taken.contains(&index)
            && !usual.contains(&index)
            && (is_attribute(names, rows, index) || is_date(index))
    };
    let mut aside: Vec<_> = (first..names.len()).filter(|_| !is_chosen).filter(is_aside).collect();
    // If only one column is not an attribute, an attribute must be the second end.
    let lacks_an_end = first + aside.len() == spare + 1 && spare > first;
    if first + aside.len() > spare {
        aside.clear();
    }
    let mut by_position = false;
    let mut fill = |chosen: Option<usize>| {
        let is_free = |index: &usize| !taken.contains(index) && !aside.contains(index);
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
        !others.contains(&index)
            && !aside.contains(&index)
            && (expected.contains(&index) || index > 0 || !has_index)
    };
    let are_named = !by_position && !names::are_numbered(names, expected);
    // Usual names are rarely wrong, so a few rows are enough to check them.
    let evidence = if are_named { &rows[..rows.len().min(QUICK_LOOK_ROWS)] } else { rows };
    let question = Question {
        rows: evidence,
        names,
        expected,
        are_named,
        chosen: source.or(target),
        open: (0..names.len()).filter(is_open).collect(),
        skips_attributes: by_position
            && aside.first().is_some_and(|&index| index < expected[0].max(expected[1])),
        is_bipartite: options.bipartite,
    };
    let inherited = options.precedent.as_ref().and_then(|earlier| earlier.ends_by_name(names));
    let said = warnings.len();
    let found = if is_chosen { None } else { overrule(&question, inherited, options, warnings) };
    let mut ends = found.unwrap_or(expected);
    let is_backwards = match (source, target) {
        (None, None) => by_position && names::run_backwards(names, ends),
        _ => source == Some(ends[1]) || target == Some(ends[0]),
    };
    if is_backwards {
        ends.reverse();
    }
    if lacks_an_end && warnings.len() == said && inherited.is_none() {
        warnings.push(unsure(names, ends));
    }
    if let Some(earlier) = inherited.filter(|&earlier| earlier != ends) {
        let [a, b] = earlier.map(|end| mention(names, end));
        warnings.push(format!(
            "the columns {a} and {b} are in other places than in the previous file: to take them \
             from every file, pass --source {a} --target {b} (source={a}, target={b})"
        ));
    }

    let is_free = |index: &usize| !ends.contains(index) && !others.contains(index);
    let free = || (first..names.len()).filter(is_free);
    if by_position
        && spare > first
        && found.is_none()
        && names::lone_ends(names).any(|i| is_free(&i) && !is_date(i))
    {
        let columns = listing(names);
        return Err(format!(
            "cannot tell which of the columns {columns} are the ends of an edge: {CHOOSE_ENDS}"
        ));
    }
    // The caller knows what an extra column means, so such a column causes no doubt.
    let extras = locate_extras(names, options)?;
    let unused = || free().filter(|index| !extras.contains(index));
    // Watch one column for signs: a column named like `sign`, or else normally the first further
    // column. If that column holds only 1 and -1, it is an error. Other such columns get a warning.
    let watched = (options.signs == Signs::Declared).then(|| {
        let named = unused().find(|&index| names::names_signs(&names[index]));
        let has_moved = found.is_some() || question.skips_attributes;
        let likely = unused().find(|&index| has_moved && may_hold_signs(rows, index));
        let watched = named.or(likely).or_else(|| unused().next());
        let doubt = |index| deletions_doubt(names, rows, index, Some(index) == watched);
        warnings.extend(unused().find_map(doubt));
        watched
    });
    let watched = watched.flatten();
    let further: Vec<_> = unused().take(MAX_COLUMNS).collect();
    let table = Table { names, rows, ends, further: &further };
    if options.format != Some(Format::Edges) {
        warnings.extend(table.zeros_doubt().filter(|_| weight.is_none() && sign.is_none()));
        warnings.extend(table.neighbours_doubt().filter(|_| !is_chosen));
    }
    warnings.extend(table.types_doubt(options.bipartite));
    warnings.extend(table.undirected_doubt().filter(|_| options.directed));
    warnings.extend(matrix_doubt(names, rows, ends).filter(|_| !is_chosen));
    warnings.extend(two_sets_doubt(names, rows, ends, is_chosen).filter(|_| !options.bipartite));
    let time = time.or_else(|| options.wants_times.then(|| find_times(names, rows, free()))?);
    let ([source, target], by_evidence) = (ends, found.is_some());
    Ok(Roles { source, target, sign, weight, time, time_of_day, watched, by_evidence })
}

/// The warning for `ends` that were used only because no pair of columns was convincing.
fn unsure(names: &[String], ends: Ends) -> String {
    let ([a, b], columns) = (ends.map(|end| mention(names, end)), listing(names));
    format!(
        "the edges were taken from the columns {a} and {b}, but nothing shows that these are \
         their ends: {CHOOSE_ENDS} among {columns}"
    )
}

/// Returns the ends that the rows or an earlier file point to, or `None` to keep the expected ends.
/// `inherited` has the columns with the same names as the ends of the earlier file.
fn overrule(
    question: &Question,
    inherited: Option<Ends>,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Option<Ends> {
    let (verdict, names) = (judge(question), question.names);
    let is_open = |ends: &Ends| {
        ends[0] != ends[1]
            && ends.iter().all(|end| question.open.contains(end))
            && question.chosen.is_none_or(|chosen| ends.contains(&chosen))
    };
    let is_same = |[a, b]: Ends, other: Ends| other == [a, b] || other == [b, a];
    // The last of many part files may have too few rows to give reliable evidence.
    let own_ends = match verdict {
        _ if question.rows.len() < 30 => None,
        Verdict::Keep { is_confirmed: true } => Some(question.expected),
        Verdict::Take { ends, .. } => Some(ends),
        _ => None,
    };
    let by_place = options.precedent.as_ref().and_then(|earlier| earlier.ends_by_place(names));
    let by_place = by_place.filter(|&ends| own_ends.is_none_or(|own| is_same(own, ends)));
    let inherited = inherited.filter(|_| !question.are_named).or(by_place).filter(is_open);
    // A file without a header may be a different table from an earlier file with a header.
    let may_be_other_table =
        options.precedent.as_ref().is_some_and(|earlier| earlier.columns != names)
            && !names::are_real(names)
            && question.rows.len() >= 30
            && matches!(verdict, Verdict::Keep { .. });
    let own_ends = own_ends.or(may_be_other_table.then_some(question.expected));
    let (found, rival) = match verdict {
        _ if inherited.is_some() => {
            (inherited, own_ends.filter(|&own| inherited.is_some_and(|ends| !is_same(own, ends))))
        }
        Verdict::Keep { .. } => (None, None),
        Verdict::Doubt(rival) => (None, Some(rival)),
        Verdict::Take { ends, rival } => (Some(ends), rival),
        Verdict::Unsure(ends) => {
            warnings.push(unsure(names, ends));
            (Some(ends).filter(|&ends| ends != question.expected), None)
        }
    };
    if let Some(rival) = rival {
        let show = |ends: Ends| ends.map(|end| mention(names, end));
        let ([a, b], [c, d]) = (show(found.unwrap_or(question.expected)), show(rival));
        warnings.push(format!(
            "the edges were taken from the columns {a} and {b}, but {c} and {d} could be their \
             ends too: pass --source {a} --target {b} (source={a}, target={b}) or --source {c} \
             --target {d}"
        ));
    }
    found
}
