//! The counter of temporal patterns.

use std::sync::{Arc, Mutex, PoisonError};

use motifsketch_core::exact::{Effort, U256};
use motifsketch_core::runtime::control::Control;
use motifsketch_core::runtime::memory::make_room;
use motifsketch_core::temporal::{
    self, Credits, Detail, Events, Record, Rule, Settings, TemporalPattern, Time, Waiting,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};

use crate::arrays::with_batch;
use crate::errors::OrRaise;
use crate::exact::integer;
use crate::machine::Machine;
use crate::sketch::python_bytes;
use crate::supervise::{check_signals, check_spare, check_spare_for_few, supervise};

/// Checks a pattern, and numbers its vertices in the order in which they first appear.
#[pyfunction]
fn temporal_pattern(events: Vec<[usize; 2]>) -> PyResult<Vec<[usize; 2]>> {
    Ok(TemporalPattern::new(&events).or_raise()?.events().to_vec())
}

/// What an update did. See [`temporal::Counted`] and [`temporal::Refusal`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
#[derive(Default)]
struct TemporalOutcome {
    /// Why the batch was refused, or `None` if it was counted.
    refusal: Option<&'static str>,
    /// The time to report in the error message, if the batch was refused.
    time: Time,
    needed_bytes: u64,
    needed_events: usize,
    is_bound: bool,
    work: u64,
    /// The rows of counts one after the other, if they were asked for.
    cells: Option<Py<PyArray1<i64>>>,
    wide: Vec<(usize, usize, u128)>,
    /// The number in order of arrival of each row's event, or `None` if there are no such numbers.
    numbers: Option<Py<PyArray1<u64>>>,
}

impl TemporalOutcome {
    fn new(py: Python, outcome: temporal::Outcome, per_event: bool) -> Self {
        use temporal::Refusal::{Late, Memory, Unsorted, Work};
        let refused = |why, time| Self { refusal: Some(why), time, ..Self::default() };
        match outcome {
            Ok(temporal::Counted { work, cells, wide, numbers }) => Self {
                work,
                cells: per_event.then(|| cells.into_pyarray(py).unbind()),
                wide,
                numbers: (!numbers.is_empty()).then(|| numbers.into_pyarray(py).unbind()),
                ..Self::default()
            },
            Err(Unsorted) => refused("unsorted", 0),
            Err(Late(newest)) => refused("late", newest),
            Err(Work(time)) => refused("work", time),
            Err(Memory { time, need }) => Self {
                needed_bytes: need.bytes,
                needed_events: need.events,
                is_bound: need.is_bound,
                ..refused("memory", time)
            },
        }
    }
}

/// The totals of a [`Record`].
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct TemporalTotals {
    events: u64,
    self_loops: u64,
    tied: u64,
    waiting: usize,
    late: u64,
    /// The time of the newest event that has been counted.
    counted: Option<Time>,
    /// The time of the newest event, whether it has been counted or waits.
    newest: Option<Time>,
    /// The newest time that has been seen, in an event or in an advance.
    now: Option<Time>,
    nbytes: u64,
}

/// The number of copies that each vertex is in. Every update that gets this object adds to it.
#[pyclass(frozen, module = "motifsketch._native")]
#[derive(Default)]
struct TemporalCredits(Mutex<Credits>);

#[pymethods]
impl TemporalCredits {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Returns the ids in ascending order, and their counts. The counts are an array, or a list if
    /// any count needs more than 63 bits.
    fn rows<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyArray1<u64>>, Bound<'py, PyAny>)> {
        let rows = py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).rows());
        let rows = rows.or_raise()?;
        make_room(2 * rows.len() * size_of::<u64>()).or_raise()?;
        let counts = rows.iter().map(|&(_, copies)| copies);
        let counts = if counts.clone().all(|copies| copies <= i64::MAX as u128) {
            PyArray1::from_iter(py, counts.map(U256::as_i64)).into_any()
        } else {
            integers(py, counts)?.into_any()
        };
        Ok((PyArray1::from_iter(py, rows.iter().map(|&(id, _)| id)), counts))
    }
}

fn integers(py: Python, values: impl IntoIterator<Item = U256>) -> PyResult<Bound<PyList>> {
    let list = PyList::empty(py);
    values.into_iter().try_for_each(|value| list.append(integer(py, value)?))?;
    Ok(list)
}

/// The limits of an update, and what it is to count.
#[derive(Default)]
struct Asked<'a> {
    memory: u64,
    max_work: f64,
    per_event: bool,
    is_warm_up: bool,
    credits: Option<&'a TemporalCredits>,
    progress: Option<Py<PyAny>>,
}

type Ids<'py> = Bound<'py, PyArray1<u64>>;

#[pyclass(frozen, module = "motifsketch._native")]
struct TemporalCounter {
    counter: temporal::TemporalCounter,
    machine: Machine,
}

impl TemporalCounter {
    fn holding(record: impl Into<Arc<Record>>, machine: Machine) -> Self {
        Self { counter: temporal::TemporalCounter::new(record.into()), machine }
    }

    /// Calls `look` on the record. The GIL is released before the record's lock is taken.
    fn peek<R: Send>(&self, py: Python, look: impl FnOnce(&Record) -> R + Send) -> PyResult<R> {
        check_spare_for_few()?;
        Ok(py.detach(|| self.counter.peek(look)))
    }

    fn add(&self, py: Python, events: Events, asked: Asked) -> PyResult<TemporalOutcome> {
        let Asked { memory, max_work, per_event, is_warm_up, credits, progress } = asked;
        let machine = self.machine.0;
        let detail = || match (per_event, is_warm_up) {
            (true, _) => Detail::PerEvent,
            (_, true) => Detail::WarmUp,
            _ => Detail::Totals,
        };
        // For a small batch, starting a thread in `supervise` would take longer than the work.
        if credits.is_none() && progress.is_none() {
            let effort = Effort { machine, max_work, control: &Control::default() };
            let outcome =
                py.detach(|| self.counter.update_briefly(events, detail(), memory, effort));
            if let Some(outcome) = outcome.or_raise()? {
                return Ok(TemporalOutcome::new(py, outcome, per_event));
            }
        }
        let outcome = supervise(py, progress, |control| {
            let mut credits =
                credits.map(|credits| credits.0.lock().unwrap_or_else(PoisonError::into_inner));
            let detail = credits.as_deref_mut().map_or(detail(), Detail::PerVertex);
            self.counter.update(events, detail, memory, Effort { machine, max_work, control })
        })?;
        Ok(TemporalOutcome::new(py, outcome, per_event))
    }
}

#[pymethods]
impl TemporalCounter {
    #[new]
    #[pyo3(signature = (patterns, *, within, is_strict, machine, lateness=None, is_bipartite=false))]
    fn new(
        patterns: Vec<Vec<[usize; 2]>>,
        within: Time,
        is_strict: bool,
        machine: Machine,
        lateness: Option<Time>,
        is_bipartite: bool,
    ) -> PyResult<Self> {
        check_spare()?;
        let patterns = patterns.iter().map(|events| TemporalPattern::new(events).or_raise());
        let record = Record::new(Rule { within, is_strict }, patterns.collect::<PyResult<_>>()?);
        let mut record = record.or_raise()?;
        record.is_bipartite = is_bipartite;
        if let Some(lateness) = lateness {
            record = record.with_lateness(lateness).or_raise()?;
        }
        Ok(Self::holding(record, machine))
    }

    /// Reads a stored counter. Also returns the `memory`, `max_work` and `clock` of [`Settings`].
    #[staticmethod]
    fn read(
        py: Python,
        data: &[u8],
        max_bytes: usize,
        machine: Machine,
    ) -> PyResult<(Self, u64, f64, Vec<u8>)> {
        check_spare()?;
        let (record, settings) = py.detach(|| Record::read(data, max_bytes)).or_raise()?;
        Ok((Self::holding(record, machine), settings.memory, settings.max_work, settings.clock))
    }

    fn to_bytes<'py>(
        &self,
        py: Python<'py>,
        memory: u64,
        max_work: f64,
        clock: Vec<u8>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        check_spare()?;
        let settings = Settings { memory, max_work, clock };
        let bytes = py.detach(|| self.counter.snapshot().to_bytes(&settings)).or_raise()?;
        python_bytes(py, &bytes)
    }

    /// Returns an equal counter, which shares its record with this one until either changes.
    fn copy(&self, py: Python) -> PyResult<Self> {
        check_spare()?;
        Ok(Self::holding(py.detach(|| self.counter.snapshot()), self.machine))
    }

    /// Counts a batch, given as an (n, 2) array or as two columns. Returns `None` and changes
    /// nothing if Python must first convert the ids.
    ///
    /// If Python has sorted the batch, `given_rows` has the row that each event had before.
    #[pyo3(signature = (
        sources, targets, ticks, tick_ns, memory, max_work, per_event=false, *, given_rows=None,
        progress=None, is_warm_up=false, credits=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn update(
        &self,
        py: Python,
        sources: &Bound<PyAny>,
        targets: Option<&Bound<PyAny>>,
        ticks: PyReadonlyArray1<i64>,
        tick_ns: u64,
        memory: u64,
        max_work: f64,
        per_event: bool,
        given_rows: Option<PyReadonlyArray1<i64>>,
        progress: Option<Py<PyAny>>,
        is_warm_up: bool,
        credits: Option<&TemporalCredits>,
    ) -> PyResult<Option<TemporalOutcome>> {
        check_spare_for_few()?;
        let ticks = ticks.as_slice()?;
        let given_rows = given_rows.as_ref().map_or(Ok(&[][..]), |rows| rows.as_slice())?;
        let asked = Asked { memory, max_work, per_event, is_warm_up, credits, progress };
        with_batch(sources, targets, None, false, |batch| {
            let events = Events::new(batch, ticks, tick_ns).or_raise()?;
            self.add(py, events.sorted_from(given_rows), asked)
        })
        .transpose()
    }

    /// Says that the time `now` has come.
    fn advance(
        &self,
        py: Python,
        now: Time,
        memory: u64,
        max_work: f64,
        per_event: bool,
    ) -> PyResult<TemporalOutcome> {
        check_spare_for_few()?;
        let asked = Asked { memory, max_work, per_event, ..Asked::default() };
        self.add(py, Events::none_until(now).or_raise()?, asked)
    }

    /// Calls `revise` with a copy of this counter, and takes the state of the counter that it
    /// returns. Other updates wait until then, without the GIL.
    fn revise(&self, py: Python, revise: Py<PyAny>) -> PyResult<()> {
        check_spare()?;
        let revise = |counter| {
            let revised: Py<Self> = Python::attach(|py| {
                let draft = Self { counter, machine: self.machine };
                PyResult::Ok(revise.bind(py).call1((draft,))?.cast_into::<Self>()?.unbind())
            })?;
            Ok(revised.get().counter.successor())
        };
        py.detach(|| self.counter.revise(check_signals, revise))
    }

    /// Returns the sources, the targets and the times of the held events, and the nanoseconds in
    /// the unit of those times. The times are an array, or a list if any needs more than 64 bits.
    fn held<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Ids<'py>, Ids<'py>, Bound<'py, PyAny>, Time)> {
        check_spare()?;
        let record = py.detach(|| self.counter.snapshot());
        make_room(3 * record.held().len() * size_of::<u64>()).or_raise()?;
        let [sources, targets] =
            [0, 1].map(|end| PyArray1::from_iter(py, record.held().map(|(_, ends)| ends[end])));
        let mut tick_ns = 1_000_000_000;
        for (time, _) in record.held() {
            while time % tick_ns != 0 {
                tick_ns /= 10;
            }
        }
        let ticks = record.held().map(|(time, _)| time / tick_ns);
        let ends = [ticks.clone().next(), ticks.clone().last()];
        let ticks = if ends.into_iter().flatten().all(|tick| i64::try_from(tick).is_ok()) {
            PyArray1::from_iter(py, ticks.map(|tick| tick as i64)).into_any()
        } else {
            PyList::new(py, ticks)?.into_any()
        };
        Ok((sources, targets, ticks, tick_ns))
    }

    fn patterns(&self, py: Python) -> PyResult<Vec<Vec<[usize; 2]>>> {
        self.peek(py, |record| record.patterns.iter().map(|each| each.events().to_vec()).collect())
    }

    /// Returns `within` in nanoseconds, and whether times must strictly increase within a copy.
    fn rule(&self, py: Python) -> PyResult<(Time, bool)> {
        self.peek(py, |record| (record.rule.within, record.rule.is_strict))
    }

    fn lateness(&self, py: Python) -> PyResult<Option<Time>> {
        self.peek(py, |record| record.waiting.as_ref().map(|waiting| waiting.lateness))
    }

    fn is_bipartite(&self, py: Python) -> PyResult<bool> {
        self.peek(py, |record| record.is_bipartite)
    }

    fn copies<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        integers(py, self.peek(py, |record| record.copies.clone())?)
    }

    fn totals(&self, py: Python) -> PyResult<TemporalTotals> {
        self.peek(py, |record| {
            let &Record { events, self_loops, tied, newest, .. } = record;
            let waiting = record.waiting.as_ref();
            TemporalTotals {
                events,
                self_loops,
                tied,
                waiting: waiting.map_or(0, Waiting::count),
                late: waiting.map_or(0, |waiting| waiting.late),
                counted: newest,
                newest: waiting.and_then(Waiting::newest).or(newest),
                now: waiting.map_or(newest, |waiting| waiting.now),
                nbytes: record.nbytes(),
            }
        })
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<TemporalCounter>()?;
    module.add_class::<TemporalCredits>()?;
    module.add_class::<TemporalOutcome>()?;
    module.add_class::<TemporalTotals>()?;
    module.add_function(wrap_pyfunction!(temporal_pattern, module)?)
}
