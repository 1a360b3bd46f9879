//! A column of texts in the buffers that Arrow uses, as Python's `TextColumn` describes them.
//!
//! Other libraries wrote these buffers, so every offset and code is checked where it is used.

use motifsketch_edgefile::{self as edgefile, Room};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::import_exception;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};

use super::{no_memory, with_room};
use crate::supervise::check_spare;

import_exception!(motifsketch.errors, InputError);

/// An Arrow view starts with the length of its text, and holds a text of up to this many bytes
/// itself. For a longer text, its last two words are the number of a heap and an offset in it.
const INLINE_BYTES: usize = 12;

#[derive(FromPyObject)]
enum Offsets<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
}

/// The borrowed attributes of a `TextColumn`, which are described in `_edges/text.py`.
#[derive(FromPyObject)]
pub struct TextColumn<'py> {
    data: PyReadonlyArray1<'py, u8>,
    offsets: Option<Offsets<'py>>,
    heaps: Vec<PyReadonlyArray1<'py, u8>>,
    first_heap: usize,
    valid: Option<PyReadonlyArray1<'py, u8>>,
    picks: Option<PyReadonlyArray1<'py, i64>>,
    pub kind: String,
}

impl TextColumn<'_> {
    pub fn cells(&self) -> PyResult<Cells<'_>> {
        check_spare()?;
        let data = self.data.as_slice()?;
        let layout = match &self.offsets {
            Some(Offsets::Narrow(offsets)) => Layout::Narrow(data, offsets.as_slice()?),
            Some(Offsets::Wide(offsets)) => Layout::Wide(data, offsets.as_slice()?),
            None => {
                let mut heaps = with_room(self.heaps.len())?;
                for heap in &self.heaps {
                    heaps.push(heap.as_slice()?);
                }
                Layout::Views { views: data.as_chunks().0, heaps, first_heap: self.first_heap }
            }
        };
        Ok(Cells {
            layout,
            valid: self.valid.as_ref().map(|valid| valid.as_slice()).transpose()?,
            picks: self.picks.as_ref().map(|picks| picks.as_slice()).transpose()?,
        })
    }
}

/// An offset or a code points outside its buffer.
pub struct Damaged;

impl From<Damaged> for PyErr {
    #[cold]
    fn from(_: Damaged) -> Self {
        InputError::new_err("a column of text is damaged: it points outside its own buffers")
    }
}

enum Layout<'a> {
    Narrow(&'a [u8], &'a [i32]),
    Wide(&'a [u8], &'a [i64]),
    Views { views: &'a [[u8; 16]], heaps: Vec<&'a [u8]>, first_heap: usize },
}

/// The texts of a column. They can be read without the interpreter's lock.
///
/// The buffers hold *entries*. Each *row* is the entry of its own number, or the one that it picks.
pub struct Cells<'a> {
    layout: Layout<'a>,
    valid: Option<&'a [u8]>,
    pub picks: Option<&'a [i64]>,
}

impl<'a> Cells<'a> {
    pub fn entries(&self) -> usize {
        match &self.layout {
            Layout::Narrow(_, offsets) => offsets.len().saturating_sub(1),
            Layout::Wide(_, offsets) => offsets.len().saturating_sub(1),
            Layout::Views { views, .. } => views.len(),
        }
    }

    pub fn rows(&self) -> usize {
        self.picks.map_or(self.entries(), <[_]>::len)
    }

    /// The text of an entry, or `None` if it is null.
    #[inline(always)]
    pub fn entry(&self, index: usize) -> Result<Option<&'a [u8]>, Damaged> {
        if self.valid.is_some_and(|valid| valid.get(index) == Some(&0)) {
            return Ok(None);
        }
        self.stored(index).map(Some).ok_or(Damaged)
    }

    /// The text of a row, or `None` if it is null.
    #[inline(always)]
    pub fn row(&self, row: usize) -> Result<Option<&'a [u8]>, Damaged> {
        let index = match self.picks {
            None => Ok(row),
            Some(picks) => usize::try_from(*picks.get(row).ok_or(Damaged)?),
        };
        index.map_or(Ok(None), |index| self.entry(index))
    }

    /// A negative offset becomes a huge one here, which no buffer reaches.
    #[inline(always)]
    fn stored(&self, index: usize) -> Option<&'a [u8]> {
        match &self.layout {
            Layout::Narrow(data, offsets) => {
                data.get(*offsets.get(index)? as usize..*offsets.get(index + 1)? as usize)
            }
            Layout::Wide(data, offsets) => {
                data.get(*offsets.get(index)? as usize..*offsets.get(index + 1)? as usize)
            }
            Layout::Views { views, heaps, first_heap } => {
                let view = views.get(index)?;
                let word = |at: usize| u32::from_ne_bytes(view.as_chunks().0[at]) as usize;
                match word(0) {
                    length @ ..=INLINE_BYTES => view.get(4..4 + length),
                    length => {
                        heaps.get(word(2).checked_sub(*first_heap)?)?.get(word(3)..)?.get(..length)
                    }
                }
            }
        }
    }
}

pub type PackedArrays<'py> = (Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<i64>>);

/// Texts that lie one after the other, each from its offset to the next.
pub struct Packed {
    data: Vec<u8>,
    offsets: Vec<i64>,
}

impl Packed {
    pub fn new() -> Self {
        Self { data: Vec::new(), offsets: vec![0] }
    }

    pub fn push(&mut self, text: &[u8]) -> PyResult<()> {
        self.data.make_room(text.len()).and(self.offsets.make_room(1)).map_err(no_memory)?;
        self.data.extend_from_slice(text);
        self.offsets.push(self.data.len() as i64);
        Ok(())
    }

    pub fn get(&self, index: usize) -> &[u8] {
        &self.data[self.offsets[index] as usize..self.offsets[index + 1] as usize]
    }

    pub fn texts(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn bytes(&self) -> usize {
        self.data.len()
    }

    pub fn into_arrays(self, py: Python<'_>) -> PackedArrays<'_> {
        (self.data.into_pyarray(py), self.offsets.into_pyarray(py))
    }
}

/// The rows as bytes and offsets. A null becomes an empty text.
#[pyfunction]
fn packed_texts<'py>(py: Python<'py>, column: TextColumn) -> PyResult<PackedArrays<'py>> {
    let (cells, mut packed) = (column.cells()?, Packed::new());
    for row in 0..cells.rows() {
        packed.push(cells.row(row)?.unwrap_or_default())?;
    }
    Ok(packed.into_arrays(py))
}

/// The rows as strings, or as bytes unless the column holds text. A null becomes `None`.
#[pyfunction]
fn listed_texts<'py>(py: Python<'py>, column: TextColumn) -> PyResult<Bound<'py, PyList>> {
    /// PyO3 panics where Python has no memory for an object, so memory is checked this often.
    const BYTES_UNCHECKED: usize = 1 << 16;
    let (cells, list, is_text) = (column.cells()?, PyList::empty(py), column.kind == "text");
    let mut unchecked = 0;
    for row in 0..cells.rows() {
        let Some(text) = cells.row(row)? else {
            list.append(py.None())?;
            continue;
        };
        unchecked += 128 + text.len();
        if unchecked > BYTES_UNCHECKED {
            edgefile::ensure_headroom(8 * unchecked).map_err(no_memory)?;
            unchecked = 0;
        }
        if is_text {
            list.append(PyString::new(py, &String::from_utf8_lossy(text)))?;
        } else {
            list.append(PyBytes::new(py, text))?;
        }
    }
    Ok(list)
}

/// What `read` makes of each row. Nulls and blank texts give NaN.
fn numbers<'py>(
    py: Python<'py>,
    column: &TextColumn,
    read: impl Fn(&[u8]) -> f64,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let cells = column.cells()?;
    let mut numbers = with_room(cells.rows())?;
    for row in 0..cells.rows() {
        let text = cells.row(row)?.unwrap_or_default().trim_ascii();
        numbers.push(if text.is_empty() { f64::NAN } else { read(text) });
    }
    Ok(numbers.into_pyarray(py))
}

/// Each row's sign, NaN if the row is empty, and 0 if it holds anything else.
#[pyfunction]
fn text_signs<'py>(py: Python<'py>, column: TextColumn) -> PyResult<Bound<'py, PyArray1<f64>>> {
    numbers(py, &column, |text| edgefile::sign(text).map_or(0.0, f64::from))
}

/// Each row's weight, or NaN if it has none.
#[pyfunction]
fn text_weights<'py>(py: Python<'py>, column: TextColumn) -> PyResult<Bound<'py, PyArray1<f64>>> {
    numbers(py, &column, |text| edgefile::weight(text).unwrap_or(f64::NAN))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(listed_texts, module)?)?;
    module.add_function(wrap_pyfunction!(packed_texts, module)?)?;
    module.add_function(wrap_pyfunction!(text_signs, module)?)?;
    module.add_function(wrap_pyfunction!(text_weights, module)?)
}
