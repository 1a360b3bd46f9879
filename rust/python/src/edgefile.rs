//! The edge-file parser, text ids and the search for repeated edges.

use std::path::PathBuf;

use motifsketch_edgefile::{self as edgefile, Column, Edges, Format, Kind, Separator, Signs};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyList, PyString};

type Ids<'py> = Bound<'py, PyArray1<u64>>;
type Batch<'py> = (Ids<'py>, Ids<'py>, Bound<'py, PyArray1<i8>>);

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

/// The source, the target, the sign, and whether to ignore signs.
type Choices = (Option<Choice>, Option<Choice>, Option<Choice>, bool);

fn choose((source, target, sign, unsigned): Choices) -> edgefile::Options {
    let unchosen = if unsigned { Signs::Ignored } else { Signs::Declared };
    edgefile::Options {
        source: source.map(Column::from),
        target: target.map(Column::from),
        signs: sign.map_or(unchosen, |column| Signs::In(column.into())),
        ..Default::default()
    }
}

fn raise(error: edgefile::Error) -> PyErr {
    PyValueError::new_err((error.line, error.message))
}

fn to_batch(py: Python<'_>, edges: Edges) -> Batch<'_> {
    (edges.sources.into_pyarray(py), edges.targets.into_pyarray(py), edges.signs.into_pyarray(py))
}

/// Its errors are `ValueError(line, message)`.
#[pyclass(module = "motifsketch._native")]
struct EdgeParser {
    parser: edgefile::Parser,
    last_rows: usize,
}

#[pymethods]
impl EdgeParser {
    #[new]
    fn new(
        columns: Choices,
        dialect: (Option<bool>, Option<u8>, Option<bool>, Vec<u8>),
        skip_lines: u64,
        skip_bad_rows: bool,
        lookahead: Option<usize>,
    ) -> Self {
        let (metis, separator, header, comment) = dialect;
        let base = choose(columns);
        let options = edgefile::Options {
            format: metis.map(|metis| if metis { Format::Metis } else { Format::Edges }),
            separator: separator
                .map(|byte| if byte == b' ' { Separator::Blanks } else { Separator::Byte(byte) }),
            lookahead: lookahead.map_or(base.lookahead, |rows| rows.min(base.lookahead)),
            header,
            comment,
            skip_lines,
            skip_bad_rows,
            ..base
        };
        Self { parser: edgefile::Parser::new(options), last_rows: 0 }
    }

    fn push<'py>(&mut self, py: Python<'py>, text: &[u8]) -> PyResult<Batch<'py>> {
        let column = || Vec::with_capacity(self.last_rows + self.last_rows / 8);
        let mut edges = Edges { sources: column(), targets: column(), signs: Vec::new() };
        py.detach(|| self.parser.push(text, &mut edges)).map_err(raise)?;
        self.last_rows = edges.sources.len();
        Ok(to_batch(py, edges))
    }

    fn finish<'py>(
        &mut self,
        py: Python<'py>,
    ) -> PyResult<(Batch<'py>, bool, Vec<String>, Vec<String>)> {
        let mut edges = Edges::default();
        let summary = self.parser.finish(&mut edges).map_err(raise)?;
        Ok((to_batch(py, edges), summary.has_text_ids, summary.notes, summary.warnings))
    }

    fn kind(&self) -> Option<&'static str> {
        self.parser.kind().map(|kind| match kind {
            Kind::Pairs => "pairs",
            Kind::Undirected => "undirected",
            Kind::Bipartite => "bipartite",
        })
    }

    fn check_signs(&self) -> PyResult<()> {
        self.parser.check_signs().map_err(raise)
    }
}

#[pyclass(module = "motifsketch._native")]
struct RepeatSample(edgefile::RepeatSample);

#[pymethods]
impl RepeatSample {
    #[new]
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

    fn take<'py>(&mut self, py: Python<'py>, limit: usize) -> PyResult<Batch<'py>> {
        if let Some(input) = self.input.take() {
            self.output = Some(py.detach(|| input.finish())?);
        }
        let output = self.output.as_mut().ok_or_else(|| PyValueError::new_err("sorting failed"))?;
        Ok(to_batch(py, py.detach(|| output.take(limit))?))
    }
}

type ChosenColumns = (usize, usize, Option<usize>, Option<usize>, bool);

/// The source, target, sign and watched columns, and whether an end was taken by position.
#[pyfunction]
fn assign_roles(names: Vec<String>, columns: Choices) -> PyResult<ChosenColumns> {
    let roles = edgefile::assign_roles(&names, &choose(columns)).map_err(PyValueError::new_err)?;
    Ok((roles.source, roles.target, roles.sign, roles.watched, roles.by_position))
}

/// The ids of strings, bytes and 64-bit integers, and the rows that hold anything else.
#[pyfunction]
fn text_ids<'py>(values: &Bound<'py, PyList>) -> PyResult<(Ids<'py>, Vec<usize>)> {
    let (mut ids, mut others) = (Vec::with_capacity(values.len()), Vec::new());
    for (row, value) in values.iter().enumerate() {
        let text = match (value.cast::<PyString>(), value.cast::<PyBytes>()) {
            (Ok(text), _) => text.to_str().ok().map(str::as_bytes),
            (_, bytes) => bytes.ok().map(|bytes| bytes.as_bytes()),
        };
        let id = if let Some(text) = text {
            Some(edgefile::text_id(text).map_err(|e| PyValueError::new_err((row, e.to_string())))?)
        } else if value.is_exact_instance_of::<PyInt>() {
            value.extract().map(i64::cast_unsigned).or_else(|_| value.extract()).ok()
        } else {
            None
        };
        others.extend(id.is_none().then_some(row));
        ids.push(id.unwrap_or(0));
    }
    Ok((ids.into_pyarray(values.py()), others))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Distinct>()?;
    module.add_class::<EdgeParser>()?;
    module.add_class::<RepeatSample>()?;
    module.add_function(wrap_pyfunction!(assign_roles, module)?)?;
    module.add_function(wrap_pyfunction!(text_ids, module)?)
}
