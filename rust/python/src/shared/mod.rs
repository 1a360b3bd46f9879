//! A sketch that many Python threads use at once.
//!
//! Its lock is taken only away from the interpreter. So no thread holds two locks, or holds one
//! while it waits for the interpreter.

mod fork;

use std::sync::Arc;

pub use fork::register;
use motifsketch_core::Result;
use motifsketch_core::runtime::Machine;
use motifsketch_core::runtime::shared::{Locked, SharedCell};
use motifsketch_core::sketch::Sketch;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::supervise::check_spare_for_few;

pub struct Shared<S>(SharedCell<S>);

impl<S: Sketch> Shared<S> {
    pub fn new(sketch: impl Into<Arc<S>>) -> Self {
        Self(SharedCell::new(sketch.into()))
    }

    fn locked<R: Send>(&self, py: Python, work: impl FnOnce(Locked<S>) -> R + Send) -> R {
        py.detach(|| self.0.locked(work))
    }

    /// For what takes no time. Unlike a snapshot, it never makes a writer copy the sketch.
    pub fn peek<R: Send>(&self, py: Python, look: impl FnOnce(&S) -> R + Send) -> R {
        self.locked(py, |sketch| look(&sketch.snapshot()))
    }

    pub fn snapshot(&self, py: Python) -> Arc<S> {
        self.locked(py, |sketch| sketch.snapshot())
    }

    /// A snapshot for which no work has been put off.
    pub fn settled(&self, py: Python, machine: Machine) -> PyResult<Arc<S>> {
        let is_done = |sketch: &S| Ok(sketch.is_settled().then_some(()));
        self.change_unless(py, is_done, |sketch| sketch.settle(machine))?;
        Ok(self.snapshot(py))
    }

    /// Does `change`, unless `instead` returns something.
    pub fn change_unless<R: Send>(
        &self,
        py: Python,
        instead: impl FnOnce(&S) -> Result<Option<R>> + Send,
        change: impl FnOnce(&mut S) -> Result<()> + Send,
    ) -> PyResult<Option<R>> {
        check_spare_for_few()?;
        let result = self.locked(py, |sketch| {
            let other = instead(&sketch.snapshot())?;
            if other.is_none() {
                sketch.change(S::try_clone, change)?;
            }
            Ok(other)
        });
        result.or_raise()
    }

    pub fn combine(&self, py: Python, other: &S, subtract: bool) -> PyResult<()> {
        let check = |ours: &S| ours.check_same(other).map(|()| None::<()>);
        self.change_unless(py, check, |ours| ours.combine(other, subtract)).map(drop)
    }

    pub fn commit(&self, py: Python, draft: &S) -> PyResult<()> {
        self.change_unless(py, |_| Ok(None::<()>), |ours| ours.commit(draft)).map(drop)
    }
}
