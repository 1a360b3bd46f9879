//! A column of texts in the buffers that Arrow uses, as Python's `TextColumn` describes them.
//!
//! Other libraries wrote these buffers, so every offset and index is checked where it is used.

use motifsketch_edgefile::{self as edgefile, Texts};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::import_exception;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};

use super::{no_memory, with_room};
use crate::supervise::check_spare;

import_exception!(motifsketch.errors, InputError);

/// An Arrow view has four 32-bit words, and the first is the length of its text. A text of up to
/// this many bytes is stored in the view itself. A longer text is in a separate buffer, called a
/// heap here, and the last two words give the heap's number and an offset into the heap.
const INLINE_BYTES: usize = 12;

enum Offsets<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
}

/// Borrows offsets of either width. `#[derive(FromPyObject)]` would be slow, because it formats an
/// error for each variant that does not match.
fn borrow_offsets<'py>(offsets: &Bound<'py, PyAny>) -> PyResult<Option<Offsets<'py>>> {
    Ok(match offsets.cast::<PyArray1<i32>>() {
        Ok(narrow) => Some(Offsets::Narrow(narrow.try_readonly()?)),
        Err(_) if offsets.is_none() => None,
        Err(_) => Some(Offsets::Wide(offsets.extract()?)),
    })
}

/// The borrowed attributes of a `TextColumn`, which are described in `_edges/text.py`.
#[derive(FromPyObject)]
pub struct TextColumn<'py> {
    data: PyReadonlyArray1<'py, u8>,
    #[pyo3(from_py_with = borrow_offsets)]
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
                Layout::Views(data.as_chunks().0, Heaps { heaps, first: self.first_heap })
            }
        };
        Ok(Cells {
            layout,
            valid: self.valid.as_ref().map(|valid| valid.as_slice()).transpose()?,
            picks: self.picks.as_ref().map(|picks| picks.as_slice()).transpose()?,
        })
    }
}

/// An offset or an index points outside its buffer.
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
    Views(&'a [[u8; 16]], Heaps<'a>),
}

struct Heaps<'a> {
    heaps: Vec<&'a [u8]>,
    /// The number that the views use for `heaps[0]`.
    first: usize,
}

impl<'a> Heaps<'a> {
    #[inline(always)]
    fn text_of(&self, view: &'a [u8; 16]) -> Option<&'a [u8]> {
        let word = |at: usize| u32::from_ne_bytes(view.as_chunks().0[at]) as usize;
        match word(0) {
            length @ ..=INLINE_BYTES => view.get(4..4 + length),
            length => {
                self.heaps.get(word(2).checked_sub(self.first)?)?.get(word(3)..)?.get(..length)
            }
        }
    }
}

/// The text between two offsets. A negative offset wraps to a huge index, and so gives `None`.
#[inline(always)]
fn between<'a>(data: &'a [u8], bounds: &[impl Copy + Into<i64>]) -> Option<&'a [u8]> {
    data.get(bounds[0].into() as usize..bounds[1].into() as usize)
}

/// The texts of a column, which can be read without the GIL.
///
/// The buffers hold *entries*. Row `i` is entry `i`, or entry `picks[i]` if there are `picks`.
pub struct Cells<'a> {
    layout: Layout<'a>,
    valid: Option<&'a [u8]>,
    picks: Option<&'a [i64]>,
}

impl<'a> Cells<'a> {
    pub fn rows(&self) -> usize {
        match (self.picks, &self.layout) {
            (Some(picks), _) => picks.len(),
            (_, Layout::Narrow(_, offsets)) => offsets.len().saturating_sub(1),
            (_, Layout::Wide(_, offsets)) => offsets.len().saturating_sub(1),
            (_, Layout::Views(views, _)) => views.len(),
        }
    }

    /// The text of a row, or `None` if it is null.
    pub fn row(&self, row: usize) -> Result<Option<&'a [u8]>, Damaged> {
        let picked = match self.picks {
            None => Ok(row),
            Some(picks) => usize::try_from(*picks.get(row).ok_or(Damaged)?),
        };
        let Ok(entry) = picked else { return Ok(None) };
        let stored = match &self.layout {
            Layout::Narrow(data, ends) => ends.get(entry..entry + 2).and_then(|e| between(data, e)),
            Layout::Wide(data, ends) => ends.get(entry..entry + 2).and_then(|e| between(data, e)),
            Layout::Views(views, heaps) => views.get(entry).and_then(|view| heaps.text_of(view)),
        };
        unless_null(self.valid, entry, stored)
    }

    /// Calls `convert` with each row's number and text, and stores the results in `out`. Each
    /// layout has its own loop, which is more than twice as fast as calling `row` for each row.
    #[inline(always)]
    pub fn fill<T>(
        &self,
        out: &mut [T],
        mut convert: impl FnMut(usize, Option<&'a [u8]>) -> T,
    ) -> Result<(), Damaged> {
        let (out, valid) = (out.iter_mut().enumerate(), self.valid);
        match (self.picks, &self.layout) {
            (Some(_), _) => {
                for (row, out) in out {
                    *out = convert(row, self.row(row)?);
                }
            }
            (_, &Layout::Narrow(data, offsets)) => {
                for ((row, out), bounds) in out.zip(offsets.windows(2)) {
                    *out = convert(row, unless_null(valid, row, between(data, bounds))?);
                }
            }
            (_, &Layout::Wide(data, offsets)) => {
                for ((row, out), bounds) in out.zip(offsets.windows(2)) {
                    *out = convert(row, unless_null(valid, row, between(data, bounds))?);
                }
            }
            (_, Layout::Views(views, heaps)) => {
                for ((row, out), view) in out.zip(*views) {
                    *out = convert(row, unless_null(valid, row, heaps.text_of(view))?);
                }
            }
        }
        Ok(())
    }
}

/// Returns `None` for a null entry, whose offsets may be invalid. For any other entry, returns the
/// `stored` text, or `Damaged` if its offsets were outside the buffers.
#[inline(always)]
fn unless_null<'a>(
    valid: Option<&[u8]>,
    entry: usize,
    stored: Option<&'a [u8]>,
) -> Result<Option<&'a [u8]>, Damaged> {
    if valid.is_some_and(|valid| valid.get(entry) == Some(&0)) {
        return Ok(None);
    }
    stored.map(Some).ok_or(Damaged)
}

/// The bytes and the offsets of [`Texts`].
pub type TextArrays = (Py<PyArray1<u8>>, Py<PyArray1<i64>>);

pub fn text_arrays(py: Python, texts: Texts) -> TextArrays {
    (texts.bytes.into_pyarray(py).unbind(), texts.offsets.into_pyarray(py).unbind())
}

/// The rows as bytes and offsets. A null becomes an empty text.
#[pyfunction]
fn packed_texts(py: Python, column: TextColumn) -> PyResult<TextArrays> {
    let (cells, mut texts) = (column.cells()?, Texts::default());
    for row in 0..cells.rows() {
        texts.push(cells.row(row)?.unwrap_or_default()).map_err(no_memory)?;
    }
    Ok(text_arrays(py, texts))
}

/// The rows as a list of `str` for a column of text, or else of `bytes`. A null becomes `None`.
#[pyfunction]
fn listed_texts<'py>(py: Python<'py>, column: TextColumn) -> PyResult<Bound<'py, PyList>> {
    /// PyO3 panics if Python cannot allocate an object, so free memory is checked each time this
    /// many bytes have been added.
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

/// Parses each row as a number with `read`. Nulls and blank texts give NaN.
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
