//! The edge-file parser, text ids and the search for repeated edges.

use std::path::PathBuf;

use motifsketch_edgefile::{self as edgefile, Column, Format, Kind, Separator, Signs};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::import_exception;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyList, PyString};

import_exception!(motifsketch.errors, EdgeFileError);
import_exception!(motifsketch.errors, InputError);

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

/// The columns that the user chose, by name or counted from 0.
#[pyclass(module = "motifsketch._native", frozen)]
struct ColumnChoices(edgefile::Options);

#[pymethods]
impl ColumnChoices {
    #[new]
    #[pyo3(signature = (*, source, target, sign, ignores_signs))]
    fn new(
        source: Option<Choice>,
        target: Option<Choice>,
        sign: Option<Choice>,
        ignores_signs: bool,
    ) -> Self {
        let unchosen = if ignores_signs { Signs::Ignored } else { Signs::Declared };
        Self(edgefile::Options {
            source: source.map(Column::from),
            target: target.map(Column::from),
            signs: sign.map_or(unchosen, |column| Signs::In(column.into())),
            ..Default::default()
        })
    }
}

#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct Edges {
    sources: Py<PyArray1<u64>>,
    targets: Py<PyArray1<u64>>,
    signs: Option<Py<PyArray1<i8>>>,
}

impl Edges {
    fn new(py: Python, edges: edgefile::Edges) -> Self {
        let edgefile::Edges { sources, targets, signs } = edges;
        Self {
            sources: sources.into_pyarray(py).unbind(),
            targets: targets.into_pyarray(py).unbind(),
            signs: (!signs.is_empty()).then(|| signs.into_pyarray(py).unbind()),
        }
    }
}

/// The last edges of a file, and what there is to say about the whole of it.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct FileEnd {
    edges: Py<Edges>,
    has_text_ids: bool,
    notes: Vec<String>,
    warnings: Vec<String>,
}

#[pyclass(module = "motifsketch._native")]
struct EdgeParser {
    parser: edgefile::Parser,
    path: Py<PyString>,
    last_rows: usize,
}

impl EdgeParser {
    fn raise(&self, py: Python, error: edgefile::Error) -> PyErr {
        EdgeFileError::new_err((error.message, self.path.clone_ref(py), error.line))
    }
}

#[pymethods]
impl EdgeParser {
    #[new]
    #[pyo3(signature = (
        path, columns, *, format, separator, header, comment, skip_lines, skip_bad_rows, lookahead
    ))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn new(
        path: Py<PyString>,
        columns: &ColumnChoices,
        format: Option<&str>,
        separator: Option<&str>,
        header: Option<bool>,
        comment: &str,
        skip_lines: u64,
        skip_bad_rows: bool,
        lookahead: Option<usize>,
    ) -> PyResult<Self> {
        let unknown = |what: &str| PyValueError::new_err(format!("the parser has no {what:?}"));
        let format = format.map(|name| Format::named(name).ok_or_else(|| unknown(name)));
        let separator = separator.map(|text| Separator::spelled(text).ok_or_else(|| unknown(text)));
        let base = columns.0.clone();
        let options = edgefile::Options {
            format: format.transpose()?,
            separator: separator.transpose()?,
            lookahead: lookahead.map_or(base.lookahead, |rows| rows.min(base.lookahead)),
            header,
            comment: comment.into(),
            skip_lines,
            skip_bad_rows,
            ..base
        };
        Ok(Self { parser: edgefile::Parser::new(options), path, last_rows: 0 })
    }

    fn push(&mut self, py: Python, text: &[u8]) -> PyResult<Edges> {
        let column = || Vec::with_capacity(self.last_rows + self.last_rows / 8);
        let mut edges = edgefile::Edges { sources: column(), targets: column(), signs: Vec::new() };
        py.detach(|| self.parser.push(text, &mut edges)).map_err(|error| self.raise(py, error))?;
        self.last_rows = edges.sources.len();
        Ok(Edges::new(py, edges))
    }

    fn finish(&mut self, py: Python) -> PyResult<FileEnd> {
        let mut edges = edgefile::Edges::default();
        let edgefile::Summary { has_text_ids, notes, warnings } =
            self.parser.finish(&mut edges).map_err(|error| self.raise(py, error))?;
        Ok(FileEnd { edges: Py::new(py, Edges::new(py, edges))?, has_text_ids, notes, warnings })
    }

    fn kind(&self) -> Option<&'static str> {
        self.parser.kind().map(|kind| match kind {
            Kind::Pairs => "pairs",
            Kind::Undirected => "undirected",
            Kind::Bipartite => "bipartite",
        })
    }

    fn check_signs(&self, py: Python) -> PyResult<()> {
        self.parser.check_signs().map_err(|error| self.raise(py, error))
    }
}

#[pyclass(module = "motifsketch._native")]
struct SignWatch(edgefile::SignWatch);

#[pymethods]
impl SignWatch {
    #[new]
    fn new() -> Self {
        Self(edgefile::SignWatch::default())
    }

    /// Takes values of the column. Any but 1 and -1 clears it.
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
fn spelled_sign(text: &Bound<PyString>) -> Option<i8> {
    edgefile::sign(text.to_str().ok()?.as_bytes())
}

#[pyclass(module = "motifsketch._native")]
struct RepeatSample(edgefile::RepeatSample);

#[pymethods]
impl RepeatSample {
    #[new]
    #[pyo3(signature = (capacity, *, ordered, bipartite))]
    fn new(capacity: usize, ordered: bool, bipartite: bool) -> Self {
        Self(edgefile::RepeatSample::new(capacity, ordered, bipartite))
    }

    fn add(
        &mut self,
        py: Python,
        sources: PyReadonlyArray1<u64>,
        targets: PyReadonlyArray1<u64>,
    ) -> PyResult<bool> {
        let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
        Ok(py.detach(|| self.0.add(sources, targets)))
    }

    fn check(&mut self, py: Python) -> bool {
        py.detach(|| self.0.check())
    }
}

/// Takes edges until the first call of `take`.
#[pyclass(module = "motifsketch._native")]
struct Distinct {
    input: Option<edgefile::Distinct>,
    output: Option<edgefile::DistinctEdges>,
}

#[pymethods]
impl Distinct {
    #[new]
    fn new(capacity: usize, ordered: bool, directory: PathBuf) -> Self {
        Self { input: Some(edgefile::Distinct::new(capacity, ordered, directory)), output: None }
    }

    fn add(
        &mut self,
        py: Python,
        sources: PyReadonlyArray1<u64>,
        targets: PyReadonlyArray1<u64>,
    ) -> PyResult<()> {
        let input = self.input.as_mut().ok_or_else(|| PyValueError::new_err("input has ended"))?;
        let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
        Ok(py.detach(|| input.add(sources, targets))?)
    }

    fn take(&mut self, py: Python, limit: usize) -> PyResult<Edges> {
        if let Some(input) = self.input.take() {
            self.output = Some(py.detach(|| input.finish())?);
        }
        let output = self.output.as_mut().ok_or_else(|| PyValueError::new_err("sorting failed"))?;
        Ok(Edges::new(py, py.detach(|| output.take(limit))?))
    }
}

/// The positions of the columns that matter, counted from 0.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct Roles {
    source: usize,
    target: usize,
    sign: Option<usize>,
    watched: Option<usize>,
    by_position: bool,
}

#[pyfunction]
fn assign_roles(names: Vec<String>, columns: &ColumnChoices) -> PyResult<Roles> {
    let edgefile::Roles { source, target, sign, watched, by_position } =
        edgefile::assign_roles(&names, &columns.0).map_err(InputError::new_err)?;
    Ok(Roles { source, target, sign, watched, by_position })
}

#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct TextIds {
    ids: Py<PyArray1<u64>>,
    /// The rows that hold neither text nor a 64-bit integer, whose ids are left at 0.
    other_rows: Vec<usize>,
}

#[pyfunction]
fn text_ids(values: &Bound<PyList>, first_row: usize) -> PyResult<TextIds> {
    let (mut ids, mut other_rows) = (Vec::with_capacity(values.len()), Vec::new());
    for (row, value) in values.iter().enumerate() {
        let text = match (value.cast::<PyString>(), value.cast::<PyBytes>()) {
            (Ok(text), _) => text.to_str().ok().map(str::as_bytes),
            (_, bytes) => bytes.ok().map(|bytes| bytes.as_bytes()),
        };
        let id = if let Some(text) = text {
            Some(edgefile::text_id(text).map_err(|cause| {
                let shown = format!("{value:?}");
                InputError::new_err(format!("row {}: {cause}: {shown:.60}", first_row + row))
            })?)
        } else if value.is_exact_instance_of::<PyInt>() {
            value.extract().map(i64::cast_unsigned).or_else(|_| value.extract()).ok()
        } else {
            None
        };
        other_rows.extend(id.is_none().then_some(row));
        ids.push(id.unwrap_or(0));
    }
    Ok(TextIds { ids: ids.into_pyarray(values.py()).unbind(), other_rows })
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<ColumnChoices>()?;
    module.add_class::<Distinct>()?;
    module.add_class::<EdgeParser>()?;
    module.add_class::<Edges>()?;
    module.add_class::<FileEnd>()?;
    module.add_class::<RepeatSample>()?;
    module.add_class::<Roles>()?;
    module.add_class::<SignWatch>()?;
    module.add_class::<TextIds>()?;
    module.add_function(wrap_pyfunction!(assign_roles, module)?)?;
    module.add_function(wrap_pyfunction!(spelled_sign, module)?)?;
    module.add_function(wrap_pyfunction!(text_ids, module)?)
}
