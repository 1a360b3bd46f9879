//! The search for copies, and the reading of the numbers that its conditions compare.

use motifsketch_core::copies::{self, Comparison, Query, Timing};
use motifsketch_core::runtime::memory::make_room;
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::exact::{Counting, WholeGraph};
use crate::machine::Machine;
use crate::supervise::{check_spare, supervise};

type Ids<'py> = PyReadonlyArray1<'py, u64>;

fn copied<T: Element + Clone>(items: &[T]) -> PyResult<Vec<T>> {
    make_room(size_of_val(items)).or_raise()?;
    Ok(items.to_vec())
}

fn owned<T: Element + Clone>(array: &Bound<PyAny>) -> PyResult<Vec<T>> {
    copied(array.extract::<PyReadonlyArray1<T>>()?.as_slice()?)
}

/// A graph or a run of events. The search that is made from it takes it.
#[pyclass(module = "motifsketch._native")]
struct CopyHost(Option<copies::Host>);

fn taken() -> PyErr {
    PyValueError::new_err("this host already belongs to a search")
}

#[pymethods]
impl CopyHost {
    #[staticmethod]
    fn of_graph(
        py: Python,
        whole: &WholeGraph,
        sources: Ids,
        targets: Ids,
        bipartite: bool,
    ) -> PyResult<Self> {
        check_spare()?;
        let rows = [sources.as_slice()?, targets.as_slice()?];
        let host = py.detach(|| copies::Host::of_graph(&whole.graph, rows, bipartite));
        Ok(Self(Some(host.or_raise()?)))
    }

    #[staticmethod]
    fn of_events(
        sources: Ids,
        targets: Ids,
        times: PyReadonlyArray1<i64>,
        within: u64,
        is_strict: bool,
        first_new: u32,
        bipartite: bool,
    ) -> PyResult<Self> {
        check_spare()?;
        let rows = [sources.as_slice()?, targets.as_slice()?];
        let timing = Timing { times: times.as_slice()?, within, is_strict, first_new };
        let host = times.py().detach(|| copies::Host::of_events(rows, &timing, bipartite));
        Ok(Self(Some(host.or_raise()?)))
    }

    /// Returns each vertex's id, and whether it is on the right side.
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyAny>; 2]> {
        let host = self.0.as_ref().ok_or_else(taken)?;
        Ok([
            PyArray1::from_vec(py, copied(&host.ids)?).into_any(),
            PyArray1::from_vec(py, copied(&host.on_right)?).into_any(),
        ])
    }
}

#[pyclass(module = "motifsketch._native")]
struct CopySearch(copies::Search);

#[pymethods]
impl CopySearch {
    /// `query` has the fields of [`Query`] as attributes.
    #[new]
    fn new(py: Python, host: &mut CopyHost, query: &Bound<PyAny>, work: u64) -> PyResult<Self> {
        check_spare()?;
        let pairs = |name: &str| query.getattr(name)?.extract::<Vec<[usize; 2]>>();
        let (mut values, mut comparisons) = (Vec::new(), Vec::new());
        for column in query.getattr("values")?.try_iter()? {
            values.push(owned(&column?)?);
        }
        for comparison in query.getattr("comparisons")?.try_iter()? {
            let (slots, columns, passes) = comparison?.extract()?;
            comparisons.push(Comparison { slots, columns, passes });
        }
        let query = Query {
            edges: pairs("edges")?,
            first: query.getattr("first")?.extract()?,
            row_bits: owned(&query.getattr("row_bits")?)?,
            vertex_bits: owned(&query.getattr("vertex_bits")?)?,
            values,
            comparisons,
            through: owned(&query.getattr("through")?)?,
            absent: pairs("absent")?,
            increasing: pairs("increasing")?,
            rivals: query.getattr("rivals")?.extract()?,
            reported: query.getattr("reported")?.extract()?,
        };
        let host = host.0.take().ok_or_else(taken)?;
        supervise(py, None, |control| copies::Search::new(host, query, work, control)).map(Self)
    }

    /// Returns the number of copies in the next block, and their cells.
    fn next<'py>(
        &mut self,
        py: Python<'py>,
        wanted: u64,
        machine: &Machine,
        how: &Counting,
    ) -> PyResult<(u64, Bound<'py, PyArray1<u32>>)> {
        let found = how.run(py, machine.0, |effort| self.0.next(wanted, effort))?;
        Ok((found.copies, PyArray1::from_vec(py, found.cells)))
    }

    fn work(&self) -> u64 {
        self.0.work()
    }
}

/// What a text spells. The values are as in `_copies/cells.py`.
enum Spelled {
    Nothing = 0,
    Integer = 1,
    Float = 2,
    /// A number only where a number is asked for, such as `007`, `1e5` or `true`.
    Code = 3,
    Text = 4,
}

/// Returns what `text` spells, and its value. The value of a float or a code is its bits as a float.
fn spelled(text: &[u8]) -> (Spelled, i64) {
    let float = |value: f64| value.to_bits() as i64;
    let Ok(text) = str::from_utf8(text.trim_ascii()) else { return (Spelled::Text, 0) };
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text).as_bytes();
    let is_padded = matches!(digits, [b'0', b'0'..=b'9', ..]);
    if let (false, Ok(integer)) = (is_padded, text.parse()) {
        return (Spelled::Integer, integer);
    }
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => {
            let is_float = !is_padded && digits.iter().any(|byte| b".-+".contains(byte));
            (if is_float { Spelled::Float } else { Spelled::Code }, float(value))
        }
        _ if text.is_empty() => (Spelled::Nothing, 0),
        _ if text.eq_ignore_ascii_case("true") => (Spelled::Code, float(1.0)),
        _ if text.eq_ignore_ascii_case("false") => (Spelled::Code, float(0.0)),
        _ => (Spelled::Text, 0),
    }
}

/// Returns the results of [`spelled`] for the texts `data[offsets[i]..offsets[i + 1]]`.
#[pyfunction]
fn spelled_numbers<'py>(
    py: Python<'py>,
    data: PyReadonlyArray1<u8>,
    offsets: PyReadonlyArray1<i64>,
) -> PyResult<[Bound<'py, PyAny>; 2]> {
    let (data, offsets) = (data.as_slice()?, offsets.as_slice()?);
    make_room(9 * offsets.len()).or_raise()?;
    let (mut kinds, mut values) =
        (Vec::with_capacity(offsets.len()), Vec::with_capacity(offsets.len()));
    for ends in offsets.windows(2) {
        let text = data.get(ends[0] as usize..ends[1] as usize);
        let (kind, value) = spelled(text.ok_or_else(|| PyValueError::new_err("damaged text"))?);
        kinds.push(kind as u8);
        values.push(value);
    }
    Ok([PyArray1::from_vec(py, kinds).into_any(), PyArray1::from_vec(py, values).into_any()])
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("MAX_COPY_VERTICES", copies::MAX_VERTICES)?;
    module.add_class::<CopyHost>()?;
    module.add_class::<CopySearch>()?;
    module.add_function(wrap_pyfunction!(spelled_numbers, module)?)
}
