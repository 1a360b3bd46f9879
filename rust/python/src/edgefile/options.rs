//! The options that files and tables are read with.

use motifsketch_edgefile::{self as edgefile, Column, Format, Separator, Signs};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::parser::Description;

#[derive(FromPyObject)]
enum Choice {
    Index(usize),
    Name(String),
}

impl From<Choice> for Column {
    fn from(choice: Choice) -> Self {
        match choice {
            Choice::Index(index) => Self::Index(index),
            Choice::Name(name) => Self::Name(name),
        }
    }
}

/// The options for reading one file or table. Columns are counted from 0.
#[pyclass(module = "motifsketch._native", frozen)]
pub struct ParserOptions(pub edgefile::Options);

#[pymethods]
impl ParserOptions {
    #[new]
    #[pyo3(signature = (
        *, source, target, sign, ignores_signs, format, header, bipartite, suggested_format=None,
        separator=None, comment="", skip_lines=0, skip_bad_rows=false, lookahead=None,
        precedent=None, ids_as_written=false, keeps_names=false, keeps_spellings=false,
        weight=None, time=None, time_of_day=None, wants_times=false, directed=false,
        extras=None, wants_numbers=false, lists_vertices=false,
    ))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn new(
        source: Option<Choice>,
        target: Option<Choice>,
        sign: Option<Choice>,
        ignores_signs: bool,
        format: Option<&str>,
        header: Option<bool>,
        bipartite: bool,
        suggested_format: Option<&str>,
        separator: Option<&str>,
        comment: &str,
        skip_lines: u64,
        skip_bad_rows: bool,
        lookahead: Option<usize>,
        precedent: Option<&Description>,
        ids_as_written: bool,
        keeps_names: bool,
        keeps_spellings: bool,
        weight: Option<Choice>,
        time: Option<Choice>,
        time_of_day: Option<Choice>,
        wants_times: bool,
        directed: bool,
        extras: Option<Vec<String>>,
        wants_numbers: bool,
        lists_vertices: bool,
    ) -> PyResult<Self> {
        let unknown = |what: &str| PyValueError::new_err(format!("the parser has no {what:?}"));
        let named =
            |name| Format::ALL.into_iter().find(|f| f.name() == name).ok_or_else(|| unknown(name));
        let separator = separator.map(|text| Separator::spelled(text).ok_or_else(|| unknown(text)));
        let unchosen = if ignores_signs { Signs::Ignored } else { Signs::Declared };
        let most = edgefile::Options::default().lookahead;
        let precedent = precedent.and_then(Description::precedent);
        Ok(Self(edgefile::Options {
            source: source.map(Column::from),
            target: target.map(Column::from),
            signs: sign.map_or(unchosen, |column| Signs::In(column.into())),
            format: format.map(named).transpose()?,
            suggested_format: suggested_format.map(named).transpose()?,
            separator: separator.transpose()?,
            lookahead: lookahead.map_or(most, |rows| rows.min(most)),
            comment: comment.into(),
            header,
            skip_lines,
            skip_bad_rows,
            bipartite,
            precedent,
            ids_as_written,
            keeps_names,
            keeps_spellings,
            weight: weight.map(Column::from),
            time: time.map(Column::from),
            time_of_day: time_of_day.map(Column::from),
            wants_times,
            extras: extras.into_iter().flatten().map(Column::Name).collect(),
            wants_numbers,
            lists_vertices,
            directed,
        }))
    }
}
