//! Detects how to read a data frame, by the same rules as for files. The caller gives the first
//! rows as text.

use crate::columns::{locate_extras, note_of};
use crate::detect::ends::wants_more_rows;
use crate::detect::head::Row;
use crate::detect::lists::{edge_index_doubt, find_two_rows};
use crate::detect::matrix::{Known, find_matrix};
use crate::detect::names::usual_ends;
use crate::detect::roles::assign_roles;
use crate::{Format, MatrixPlan, Options, Roles, ZeroWatch};

/// The format of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TableShape {
    /// An edge in each row. The list has the positions of the extra columns.
    Edges(Roles, Vec<usize>),
    /// A dense matrix.
    Matrix(MatrixPlan),
    /// A row of sources and a row of targets.
    EdgeIndex {
        /// Whether the first column only labels the two rows.
        has_row_labels: bool,
    },
}

/// How to read a table, with any warnings about that choice.
pub struct TableReading {
    /// The format of the table.
    pub shape: TableShape,
    /// Which columns were taken, unless that is plain.
    pub note: Option<String>,
    /// Messages that say how the table may have been misread.
    pub warnings: Vec<String>,
    /// Whether more rows, if there are any, could change the result.
    pub wants_more_rows: bool,
    /// A column that the caller must watch for zeros in all rows.
    pub zero_watch: Option<ZeroWatch>,
}

/// Detects how to read a table from the `names` of its columns and its first `rows`, which may be
/// empty. `options.header` is `Some(false)` if the names are only column numbers.
pub fn judge_table(
    names: Vec<String>,
    rows: Vec<Vec<String>>,
    is_whole: bool,
    options: &Options,
) -> Result<TableReading, String> {
    let all = std::iter::once(names.clone()).chain(rows);
    let all: Vec<_> = (0..).zip(all).map(|(line, cells)| Row::new(line, cells)).collect();
    let (rows, mut warnings) = (&all[1..], Vec::new());
    let may_be = |format| options.format.map_or(options.leaves_shape_open(), |told| told == format);

    let without_roles = |shape, warnings| {
        Ok(TableReading { shape, note: None, warnings, wants_more_rows: false, zero_watch: None })
    };
    let has_header = options.header != Some(false);
    let known = Known {
        has_header: Some(has_header),
        is_whole,
        is_bipartite: options.bipartite,
        is_matrix: options.format == Some(Format::Matrix),
    };
    if may_be(Format::Matrix)
        && let Some(plan) = find_matrix(if has_header { &all } else { rows }, known)
    {
        warnings.extend(plan.doubt.map(String::from));
        return without_roles(TableShape::Matrix(plan), warnings);
    }
    if may_be(Format::EdgeIndex) && rows.len() == 2 {
        let found = find_two_rows(rows, is_whole);
        if found.as_ref().is_some_and(|found| found.is_clear) || options.format.is_some() {
            let has_row_labels = found.is_some_and(|found| found.has_row_labels);
            return without_roles(TableShape::EdgeIndex { has_row_labels }, warnings);
        }
        if usual_ends(&names).is_none() {
            warnings.extend(edge_index_doubt(rows, is_whole));
        }
    }
    let roles = assign_roles(&names, rows, options, &mut warnings)?;
    Ok(TableReading {
        shape: TableShape::Edges(roles, locate_extras(&names, options)?),
        note: note_of(&names, roles, options, false),
        warnings,
        wants_more_rows: wants_more_rows(&all),
        zero_watch: ZeroWatch::find(&names, rows, roles, options),
    })
}
