//! The methods that every kind of sketch has in Python.

use motifsketch_core::input::Batch;
use motifsketch_core::linear::{Linear, Machine};
use motifsketch_core::simd::Simd;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::shared::Shared;
use crate::supervise::supervise;

/// Takes a number of threads and a position in `simd_paths()`.
pub fn machine((threads, path): (usize, usize)) -> Machine {
    Machine { threads, simd: Simd::available().get(path).copied().unwrap_or_else(Simd::best) }
}

/// A long batch goes into a sketch of its own, so that Ctrl-C can drop it whole.
pub fn update<S: Linear>(
    py: Python,
    shared: &Shared<S>,
    batch: &Batch,
    machine: Machine,
) -> PyResult<()> {
    let own_sketch = |sketch: &S| sketch.is_long(batch).then(|| sketch.empty_like()).transpose();
    if let Some(empty) =
        shared.change_unless(py, own_sketch, |sketch| sketch.update(batch, machine))?
    {
        let change = supervise(py, None, |control| empty.filled(batch, machine, control))?;
        shared.combine(py, &change, false)?;
    }
    Ok(())
}

pub fn decode<S: Linear>(py: Python, bytes: &[u8], max_bytes: usize) -> PyResult<Shared<S>> {
    py.detach(|| S::from_bytes(bytes, max_bytes)).or_raise().map(Shared::new)
}

/// Declares a Python class around a `Shared<$sketch>`, with these methods and `$own`.
macro_rules! linear_class {
    ($class:ident($sketch:ty) { $($own:tt)* }) => {
        #[pyclass(frozen, module = "motifsketch._native")]
        pub struct $class {
            shared: $crate::shared::Shared<$sketch>,
            machine: motifsketch_core::linear::Machine,
        }

        #[pymethods]
        impl $class {
            /// Returns false, with nothing done, if some array needs converting.
            fn update(
                &self,
                py: Python,
                first: &Bound<PyAny>,
                second: Option<&Bound<PyAny>>,
                signs: Option<&Bound<PyAny>>,
                negated: bool,
            ) -> PyResult<bool> {
                let done = $crate::arrays::with_batch(first, second, signs, negated, |batch| {
                    $crate::linear::update(py, &self.shared, batch, self.machine)
                });
                Ok(done.transpose()?.is_some())
            }

            fn combine(&self, py: Python, other: &Self, subtract: bool) -> PyResult<()> {
                self.shared.combine(py, &other.shared.snapshot(py), subtract)
            }

            fn equals(&self, py: Python, other: &Self) -> bool {
                let (ours, theirs) = (self.shared.snapshot(py), other.shared.snapshot(py));
                py.detach(|| ours.check_same(&theirs).is_ok() && ours.state() == theirs.state())
            }

            /// The counters are shared until either sketch changes.
            fn copy(&self, py: Python) -> Self {
                Self { shared: $crate::shared::Shared::new(self.shared.snapshot(py)), machine: self.machine }
            }

            fn empty_like(&self, py: Python) -> PyResult<Self> {
                let empty = self.shared.peek(py, Linear::empty_like).or_raise()?;
                Ok(Self { shared: $crate::shared::Shared::new(empty), machine: self.machine })
            }

            fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, pyo3::types::PyBytes>> {
                let sketch = self.shared.snapshot(py);
                let bytes = py.detach(move || sketch.to_bytes()).or_raise()?;
                pyo3::types::PyBytes::new_with(py, bytes.len(), |out| {
                    out.copy_from_slice(&bytes);
                    Ok(())
                })
            }

            #[staticmethod]
            fn from_bytes(py: Python, data: &[u8], max_bytes: usize, machine: (usize, usize)) -> PyResult<Self> {
                let shared = $crate::linear::decode(py, data, max_bytes)?;
                Ok(Self { shared, machine: $crate::linear::machine(machine) })
            }

            /// The net edges, the net self-loops, and the checksum of one-way edges.
            fn tallies(&self, py: Python) -> (i64, i64, i64) {
                let tallies = self.shared.peek(py, |sketch| sketch.state().tallies());
                (tallies.edges, tallies.self_loops, tallies.asymmetry)
            }

            fn nbytes(&self, py: Python) -> usize {
                self.shared.peek(py, |sketch| sketch.state().nbytes())
            }

            $($own)*
        }
    };
}
pub(crate) use linear_class;
