//! A table from ids to the texts that they came from, with no Python object for each.

use foldhash::{HashMap, HashSet};
use motifsketch_edgefile::ensure_headroom;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::ids::of_number;
use super::text::{Packed, PackedArrays, TextColumn};
use super::{no_memory, with_room};
use crate::supervise::check_spare;

/// Each id has the first text that was recorded for it.
#[pyclass(module = "motifsketch._native")]
struct NameTable {
    /// The position of each id's text in `texts`.
    places: HashMap<u64, usize>,
    texts: Packed,
    wanted: Option<HashSet<u64>>,
}

impl NameTable {
    fn empty() -> Self {
        Self { places: HashMap::default(), texts: Packed::new(), wanted: None }
    }

    #[inline(always)]
    fn lacks(&self, id: u64) -> bool {
        self.wanted.as_ref().is_none_or(|wanted| wanted.contains(&id))
            && !self.places.contains_key(&id)
    }

    fn insert(&mut self, id: u64, text: &[u8]) -> PyResult<()> {
        if self.places.len() == self.places.capacity() {
            self.places.try_reserve(1).and_then(|()| ensure_headroom(0)).map_err(no_memory)?;
        }
        self.texts.push(text)?;
        self.places.insert(id, self.texts.texts() - 1);
        Ok(())
    }

    fn name(&self, id: u64) -> Option<&[u8]> {
        self.places.get(&id).map(|&place| self.texts.get(place))
    }
}

#[pymethods]
impl NameTable {
    /// If `wanted` is given, no other ids are recorded.
    #[new]
    fn new(wanted: Option<PyReadonlyArray1<u64>>) -> PyResult<Self> {
        check_spare()?;
        let mut table = Self::empty();
        if let Some(ids) = wanted {
            let (ids, wanted) = (ids.as_slice()?, table.wanted.insert(HashSet::default()));
            wanted.try_reserve(ids.len()).and_then(|()| ensure_headroom(0)).map_err(no_memory)?;
            wanted.extend(ids);
        }
        Ok(table)
    }

    fn __len__(&self) -> usize {
        self.places.len()
    }

    /// The length of all the texts together.
    fn text_bytes(&self) -> usize {
        self.texts.bytes()
    }

    /// Takes the `ids` of the rows of `column`.
    fn record(
        &mut self,
        py: Python,
        ids: PyReadonlyArray1<u64>,
        column: TextColumn,
    ) -> PyResult<()> {
        let (ids, cells) = (ids.as_slice()?, column.cells()?);
        py.detach(|| {
            for (row, &id) in ids.iter().enumerate() {
                if self.lacks(id)
                    && let Some(text) = cells.row(row)?
                {
                    self.insert(id, text)?;
                }
            }
            Ok(())
        })
    }

    /// Takes the `ids` of those `values` that are strings. Returns the rows of the other values
    /// that are names, which are all but the numbers that are their own ids.
    fn record_strings<'py>(
        &mut self,
        ids: PyReadonlyArray1<u64>,
        values: &Bound<'py, PyList>,
    ) -> PyResult<Bound<'py, PyArray1<usize>>> {
        check_spare()?;
        let ids = ids.as_slice()?;
        let mut other_rows = with_room(ids.len())?;
        for (row, (&id, value)) in ids.iter().zip(values).enumerate() {
            if !self.lacks(id) {
                continue;
            }
            if let Ok(text) = value.cast::<PyString>() {
                self.insert(id, text.to_str()?.as_bytes())?;
            } else if of_number(&value) != Some(id) {
                other_rows.push(row);
            }
        }
        Ok(other_rows.into_pyarray(values.py()))
    }

    /// All the ids that have a text, in no particular order.
    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u64>>> {
        check_spare()?;
        let mut ids = with_room(self.places.len())?;
        ids.extend(self.places.keys());
        Ok(ids.into_pyarray(py))
    }

    /// The bytes and offsets of the texts of `ids`, and 1 or 0 for whether each has a text.
    fn find<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<u64>,
    ) -> PyResult<(PackedArrays<'py>, Bound<'py, PyArray1<u8>>)> {
        check_spare()?;
        let ids = ids.as_slice()?;
        let (mut texts, mut valid) = (Packed::new(), with_room(ids.len())?);
        for &id in ids {
            let name = self.name(id);
            texts.push(name.unwrap_or_default())?;
            valid.push(u8::from(name.is_some()));
        }
        Ok((texts.into_arrays(py), valid.into_pyarray(py)))
    }

    /// Forgets the texts of all other ids.
    fn keep(&mut self, ids: PyReadonlyArray1<u64>) -> PyResult<()> {
        check_spare()?;
        let mut kept = Self::empty();
        for &id in ids.as_slice()? {
            if kept.lacks(id)
                && let Some(name) = self.name(id)
            {
                kept.insert(id, name)?;
            }
        }
        (self.places, self.texts) = (kept.places, kept.texts);
        Ok(())
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<NameTable>()
}
