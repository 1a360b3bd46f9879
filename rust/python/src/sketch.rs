//! The methods that every kind of sketch has in Python.

use motifsketch_core::input::Batch;
use motifsketch_core::runtime::Machine;
use motifsketch_core::sketch::Sketch;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::shared::Shared;
use crate::supervise::supervise;

/// A sketch's numbers of edges and self-loops, each as insertions minus deletions.
#[pyclass(frozen, get_all, module = "motifsketch._native")]
pub struct Totals {
    pub edges: i64,
    pub self_loops: i64,
    /// With symmetric input, a checksum of the edges that were listed one way only.
    pub asymmetry: i64,
}

/// Adds a batch to the sketch. A long batch first goes into a draft, which is a separate sketch
/// that is committed at the end. Ctrl-C then discards the draft and leaves the sketch unchanged.
pub fn update<S: Sketch>(
    py: Python,
    shared: &Shared<S>,
    batch: &Batch,
    machine: Machine,
) -> PyResult<()> {
    let draft = |sketch: &S| sketch.is_long(batch).then(|| sketch.draft()).transpose();
    if let Some(draft) = shared.change_unless(py, draft, |sketch| sketch.update(batch, machine))? {
        let draft = supervise(py, None, |control| draft.filled(batch, machine, control))?;
        shared.commit(py, &draft, machine)?;
    }
    Ok(())
}

/// Copies `bytes` to Python. If memory runs out, this raises `MemoryError`. `PyBytes::new` would
/// panic instead.
pub fn python_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |out| {
        out.copy_from_slice(bytes);
        Ok(())
    })
}

/// Declares the Python class of a sketch, with the methods below and those in `$own`.
macro_rules! sketch_class {
    ($class:ident($sketch:ty) { $($own:tt)* }) => {
        $crate::shared::shared_class!($class($sketch) {
            /// Adds a batch. Returns false and changes nothing if Python must first convert one of
            /// the arrays.
            fn update(
                &self,
                py: Python,
                first: &Bound<PyAny>,
                second: Option<&Bound<PyAny>>,
                signs: Option<&Bound<PyAny>>,
                negated: bool,
            ) -> PyResult<bool> {
                let done = $crate::arrays::with_batch(first, second, signs, negated, |batch| {
                    $crate::sketch::update(py, &self.shared, batch, self.machine)
                });
                Ok(done.transpose()?.is_some())
            }

            fn combine(&self, py: Python, other: &Self, subtract: bool) -> PyResult<()> {
                $crate::supervise::check_spare_for_few()?;
                self.shared.combine(py, &*other.shared.snapshot(py)?, subtract, self.machine)
            }

            fn commit(&self, py: Python, draft: &Self) -> PyResult<()> {
                $crate::supervise::check_spare_for_few()?;
                self.shared.commit(py, &*draft.shared.snapshot(py)?, self.machine)
            }

            /// Finishes any deferred work, and returns a copy of the sketch. Several reads of the
            /// copy see the same edges, even if another thread updates the sketch.
            fn snapshot(&self, py: Python) -> PyResult<Self> {
                Ok(Self::holding(self.shared.settled(py, self.machine)?, self.machine))
            }

            fn empty_like(&self, py: Python) -> PyResult<Self> {
                $crate::supervise::check_spare()?;
                Ok(Self::holding(self.shared.peek(py, Sketch::empty_like)?.or_raise()?, self.machine))
            }

            fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, pyo3::types::PyBytes>> {
                let sketch = self.shared.settled(py, self.machine)?;
                $crate::sketch::python_bytes(py, &py.detach(move || sketch.to_bytes()).or_raise()?)
            }

            fn totals(&self, py: Python) -> PyResult<$crate::sketch::Totals> {
                let motifsketch_core::sketch::Totals { edges, self_loops, asymmetry } =
                    self.shared.peek(py, Sketch::totals)?;
                Ok($crate::sketch::Totals { edges, self_loops, asymmetry })
            }

            fn threads(&self) -> usize {
                self.machine.threads
            }

            $($own)*
        });
    };
}
pub(crate) use sketch_class;

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Totals>()
}
