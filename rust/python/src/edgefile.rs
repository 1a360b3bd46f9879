//! The edge-file parser, text ids and the search for repeated edges.

use std::collections::TryReserveError;
use std::io;
use std::path::PathBuf;

use motifsketch_edgefile::{
    self as edgefile, Column, Format, Kind, Room, Separator, Signs, TableShape,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::import_exception;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyList, PyString};

use crate::supervise::check_spare;

import_exception!(motifsketch.errors, AllocationError);
import_exception!(motifsketch.errors, EdgeFileError);
import_exception!(motifsketch.errors, InputError);

fn no_memory(_: TryReserveError) -> PyErr {
    AllocationError::new_err(edgefile::Error::OutOfMemory.to_string())
}

fn sorting_failed(error: io::Error) -> PyErr {
    match error.kind() {
        io::ErrorKind::OutOfMemory => {
            AllocationError::new_err("there is not enough memory to remove repeated edges")
        }
        _ => error.into(),
    }
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Pairs => "pairs",
        Kind::Undirected => "undirected",
        Kind::Bipartite => "bipartite",
    }
}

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

/// What is known of a file or a table before it is read. Columns are counted from 0.
#[pyclass(module = "motifsketch._native", frozen)]
struct ParserOptions(edgefile::Options);

#[pymethods]
impl ParserOptions {
    #[new]
    #[pyo3(signature = (
        *, source, target, sign, ignores_signs, format, header, bipartite, suggested_format=None,
        separator=None, comment="", skip_lines=0, skip_bad_rows=false, lookahead=None,
        precedent=None, ids_as_written=false, keeps_names=false, keeps_spellings=false,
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
    ) -> PyResult<Self> {
        let unknown = |what: &str| PyValueError::new_err(format!("the parser has no {what:?}"));
        let named =
            |name| Format::ALL.into_iter().find(|f| f.name() == name).ok_or_else(|| unknown(name));
        let separator = separator.map(|text| Separator::spelled(text).ok_or_else(|| unknown(text)));
        let unchosen = if ignores_signs { Signs::Ignored } else { Signs::Declared };
        let most = edgefile::Options::default().lookahead;
        let precedent = precedent.and_then(|earlier| {
            let ends = earlier.roles.as_ref().map(|roles| [roles.source, roles.target])?;
            Some(edgefile::Precedent { columns: earlier.columns.clone(), ends })
        });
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
        }))
    }
}

/// Ids with their texts. That of `ids[i]` ends at `ends[i]` in `text`.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct Texts {
    ids: Py<PyArray1<u64>>,
    ends: Py<PyArray1<usize>>,
    text: Py<PyArray1<u8>>,
}

impl Texts {
    fn new(py: Python, names: edgefile::Names) -> PyResult<Option<Py<Self>>> {
        let edgefile::Names { ids, ends, text } = names;
        if ids.is_empty() {
            return Ok(None);
        }
        let (ids, ends) = (ids.into_pyarray(py).unbind(), ends.into_pyarray(py).unbind());
        Py::new(py, Self { ids, ends, text: text.into_pyarray(py).unbind() }).map(Some)
    }
}

#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct Edges {
    sources: Py<PyArray1<u64>>,
    targets: Py<PyArray1<u64>>,
    signs: Option<Py<PyArray1<i8>>>,
    names: Option<Py<Texts>>,
}

impl Edges {
    fn new(py: Python, edges: edgefile::Edges) -> PyResult<Self> {
        let edgefile::Edges { sources, targets, signs, names } = edges;
        Ok(Self {
            sources: sources.into_pyarray(py).unbind(),
            targets: targets.into_pyarray(py).unbind(),
            signs: (!signs.is_empty()).then(|| signs.into_pyarray(py).unbind()),
            names: Texts::new(py, names)?,
        })
    }
}

/// The positions of the columns that matter, counted from 0.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
#[derive(Clone)]
struct Roles {
    source: usize,
    target: usize,
    sign: Option<usize>,
    watched: Option<usize>,
    by_evidence: bool,
}

impl From<edgefile::Roles> for Roles {
    fn from(
        edgefile::Roles { source, target, sign, watched, by_evidence }: edgefile::Roles,
    ) -> Self {
        Self { source, target, sign, watched, by_evidence }
    }
}

/// How a file is being read, and what there is to say about its first rows.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct Description {
    format: &'static str,
    separator: String,
    columns: Vec<String>,
    roles: Option<Roles>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// The last edges of a file, and what there is to say about the whole of it.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct FileEnd {
    edges: Py<Edges>,
    has_text_ids: bool,
    notes: Vec<String>,
    warnings: Vec<String>,
    spellings: Option<Py<Texts>>,
}

#[pyclass(module = "motifsketch._native")]
struct EdgeParser {
    parser: edgefile::Parser,
    path: Py<PyString>,
    last_rows: usize,
}

impl EdgeParser {
    fn raise(&self, py: Python, error: edgefile::Error) -> PyErr {
        match error {
            edgefile::Error::Text { line, message } => {
                EdgeFileError::new_err((message, self.path.clone_ref(py), line))
            }
            edgefile::Error::OutOfMemory => AllocationError::new_err(error.to_string()),
        }
    }
}

#[pymethods]
impl EdgeParser {
    #[new]
    fn new(path: Py<PyString>, options: &ParserOptions) -> Self {
        Self { parser: edgefile::Parser::new(options.0.clone()), path, last_rows: 0 }
    }

    fn push(&mut self, py: Python, text: &[u8]) -> PyResult<Edges> {
        check_spare()?;
        let mut edges = edgefile::Edges::default();
        edges.make_room(self.last_rows + self.last_rows / 8).map_err(no_memory)?;
        py.detach(|| self.parser.push(text, &mut edges)).map_err(|error| self.raise(py, error))?;
        self.last_rows = edges.sources.len();
        Edges::new(py, edges)
    }

    fn finish(&mut self, py: Python) -> PyResult<FileEnd> {
        check_spare()?;
        let mut edges = edgefile::Edges::default();
        let edgefile::Summary { has_text_ids, notes, warnings, spellings } =
            self.parser.finish(&mut edges).map_err(|error| self.raise(py, error))?;
        let (edges, spellings) = (Py::new(py, Edges::new(py, edges)?)?, Texts::new(py, spellings)?);
        Ok(FileEnd { edges, has_text_ids, notes, warnings, spellings })
    }

    fn kind(&self) -> &'static str {
        kind_name(self.parser.kind())
    }

    fn description(&self) -> Option<Description> {
        let (found, remarks) = (self.parser.description()?, self.parser.first_remarks());
        Some(Description {
            format: found.format.name(),
            separator: found.separator.spelling(),
            columns: found.columns,
            roles: found.roles.map(Roles::from),
            notes: remarks.notes.clone(),
            warnings: remarks.warnings.clone(),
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

#[pyclass(module = "motifsketch._native", eq)]
#[derive(PartialEq)]
struct Fingerprint(edgefile::Fingerprint);

#[pymethods]
impl Fingerprint {
    #[new]
    fn new() -> Self {
        Self(edgefile::Fingerprint::default())
    }

    #[getter]
    fn edges(&self) -> u64 {
        self.0.edges
    }

    fn add(
        &mut self,
        sources: PyReadonlyArray1<u64>,
        targets: PyReadonlyArray1<u64>,
        ordered: bool,
    ) -> PyResult<()> {
        self.0.add(sources.as_slice()?, targets.as_slice()?, ordered);
        Ok(())
    }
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
        py.detach(|| self.0.add(sources, targets)).map_err(no_memory)
    }

    fn fingerprint(&self) -> Fingerprint {
        Fingerprint(self.0.fingerprint())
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
        py.detach(|| input.add(sources, targets)).map_err(sorting_failed)
    }

    fn take(&mut self, py: Python, limit: usize) -> PyResult<Edges> {
        check_spare()?;
        if let Some(input) = self.input.take() {
            self.output = Some(py.detach(|| input.finish()).map_err(sorting_failed)?);
        }
        let output = self.output.as_mut().ok_or_else(|| PyValueError::new_err("sorting failed"))?;
        Edges::new(py, py.detach(|| output.take(limit)).map_err(sorting_failed)?)
    }
}

/// What the rows of a table are. The fields that do not apply to its `format` are empty or false.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
#[derive(Default)]
struct TableReading {
    format: &'static str,
    kind: &'static str,
    roles: Option<Roles>,
    has_row_labels: bool,
    is_square: bool,
    wants_more_rows: bool,
    warnings: Vec<String>,
}

/// Judges a table from its first `rows`, which are lists of strings with `size` bytes in all.
#[pyfunction]
#[pyo3(signature = (names, rows, options, *, size, is_whole))]
fn judge_table(
    names: &Bound<PyList>,
    rows: &Bound<PyList>,
    options: &ParserOptions,
    size: usize,
    is_whole: bool,
) -> PyResult<TableReading> {
    let cells = (rows.len() + 2) * names.len();
    edgefile::ensure_headroom(4 * size + 200 * cells).map_err(no_memory)?;
    let edgefile::TableReading { shape, warnings, wants_more_rows } =
        edgefile::judge_table(names.extract()?, rows.extract()?, is_whole, &options.0)
            .map_err(InputError::new_err)?;
    let base = TableReading {
        warnings,
        wants_more_rows,
        kind: kind_name(Kind::Pairs),
        ..Default::default()
    };
    Ok(match shape {
        TableShape::Edges(roles) => {
            TableReading { format: Format::Edges.name(), roles: Some(roles.into()), ..base }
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

#[pyclass(module = "motifsketch._native", frozen, get_all)]
struct TextIds {
    ids: Py<PyArray1<u64>>,
    /// The rows that hold neither text nor a 64-bit integer, whose ids are left at 0.
    other_rows: Py<PyArray1<usize>>,
}

/// If `are_keys`, all bytes are binary keys, even those that look like text.
#[pyfunction]
#[pyo3(signature = (values, first_row, *, as_written, are_keys))]
fn text_ids(
    values: &Bound<PyList>,
    first_row: usize,
    as_written: bool,
    are_keys: bool,
) -> PyResult<TextIds> {
    check_spare()?;
    let (mut ids, mut other_rows) = (Vec::new(), Vec::new());
    ids.make_room(values.len()).map_err(no_memory)?;
    let text_id = if as_written { edgefile::text_id_as_written } else { edgefile::text_id };
    for (row, value) in values.iter().enumerate() {
        let of_text = |text| {
            text_id(text).map_err(|cause| {
                let shown = format!("{value:?}");
                InputError::new_err(format!("row {}: {cause}: {shown:.60}", first_row + row))
            })
        };
        let id = if let Ok(text) = value.cast::<PyString>() {
            text.to_str().ok().map(|text| of_text(text.as_bytes())).transpose()?
        } else if let Ok(bytes) = value.cast::<PyBytes>() {
            Some(match bytes.as_bytes() {
                key if are_keys || edgefile::is_binary(key) => edgefile::binary_id(key),
                text => of_text(text)?,
            })
        } else if value.is_exact_instance_of::<PyInt>() {
            value.extract().map(i64::cast_unsigned).or_else(|_| value.extract()).ok()
        } else {
            None
        };
        if id.is_none() {
            other_rows.make_room(1).map_err(no_memory)?;
            other_rows.push(row);
        }
        ids.push(id.unwrap_or(0));
    }
    let py = values.py();
    Ok(TextIds {
        ids: ids.into_pyarray(py).unbind(),
        other_rows: other_rows.into_pyarray(py).unbind(),
    })
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Description>()?;
    module.add_class::<Distinct>()?;
    module.add_class::<EdgeParser>()?;
    module.add_class::<Edges>()?;
    module.add_class::<FileEnd>()?;
    module.add_class::<Fingerprint>()?;
    module.add_class::<ParserOptions>()?;
    module.add_class::<RepeatSample>()?;
    module.add_class::<Roles>()?;
    module.add_class::<SignWatch>()?;
    module.add_class::<TableReading>()?;
    module.add_class::<TextIds>()?;
    module.add_class::<Texts>()?;
    module.add_function(wrap_pyfunction!(judge_table, module)?)?;
    module.add_function(wrap_pyfunction!(spelled_sign, module)?)?;
    module.add_function(wrap_pyfunction!(text_ids, module)?)
}
