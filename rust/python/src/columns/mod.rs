//! Columns of texts or Python objects: converting them to ids, and recording each id's name.

mod ids;
mod names;
mod text;

use std::collections::TryReserveError;

use motifsketch_edgefile::Room;
use pyo3::import_exception;
use pyo3::prelude::*;

pub use self::text::{TextArrays, text_arrays};

import_exception!(motifsketch.errors, AllocationError);

fn no_memory(_: TryReserveError) -> PyErr {
    AllocationError::new_err("there is not enough memory for a column of ids")
}

/// Like `Vec::with_capacity`, but raises `AllocationError` if there is not enough memory.
fn with_room<T>(items: usize) -> PyResult<Vec<T>> {
    let mut vector = Vec::new();
    vector.make_room(items).map_err(no_memory)?;
    Ok(vector)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    ids::register(module)?;
    names::register(module)?;
    text::register(module)
}
