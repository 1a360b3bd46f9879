//! A table from ids to the texts that they came from. The texts are bytes, not Python objects.

use foldhash::{HashMap, HashSet};
use motifsketch_edgefile::{Texts, ensure_headroom};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::ids::of_number;
use super::text::{TextArrays, TextColumn, text_arrays};
use super::{no_memory, with_room};
use crate::supervise::check_spare;

/// Maps each id to the first text that was recorded for it.
#[pyclass(module = "motifsketch._native")]
struct NameTable {
    /// The position of each id's text in `texts`.
    places: HashMap<u64, usize>,
    texts: Texts,
    wanted: Option<HashSet<u64>>,
}

impl NameTable {
    fn empty() -> Self {
        Self { places: HashMap::default(), texts: Texts::default(), wanted: None }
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
        self.texts.push(text).map_err(no_memory)?;
        self.places.insert(id, self.texts.count() - 1);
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
        self.texts.bytes.len()
    }

    /// Records the text in each row of `column` as the name of that row's id in `ids`.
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

    /// Records each string in `values` as the name of that row's id in `ids`.
    ///
    /// Returns the rows whose values are of other types, for Python to record. A number that
    /// equals its id needs no name, so its row is not returned.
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

    /// Returns the texts of `ids` as bytes and offsets, and an array that has 1 for each id with a
    /// text and 0 for the others.
    fn find<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<u64>,
    ) -> PyResult<(TextArrays, Bound<'py, PyArray1<u8>>)> {
        check_spare()?;
        let ids = ids.as_slice()?;
        let (mut texts, mut valid) = (Texts::default(), with_room(ids.len())?);
        for &id in ids {
            let name = self.name(id);
            texts.push(name.unwrap_or_default()).map_err(no_memory)?;
            valid.push(u8::from(name.is_some()));
        }
        Ok((text_arrays(py, texts), valid.into_pyarray(py)))
    }

    /// Keeps the texts of `ids`, and drops all other texts.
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
