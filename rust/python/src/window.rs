//! The sliding window.

use motifsketch_core::sample;
use motifsketch_core::window::{self, Parameters, Times};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::with_batch;
use crate::errors::OrRaise;
use crate::machine::Machine;
use crate::sample::Sample;
use crate::shared::{run, shared_class};
use crate::sketch::python_bytes;
use crate::stored::BYTES_IN_A_MOMENT;

/// See [`Parameters`].
#[pyclass(frozen, get_all, from_py_object, module = "motifsketch._native")]
#[derive(Clone, Copy)]
struct WindowSettings {
    step_ns: u128,
    steps: u32,
    seed: u64,
    memory: u64,
    directed: bool,
    bipartite: bool,
}

#[pymethods]
impl WindowSettings {
    #[new]
    #[pyo3(signature = (*, step_ns, steps, seed, memory, directed, bipartite))]
    fn new(
        step_ns: u128,
        steps: u32,
        seed: u64,
        memory: u64,
        directed: bool,
        bipartite: bool,
    ) -> Self {
        Self { step_ns, steps, seed, memory, directed, bipartite }
    }
}

/// See [`window::Objection`]. The batch was added if `is_added` is set.
#[pyclass(frozen, get_all, module = "motifsketch._native")]
struct WindowOutcome {
    is_added: bool,
    too_far_ahead: Option<i64>,
    first_late: u64,
    lone: Option<(i64, u64)>,
}

impl From<Option<window::Objection>> for WindowOutcome {
    fn from(objection: Option<window::Objection>) -> Self {
        let window::Objection { too_far_ahead, first_late, lone } = objection.unwrap_or_default();
        Self { is_added: objection.is_none(), too_far_ahead, first_late, lone }
    }
}

shared_class!(Window(window::Window) {
    #[new]
    fn new(settings: WindowSettings, machine: Machine) -> PyResult<Self> {
        let WindowSettings { step_ns, steps, seed, memory, directed, bipartite } = settings;
        let sample = sample::Parameters { seed, memory, directed, bipartite, symmetric: false };
        let window = window::Window::new(Parameters { sample, step_ns, steps }).or_raise()?;
        Ok(Self::holding(window, machine.0))
    }

    /// Reads a stored window. Also returns its stored clock, which tells Python how to read times.
    #[staticmethod]
    fn from_bytes<'py>(
        py: Python<'py>,
        data: &[u8],
        max_bytes: usize,
        machine: Machine,
    ) -> PyResult<(Self, Bound<'py, PyBytes>)> {
        let (window, clock) = run(py, data.len() > BYTES_IN_A_MOMENT, |control| {
            window::Window::from_bytes(data, max_bytes, control)
        })?;
        Ok((Self::holding(window, machine.0), python_bytes(py, clock)?))
    }

    fn to_bytes<'py>(&self, py: Python<'py>, clock: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        let window = self.shared.settled(py, self.machine)?;
        python_bytes(py, &py.detach(move || window.to_bytes(clock)).or_raise()?)
    }

    /// Adds a batch. Returns `None` and changes nothing if Python must first convert the ids.
    /// `ticks` must be an aligned array.
    fn update(
        &self,
        first: &Bound<PyAny>,
        second: Option<&Bound<PyAny>>,
        ticks: PyReadonlyArray1<i64>,
        tick_ns: u128,
        is_warned: bool,
    ) -> PyResult<Option<WindowOutcome>> {
        let (py, times) = (first.py(), Times { ticks: ticks.as_array(), tick_ns });
        let outcome = with_batch(first, second, None, false, |batch| {
            let is_long = self.shared.peek(py, |window| window.is_long(batch.len()))?;
            self.shared.change(py, is_long, |window, control| {
                window.update(batch, times, is_warned, self.machine, control)
            })
        });
        Ok(outcome.transpose()?.map(WindowOutcome::from))
    }

    fn advance(&self, py: Python, step: i128) -> PyResult<()> {
        self.shared.change(py, false, |window, _| window.advance(step))
    }

    fn merge(&self, py: Python, other: &Self) -> PyResult<()> {
        let other = other.shared.snapshot(py)?;
        let is_long = other.is_large() || self.shared.peek(py, window::Window::is_large)?;
        self.shared.change(py, is_long, |window, control| window.merge(&other, self.machine, control))
    }

    fn commit(&self, py: Python, draft: &Self, is_warned: bool) -> PyResult<WindowOutcome> {
        let draft = draft.shared.snapshot(py)?;
        let is_long = draft.is_large() || self.shared.peek(py, window::Window::is_large)?;
        self.shared.change(py, is_long, |window, control| {
            window.commit(&draft, is_warned, self.machine, control).map(WindowOutcome::from)
        })
    }

    fn snapshot(&self, py: Python, steps: u32) -> PyResult<Sample> {
        let window = self.shared.settled(py, self.machine)?;
        let sample =
            run(py, window.is_large(), |control| window.snapshot(steps, self.machine, control))?;
        Ok(Sample::holding(sample, self.machine))
    }

    fn settings(&self, py: Python) -> PyResult<WindowSettings> {
        let Parameters { sample, step_ns, steps } =
            self.shared.peek(py, window::Window::parameters)?;
        let sample::Parameters { seed, memory, directed, bipartite, .. } = sample;
        Ok(WindowSettings { step_ns, steps, seed, memory, directed, bipartite })
    }

    fn newest(&self, py: Python) -> PyResult<Option<i64>> {
        self.shared.peek(py, window::Window::newest)
    }

    fn late(&self, py: Python) -> PyResult<u64> {
        self.shared.peek(py, window::Window::late)
    }
});

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Window>()?;
    module.add_class::<WindowOutcome>()?;
    module.add_class::<WindowSettings>()
}
