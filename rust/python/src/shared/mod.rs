//! A sketch, or any other value, that many Python threads use at once.
//!
//! The value's lock is taken only while the GIL is released. No thread holds the locks of two
//! values, or holds a lock while it waits for the GIL, so these locks cannot deadlock. Ctrl-C ends
//! any wait for a lock.

mod class;
mod fork;

use std::sync::Arc;

pub(crate) use class::shared_class;
pub use fork::register;
use motifsketch_core::Result;
use motifsketch_core::runtime::Machine;
use motifsketch_core::runtime::control::Control;
use motifsketch_core::runtime::shared::{Locked, SharedCell};
use motifsketch_core::sketch::Sketch;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::supervise::{check_signals, check_spare_for_few, supervise};

/// Runs `work` with the GIL released. If `is_long` is set, Ctrl-C cancels it through its `Control`.
pub fn run<R: Send>(
    py: Python,
    is_long: bool,
    work: impl FnOnce(&Control) -> Result<R> + Send,
) -> PyResult<R> {
    if is_long {
        return supervise(py, None, work);
    }
    check_spare_for_few()?;
    py.detach(|| work(&Control::default())).or_raise()
}

pub struct Shared<S> {
    cell: SharedCell<S>,
    try_clone: fn(&S) -> Result<S>,
}

impl<S: Send + Sync> Shared<S> {
    /// `try_clone` copies the value when it must change during a fork, or while a snapshot is held.
    pub fn new(value: impl Into<Arc<S>>, try_clone: fn(&S) -> Result<S>) -> Self {
        Self { cell: SharedCell::new(value.into()), try_clone }
    }

    fn locked<R: Send>(&self, py: Python, work: impl FnOnce(Locked<S>) -> R + Send) -> PyResult<R> {
        py.detach(|| self.cell.locked_with_checks(check_signals, work))
    }

    /// Calls `look` under the lock, so `look` must be quick. Unlike a snapshot, this never forces
    /// a writer to copy the value.
    pub fn peek<R: Send>(&self, py: Python, look: impl FnOnce(&S) -> R + Send) -> PyResult<R> {
        self.locked(py, |sketch| look(&sketch.snapshot()))
    }

    pub fn snapshot(&self, py: Python) -> PyResult<Arc<S>> {
        self.locked(py, |sketch| sketch.snapshot())
    }

    /// Calls `change` under the lock. If `change` fails, it must leave the value as it was. See
    /// [`run`] for `is_long`.
    pub fn change<R: Send>(
        &self,
        py: Python,
        is_long: bool,
        change: impl FnOnce(&mut S, &Control) -> Result<R> + Send,
    ) -> PyResult<R> {
        let work = |value: Locked<S>, control: &Control| {
            let mut result = None;
            let keep = |value: &mut S| change(value, control).map(|it| result = Some(it));
            value.change(self.try_clone, keep)?;
            Ok(result.expect("a change that succeeded has left its result"))
        };
        if is_long {
            return supervise(py, None, |control| {
                self.cell.locked_with_checks(|| control.check(), |value| work(value, control))?
            });
        }
        check_spare_for_few()?;
        self.locked(py, |value| work(value, &Control::default()))?.or_raise()
    }

    /// Calls `instead` and returns its result. If that result is `None`, also calls `change`
    /// before the lock is released.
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
                sketch.change(self.try_clone, change)?;
            }
            Ok(other)
        });
        result?.or_raise()
    }
}

impl<S: Sketch> Shared<S> {
    pub fn combine(&self, py: Python, other: &S, subtract: bool, machine: Machine) -> PyResult<()> {
        let is_large = self.peek(py, |ours| ours.check_same(other).map(|()| ours.is_large()))?;
        self.change(py, is_large.or_raise()? || other.is_large(), |ours, control| {
            ours.combine_watched(other, subtract, machine, control)
        })
    }

    pub fn commit(&self, py: Python, draft: &S, machine: Machine) -> PyResult<()> {
        self.change(py, draft.is_large(), |ours, control| {
            ours.commit_watched(draft, machine, control)
        })
    }
}
