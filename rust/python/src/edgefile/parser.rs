//! The parser of text files, and the classes in which it reports what it found.

use motifsketch_edgefile as edgefile;
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::batch::{Edges, Names, name_arrays};
use super::options::ParserOptions;
use super::{AllocationError, EdgeFileError, kind_name, no_memory};
use crate::supervise::check_spare;

/// The positions of the columns that the reader uses, counted from 0.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
#[derive(Clone)]
pub struct Roles {
    source: usize,
    target: usize,
    sign: Option<usize>,
    weight: Option<usize>,
    time: Option<usize>,
    time_of_day: Option<usize>,
    watched: Option<usize>,
    by_evidence: bool,
}

impl From<edgefile::Roles> for Roles {
    fn from(roles: edgefile::Roles) -> Self {
        let edgefile::Roles {
            source,
            target,
            sign,
            weight,
            time,
            time_of_day,
            watched,
            by_evidence,
        } = roles;
        Self { source, target, sign, weight, time, time_of_day, watched, by_evidence }
    }
}

/// How a file is being read, with the notes and warnings about its first rows.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
pub struct Description {
    format: &'static str,
    separator: String,
    columns: Vec<String>,
    first_rows: Vec<Vec<String>>,
    roles: Option<Roles>,
    has_header: bool,
    has_signed_ids: Option<bool>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Description {
    /// The columns of this file and its choice of ends, for later files of the source to follow.
    pub fn precedent(&self) -> Option<edgefile::Precedent> {
        let ends = self.roles.as_ref().map(|roles| [roles.source, roles.target])?;
        Some(edgefile::Precedent {
            columns: self.columns.clone(),
            has_header: self.has_header,
            ends,
        })
    }
}

/// The last edges of a file, with the notes and warnings about the whole file.
#[pyclass(module = "motifsketch._native", frozen, get_all)]
pub struct FileEnd {
    edges: Py<Edges>,
    has_text_ids: bool,
    rows: u64,
    zero_weights: u64,
    notes: Vec<String>,
    warnings: Vec<String>,
    spellings: Option<Names>,
}

#[pyclass(module = "motifsketch._native")]
pub struct EdgeParser {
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
        Ok(Edges::new(py, edges))
    }

    fn finish(&mut self, py: Python) -> PyResult<FileEnd> {
        check_spare()?;
        let mut edges = edgefile::Edges::default();
        let edgefile::Summary {
            has_text_ids, rows, zero_weights, notes, warnings, spellings, ..
        } = self.parser.finish(&mut edges).map_err(|error| self.raise(py, error))?;
        let (edges, spellings) = (Py::new(py, Edges::new(py, edges))?, name_arrays(py, spellings));
        Ok(FileEnd { edges, has_text_ids, rows, zero_weights, notes, warnings, spellings })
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
            first_rows: found.first_rows,
            roles: found.roles.map(Roles::from),
            has_header: found.has_header,
            has_signed_ids: found.has_signed_ids,
            notes: remarks.notes.clone(),
            warnings: remarks.warnings.clone(),
        })
    }

    /// The number of rows so far that lack a source or a target, and the line of the first one.
    fn missing_ends(&self) -> Option<(u64, u64)> {
        self.parser.missing_ends().map(|found| (found.rows, found.first_line))
    }

    fn check_signs(&self, py: Python) -> PyResult<()> {
        self.parser.check_signs().map_err(|error| self.raise(py, error))
    }
}
