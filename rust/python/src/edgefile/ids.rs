//! The ids of Python's texts.

use motifsketch_edgefile::{self as edgefile, Room};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyList, PyString};

use super::{InputError, no_memory};
use crate::supervise::check_spare;

#[pyclass(module = "motifsketch._native", frozen, get_all)]
pub struct TextIds {
    ids: Py<PyArray1<u64>>,
    /// The rows that hold neither text nor a 64-bit integer, whose ids are left at 0.
    other_rows: Py<PyArray1<usize>>,
}

/// If `are_keys`, all bytes are binary keys, even those that look like text.
#[pyfunction]
#[pyo3(signature = (values, first_row, *, as_written, are_keys))]
pub fn text_ids(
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
