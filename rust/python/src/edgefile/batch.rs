//! A batch of edges as NumPy arrays, which take over the reader's vectors without a copy.

use motifsketch_edgefile as edgefile;
use numpy::{Element, IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::columns::{TextArrays, text_arrays};

type Array<T> = Py<PyArray1<T>>;

/// Ids with their texts.
pub type Names = (Array<u64>, TextArrays);

fn array<T: Element>(py: Python, values: Vec<T>) -> Array<T> {
    values.into_pyarray(py).unbind()
}

fn unless_empty<T: Element>(py: Python, values: Vec<T>) -> Option<Array<T>> {
    (!values.is_empty()).then(|| array(py, values))
}

/// Returns `None` if there are no names.
pub fn name_arrays(py: Python, names: edgefile::Names) -> Option<Names> {
    Some((unless_empty(py, names.ids)?, text_arrays(py, names.texts)))
}

#[pyclass(module = "motifsketch._native", frozen, get_all)]
pub struct Edges {
    sources: Array<u64>,
    targets: Array<u64>,
    signs: Option<Array<i8>>,
    cells: Vec<TextArrays>,
    lines: Option<Array<u64>>,
    numbers: Option<Array<i64>>,
    names: Option<Names>,
}

impl Edges {
    pub fn new(py: Python, edges: edgefile::Edges) -> Self {
        let edgefile::Edges { sources, targets, signs, cells, lines, numbers, names } = edges;
        Self {
            sources: array(py, sources),
            targets: array(py, targets),
            signs: unless_empty(py, signs),
            cells: cells.into_iter().map(|texts| text_arrays(py, texts)).collect(),
            lines: unless_empty(py, lines),
            numbers: unless_empty(py, numbers),
            names: name_arrays(py, names),
        }
    }
}
