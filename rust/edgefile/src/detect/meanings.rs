//! Warnings about further columns that may change what a row means. The parser never guesses that
//! meaning: it reads each row as one edge, and the warning says what the user can do.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::columns::{locate_extras, mention};
use crate::detect::ends::{Ends, MAX_COLUMNS};
use crate::detect::evidence::IdCounts;
use crate::detect::head::Row;
use crate::detect::names;
use crate::error::excerpt;
use crate::signs::weight;
use crate::{Format, Options, Roles};

/// The first rows of a table whose ends have been chosen.
pub(crate) struct Table<'a> {
    pub names: &'a [String],
    pub rows: &'a [Row],
    pub ends: Ends,
    /// The columns that have no role.
    pub further: &'a [usize],
}

fn zeros_warning(names: &[String], column: usize, has_zeros: bool, has_gaps: bool) -> String {
    let column = mention(names, column);
    let what = if has_zeros { "is 0" } else { "is missing" };
    let skip = if has_gaps { " with --skip-bad-rows (skip_bad_rows=True)" } else { "" };
    format!(
        "the rows in which column {column} {what} may not be edges, but were read as edges: \
         pass --weight {column} (weight={column}){skip} if a zero means no edge; otherwise pass \
         --format edges (format=\"edges\")"
    )
}

/// A column in which a zero may mean that there is no edge. The first rows do not decide this, so
/// the reader must watch the column in all rows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ZeroWatch {
    /// The column's position, counted from 0.
    pub column: usize,
    /// A zero causes the warning only if the table's total number of rows is in this range.
    pub rows: RangeInclusive<u64>,
    /// The text of the warning.
    pub warning: String,
}

impl ZeroWatch {
    /// Chooses the column to watch. A column with a name such as `weight` is preferred. Another
    /// column of numbers is watched only if the table may have a row for every pair of vertices.
    pub(crate) fn find(
        names: &[String],
        rows: &[Row],
        roles: Roles,
        options: &Options,
    ) -> Option<Self> {
        let (ends, width) = (roles.ends(), names.len().min(MAX_COLUMNS));
        let mut used = locate_extras(names, options).ok()?;
        used.extend(ends.into_iter().chain(roles.time).chain(roles.time_of_day));
        let is_free = |column: &usize| !used.contains(column);
        let further: Vec<_> = (0..width).filter(is_free).collect();
        let table = Table { names, rows, ends, further: &further };
        let is_settled =
            roles.weight.or(roles.sign).is_some() || options.format == Some(Format::Edges);
        if is_settled || further.is_empty() || table.zeros_doubt().is_some() {
            return None;
        }
        let watch = |column, rows| Self {
            column,
            rows,
            warning: zeros_warning(names, column, true, false),
        };
        if let Some(&column) = further.iter().find(|&&column| names::names_tie(&names[column])) {
            return Some(watch(column, 0..=u64::MAX));
        }
        let holds_numbers = |&&column: &&usize| {
            let values = rows.iter().map(|row| weight(row.cell(column).as_bytes()));
            let values: Option<Vec<_>> = values.collect();
            // Row numbers and time steps also start at 0, but they increase.
            values.is_some_and(|values| {
                !(values.is_sorted() && values.first() == Some(&0.0) && values.last() > Some(&1.0))
            })
        };
        let column = *further.iter().rev().find(holds_numbers)?;
        let pairs: BTreeSet<_> = rows.iter().map(|row| ends.map(|end| row.cell(end))).collect();
        let vertices = IdCounts::of(pairs.iter().flatten().copied()).distinct() as u64;
        let [sources, targets] = ends.map(|end| table.ids(end).distinct() as u64);
        // The first rows must have shown nearly all vertices, and no pair twice.
        let is_grid =
            rows.len() >= 200 && pairs.len() == rows.len() && vertices <= rows.len() as u64;
        let least =
            if sources + targets == vertices { sources * targets } else { vertices * vertices / 2 }
                * 8
                / 10;
        is_grid.then(|| watch(column, least.max(rows.len() as u64 + 1)..=2 * vertices * vertices))
    }
}

impl Table<'_> {
    fn ids(&self, column: usize) -> IdCounts {
        IdCounts::of(self.rows.iter().filter(|row| !row.lacks(column)).map(|row| row.cell(column)))
    }

    /// Whether the rows list all pairs of vertices, as a matrix in long (stacked) form does.
    fn lists_all_pairs(&self) -> bool {
        let pairs = self.rows.iter().map(|row| self.ends.map(|end| row.cell(end)));
        let pairs = pairs.collect::<BTreeSet<_>>().len();
        let [sources, targets] = self.ends.map(|end| self.ids(end).distinct());
        let (fewer, more) = (sources.min(targets), sources.max(targets));
        // The rows may stop in the middle of a matrix row, and may cover only half of the matrix.
        let least = fewer.saturating_sub(1) * (more - fewer / 2);
        self.rows.len().is_multiple_of(pairs)
            && 10 * pairs >= 9 * least
            && (fewer >= 3 && pairs >= 9 || pairs >= 200)
    }

    /// Warns of a column whose zeros seem to say that two vertices have no edge.
    pub fn zeros_doubt(&self) -> Option<String> {
        let mut lists_all_pairs = None;
        self.further.iter().find_map(|&column| {
            let value = |row: &Row| {
                if row.lacks(column) { Some(0.0) } else { weight(row.cell(column).as_bytes()) }
            };
            let is_loop = |row: &Row| row.cell(self.ends[0]) == row.cell(self.ends[1]);
            let rows = self.rows.iter().filter(|row| !is_loop(row));
            let values: Vec<_> = rows.clone().map(value).collect::<Option<_>>()?;
            let absent = values.iter().filter(|&&value| value == 0.0).count();
            let zeros = absent - rows.filter(|row| row.lacks(column)).count();
            // Time steps may also start at 0, but they increase.
            let rises = values.is_sorted() && values.last() > Some(&1.0);
            if zeros > 0 && names::names_tie(&self.names[column]) {
                return Some(zeros_warning(self.names, column, true, zeros < absent));
            }
            if absent < 3 || rises || absent == values.len() && (zeros == 0 || absent < 200) {
                return None;
            }
            let is_suspect = *lists_all_pairs.get_or_insert_with(|| self.lists_all_pairs());
            is_suspect.then(|| zeros_warning(self.names, column, zeros > 0, zeros < absent))
        })
    }

    /// Warns if each end has a column that gives its type, and one id occurs with two types.
    pub fn types_doubt(&self, is_bipartite: bool) -> Option<String> {
        let is_type = |&column: &usize| names::names_class(&self.names[column]);
        let types: Vec<_> = self.further.iter().copied().filter(is_type).collect();
        let pairs = types.iter().flat_map(|&a| types.iter().map(move |&b| [a, b]));
        // The two type columns must be in the same order as the two ends.
        let is_in_order = |&[a, b]: &Ends| a != b && (a < b) == (self.ends[0] < self.ends[1]);
        let is_paired = |&[a, b]: &Ends| {
            let is_beside = |column: usize, end: usize| column.abs_diff(end) == 1;
            names::are_paired(self.names, a.min(b), a.max(b))
                || is_beside(a, self.ends[0]) && is_beside(b, self.ends[1])
        };
        let conflicts = |columns: Ends| {
            let (mut first_types, mut mixed) = (BTreeMap::new(), BTreeSet::new());
            for (row, side) in self.rows.iter().flat_map(|row| [(row, 0), (row, 1)]) {
                let (id, kind) = (row.cell(self.ends[side]), row.cell(columns[side]));
                let vertex = (id, is_bipartite && side == 1);
                let is_known = !row.lacks(self.ends[side]) && !row.lacks(columns[side]);
                if is_known && *first_types.entry(vertex).or_insert(kind) != kind {
                    mixed.insert(id);
                }
            }
            mixed
        };
        pairs.filter(is_in_order).filter(is_paired).find_map(|columns @ [a, b]| {
            // Do not warn if exchanging the two type columns removes all conflicts.
            let example = *conflicts(columns).first().filter(|_| !conflicts([b, a]).is_empty())?;
            let ([a, b], id) =
                (columns.map(|column| mention(self.names, column)), excerpt(example));
            Some(format!(
                "the columns {a} and {b} give the id {id} more than one type, but equal ids were \
                 read as one vertex: if each type has its own ids, join type and id in one column \
                 for each end"
            ))
        })
    }

    /// Warns if Gephi's column `Type` says that edges have no direction.
    pub fn undirected_doubt(&self) -> Option<String> {
        let says_so = |&&column: &&usize| {
            names::names_class(&self.names[column])
                && self.rows.iter().any(|row| row.cell(column).eq_ignore_ascii_case("undirected"))
        };
        let column = mention(self.names, *self.further.iter().find(says_so)?);
        Some(format!(
            "column {column} says that edges are undirected, but each was read in one direction \
             only: count an undirected pattern, or list those edges in both directions"
        ))
    }

    /// Warns if numbered columns, such as `friend1` and `friend2` in a survey, seem to list the
    /// neighbours of the vertex in an earlier column.
    pub fn neighbours_doubt(&self) -> Option<String> {
        let (names, [source, target]) = (self.names, self.ends);
        let is_listed = |&column: &usize| {
            column == target || names::differ_by_number(&names[target], &names[column])
        };
        let listed: Vec<_> = (0..names.len().min(MAX_COLUMNS)).filter(is_listed).collect();
        // If the source is one of the numbered columns, two of them are just the two ends.
        let enough = if is_listed(&source) { 3 } else { 2 };
        if listed.len() < enough || !names::are_real(&names[target..=target]) {
            return None;
        }
        let owners = self.ids(if is_listed(&source) { listed[0].checked_sub(1)? } else { source });
        let holds_them = |&column: &usize| {
            let ids = self.ids(column);
            ids.distinct() >= 3 && 2 * ids.shared(&owners) >= ids.distinct()
        };
        let [first, last] = [listed[0], listed[listed.len() - 1]].map(|i| mention(names, i));
        listed[..enough].iter().all(holds_them).then(|| {
            format!(
                "the columns {first} to {last} seem to list the neighbours of a vertex, but each \
                 row was read as one edge: pass --format adjacency (format=\"adjacency\") for a \
                 text file of ids alone, or reshape (melt) the table to have one edge in each row"
            )
        })
    }
}
