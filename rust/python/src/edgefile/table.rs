//! The rules that tables share with text files: which columns to use, and what their cells mean.

use motifsketch_edgefile::{self as edgefile, Format, Kind, Room, TableShape};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::options::ParserOptions;
use super::parser::Roles;
use super::{InputError, kind_name, no_memory};

/// How to read a table. The fields that do not apply to its `format` are empty or false.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
#[derive(Default)]
pub struct TableReading {
    format: &'static str,
    kind: &'static str,
    roles: Option<Roles>,
    extras: Vec<usize>,
    has_row_labels: bool,
    is_square: bool,
    wants_more_rows: bool,
    /// `(column, least, most, warning)`. Give the warning if the column holds a zero, and the
    /// whole table has from `least` to `most` rows.
    zero_watch: Option<(usize, u64, u64, String)>,
    note: Option<String>,
    warnings: Vec<String>,
}

/// Decides how to read a table from its first `rows`, which are lists of strings with `size` bytes
/// in total.
#[pyfunction]
#[pyo3(signature = (names, rows, options, *, size, is_whole))]
pub fn judge_table(
    names: &Bound<PyList>,
    rows: &Bound<PyList>,
    options: &ParserOptions,
    size: usize,
    is_whole: bool,
) -> PyResult<TableReading> {
    let cells = (rows.len() + 2) * names.len();
    edgefile::ensure_headroom(4 * size + 200 * cells).map_err(no_memory)?;
    let edgefile::TableReading { shape, note, warnings, wants_more_rows, zero_watch } =
        edgefile::judge_table(names.extract()?, rows.extract()?, is_whole, &options.0)
            .map_err(InputError::new_err)?;
    let base = TableReading {
        note,
        warnings,
        wants_more_rows,
        zero_watch: zero_watch.map(|w| (w.column, *w.rows.start(), *w.rows.end(), w.warning)),
        kind: kind_name(Kind::Pairs),
        ..Default::default()
    };
    Ok(match shape {
        TableShape::Edges(roles, extras) => {
            TableReading { format: Format::Edges.name(), roles: Some(roles.into()), extras, ..base }
        }
        TableShape::EdgeIndex { has_row_labels } => {
            TableReading { format: Format::EdgeIndex.name(), has_row_labels, ..base }
        }
        TableShape::Matrix(plan) => TableReading {
            format: Format::Matrix.name(),
            kind: kind_name(plan.kind),
            has_row_labels: plan.has_row_labels,
            is_square: plan.is_square,
            ..base
        },
    })
}

#[pyclass(module = "motifsketch._native")]
pub struct SignWatch(edgefile::SignWatch);

#[pymethods]
impl SignWatch {
    #[new]
    fn new() -> Self {
        Self(edgefile::SignWatch::default())
    }

    /// Checks more values of the column. A value other than 1 or -1 shows that it holds no signs.
    fn see(&mut self, values: PyReadonlyArray1<f64>) -> PyResult<()> {
        for &value in values.as_slice()? {
            self.0.see((value.abs() == 1.0).then_some(value as i8), 0);
        }
        Ok(())
    }

    #[getter]
    fn is_cleared(&self) -> bool {
        self.0.is_cleared()
    }

    fn check(&self, column: &str) -> PyResult<()> {
        match self.0.suspect() {
            Some(_) => Err(InputError::new_err(edgefile::SignWatch::question(column))),
            None => Ok(()),
        }
    }
}

#[pyfunction]
pub fn spelled_sign(text: &Bound<PyString>) -> Option<i8> {
    edgefile::sign(text.to_str().ok()?.as_bytes())
}

#[pyfunction]
pub fn spelled_weight(text: &Bound<PyString>) -> Option<f64> {
    edgefile::weight(text.to_str().ok()?.trim().as_bytes())
}

/// Knows which words, such as `NULL`, mark a missing end in one table.
#[pyclass(module = "motifsketch._native")]
pub struct MissingWords(edgefile::MissingWords);

#[pymethods]
impl MissingWords {
    /// `first_ids` are the texts of both ends in the first rows.
    #[new]
    #[pyo3(signature = (first_ids, *, as_written))]
    fn new(first_ids: Vec<Bound<PyString>>, as_written: bool) -> Self {
        let texts = first_ids.iter().filter_map(|id| id.to_str().ok()).map(str::trim);
        Self(edgefile::MissingWords::among(texts, as_written))
    }

    /// Returns the rows in which the source or the target is a word that marks a missing end.
    fn rows<'py>(
        &mut self,
        sources: PyReadonlyArray1<'py, u64>,
        targets: PyReadonlyArray1<'py, u64>,
    ) -> PyResult<Bound<'py, PyArray1<usize>>> {
        let mut rows = Vec::new();
        for (row, (&u, &v)) in sources.as_slice()?.iter().zip(targets.as_slice()?).enumerate() {
            if self.0.is_missing(u) || self.0.is_missing(v) {
                rows.make_room(1).map_err(no_memory)?;
                rows.push(row);
            }
        }
        Ok(rows.into_pyarray(sources.py()))
    }

    fn doubt(&self) -> Option<String> {
        self.0.doubt()
    }
}
