//! Converting times to 64-bit integers. Python allocates each `out` array, and Rust fills it.

use std::num::{NonZeroI128, NonZeroU64};

use motifsketch_times::{self as times, BadRow, Cells, DayOrder, Epoch, Fault, Zone};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::supervise::check_spare_for_few;

pyo3::create_exception!(motifsketch._native, BadTime, PyValueError);

fn bad_time(BadRow { row, fault }: BadRow) -> PyErr {
    let name = match fault {
        Fault::Missing => "missing",
        Fault::Unsettled => "unsettled",
        Fault::TooLarge => "large",
        Fault::TooFine => "fine",
        Fault::Unreadable => "unreadable",
        _ => "invalid",
    };
    BadTime::new_err((row, name, fault.to_string()))
}

fn same_length(rows: usize, places: usize) -> PyResult<()> {
    (rows == places).then_some(()).ok_or_else(|| PyValueError::new_err("the lengths differ"))
}

fn checked_unit(unit_ns: i64) -> PyResult<i64> {
    let is_known = times::UNITS_NS.contains(&unit_ns);
    is_known.then_some(unit_ns).ok_or_else(|| PyValueError::new_err("the unit is unknown"))
}

/// Parses one column of times from text. Its getters then describe how the times were written.
#[pyclass(module = "motifsketch._native")]
struct TimeReader(times::TextReader);

#[pymethods]
impl TimeReader {
    #[new]
    fn new(unit_ns: i64, format: Option<&str>, day_first: Option<bool>) -> PyResult<Self> {
        check_spare_for_few()?;
        let order = |first| if first { DayOrder::DayFirst } else { DayOrder::MonthFirst };
        Ok(Self(times::TextReader::new(checked_unit(unit_ns)?, format, day_first.map(order))))
    }

    fn read(
        &mut self,
        py: Python,
        data: PyReadonlyArray1<u8>,
        offsets: PyReadonlyArray1<i64>,
        mut out: PyReadwriteArray1<i64>,
        mut zoned: PyReadwriteArray1<bool>,
    ) -> PyResult<i64> {
        let zoned = zoned.as_slice_mut()?;
        let cells = Cells { data: data.as_slice()?, offsets: offsets.as_slice()? };
        let out = out.as_slice_mut()?;
        same_length(cells.rows(), out.len())?;
        py.detach(|| self.0.read(cells, out, zoned)).map_err(bad_time)
    }

    fn mark_unreadable(
        &mut self,
        py: Python,
        data: PyReadonlyArray1<u8>,
        offsets: PyReadonlyArray1<i64>,
        mut out: PyReadwriteArray1<bool>,
    ) -> PyResult<()> {
        let cells = Cells { data: data.as_slice()?, offsets: offsets.as_slice()? };
        let out = out.as_slice_mut()?;
        same_length(cells.rows(), out.len())?;
        py.detach(|| self.0.mark_unreadable(cells, out));
        Ok(())
    }

    #[getter]
    fn day_first(&self) -> Option<bool> {
        self.0.order().map(|order| order == DayOrder::DayFirst)
    }

    #[getter]
    fn spelling(&self) -> Option<&'static str> {
        self.0.spelling()
    }
}

#[pyfunction]
fn float_times(
    py: Python,
    values: PyReadonlyArray1<f64>,
    unit_ns: i64,
    format: Option<&str>,
    mut out: PyReadwriteArray1<i64>,
) -> PyResult<i64> {
    let (values, unit_ns, out) = (values.as_slice()?, checked_unit(unit_ns)?, out.as_slice_mut()?);
    same_length(values.len(), out.len())?;
    let epoch = format.and_then(Epoch::of);
    py.detach(|| times::read_floats(values, unit_ns, epoch, out)).map_err(bad_time)
}

#[pyfunction]
fn written_precision(
    data: PyReadonlyArray1<u8>,
    offsets: PyReadonlyArray1<i64>,
) -> PyResult<(usize, i64)> {
    Ok(times::written_precision(Cells { data: data.as_slice()?, offsets: offsets.as_slice()? }))
}

type Texts<'py> = (PyReadonlyArray1<'py, u8>, PyReadonlyArray1<'py, i64>);

#[pyfunction]
fn join_times(
    py: Python,
    dates: Texts,
    times: Texts,
    format: Option<&str>,
    mut data: PyReadwriteArray1<u8>,
    mut ends: PyReadwriteArray1<i64>,
) -> PyResult<()> {
    check_spare_for_few()?;
    let dates = Cells { data: dates.0.as_slice()?, offsets: dates.1.as_slice()? };
    let times = Cells { data: times.0.as_slice()?, offsets: times.1.as_slice()? };
    let (data, ends) = (data.as_slice_mut()?, ends.as_slice_mut()?);
    py.detach(|| times::join(dates, times, format, data, ends))
        .ok_or_else(|| PyValueError::new_err("the lengths differ"))
}

/// A zone of the IANA database. Its methods convert seconds since 1970 in place.
#[pyclass(frozen, module = "motifsketch._native")]
struct TimeZone(Zone);

#[pymethods]
impl TimeZone {
    #[new]
    fn new(name: &str) -> PyResult<Self> {
        check_spare_for_few()?;
        Zone::named(name).map(Self).ok_or_else(|| PyValueError::new_err("the zone is unknown"))
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    fn to_local(&self, py: Python, mut seconds: PyReadwriteArray1<i64>) -> PyResult<()> {
        let seconds = seconds.as_slice_mut()?;
        py.detach(|| seconds.iter_mut().for_each(|time| *time = self.0.local(*time)));
        Ok(())
    }

    /// `unclear` gets a mark for each time that a change of the clocks repeats or skips.
    fn to_utc(
        &self,
        py: Python,
        mut seconds: PyReadwriteArray1<i64>,
        mut unclear: PyReadwriteArray1<bool>,
    ) -> PyResult<()> {
        let (seconds, unclear) = (seconds.as_slice_mut()?, unclear.as_slice_mut()?);
        same_length(seconds.len(), unclear.len())?;
        py.detach(|| {
            for (time, mark) in seconds.iter_mut().zip(unclear) {
                let (utc, fault) = self.0.utc(*time);
                (*time, *mark) = (utc, fault.is_some());
            }
        });
        Ok(())
    }
}

#[pyfunction]
fn rescale_times(
    py: Python,
    values: PyReadonlyArray1<i64>,
    from_ns: NonZeroU64,
    to_ns: NonZeroU64,
    mut out: PyReadwriteArray1<i64>,
) -> PyResult<()> {
    let (values, out) = (values.as_slice()?, out.as_slice_mut()?);
    same_length(values.len(), out.len())?;
    py.detach(|| times::rescale(values, from_ns.get(), to_ns.get(), out)).map_err(bad_time)
}

#[pyfunction]
fn time_steps(
    py: Python,
    values: PyReadonlyArray1<i64>,
    tick_ns: NonZeroU64,
    step_ns: NonZeroI128,
    mut out: PyReadwriteArray1<i64>,
) -> PyResult<()> {
    let (values, out) = (values.as_slice()?, out.as_slice_mut()?);
    same_length(values.len(), out.len())?;
    let step_ns = step_ns.get().saturating_abs();
    py.detach(|| times::steps(values, tick_ns.get(), step_ns, out)).map_err(bad_time)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("BadTime", module.py().get_type::<BadTime>())?;
    module.add("MOST_ADDED_BYTES", times::MOST_ADDED_BYTES)?;
    module.add_class::<TimeReader>()?;
    module.add_class::<TimeZone>()?;
    module.add_function(wrap_pyfunction!(join_times, module)?)?;
    module.add_function(wrap_pyfunction!(written_precision, module)?)?;
    module.add_function(wrap_pyfunction!(float_times, module)?)?;
    module.add_function(wrap_pyfunction!(rescale_times, module)?)?;
    module.add_function(wrap_pyfunction!(time_steps, module)?)
}
