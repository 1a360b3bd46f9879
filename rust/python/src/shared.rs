//! A sketch that many Python threads use at once.
//!
//! Readers take a snapshot and let go of the lock; a writer copies the sketch only if a snapshot is
//! still in use. So no thread holds two locks, or holds one while it waits for the interpreter.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use motifsketch_core::Result;
use motifsketch_core::sketch::Sketch;
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// The threads that hold a sketch's lock or wait for one.
static LOCKERS: AtomicUsize = AtomicUsize::new(0);

struct Locker;

impl Locker {
    fn new(_attached: Python) -> Self {
        LOCKERS.fetch_add(1, SeqCst);
        Self
    }
}

impl Drop for Locker {
    fn drop(&mut self) {
        LOCKERS.fetch_sub(1, SeqCst);
    }
}

/// Runs before a fork, whose child could otherwise inherit a lock that nobody will release. It
/// keeps the interpreter meanwhile, so that no new locker can start.
#[pyfunction]
pub fn wait_until_unlocked() {
    while LOCKERS.load(SeqCst) > 0 {
        std::thread::sleep(Duration::from_micros(200));
    }
}

pub struct Shared<S>(Mutex<Arc<S>>);

impl<S: Sketch> Shared<S> {
    pub fn new(sketch: impl Into<Arc<S>>) -> Self {
        Self(Mutex::new(sketch.into()))
    }

    fn locked<R: Send>(&self, py: Python, work: impl FnOnce(&mut Arc<S>) -> R + Send) -> R {
        let locker = Locker::new(py);
        py.detach(|| {
            let result = work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
            drop(locker);
            result
        })
    }

    /// For what takes no time. Unlike a snapshot, it never makes a writer copy the sketch.
    pub fn peek<R: Send>(&self, py: Python, look: impl FnOnce(&S) -> R + Send) -> R {
        self.locked(py, |sketch| look(sketch))
    }

    pub fn snapshot(&self, py: Python) -> Arc<S> {
        self.locked(py, |sketch| sketch.clone())
    }

    /// A snapshot for which no work has been put off.
    pub fn settled(&self, py: Python) -> PyResult<Arc<S>> {
        let is_done = |sketch: &S| Ok(sketch.is_settled().then_some(()));
        self.change_unless(py, is_done, S::settle)?;
        Ok(self.snapshot(py))
    }

    /// Does `change`, unless `instead` returns something.
    pub fn change_unless<R: Send>(
        &self,
        py: Python,
        instead: impl FnOnce(&S) -> Result<Option<R>> + Send,
        change: impl FnOnce(&mut S) -> Result<()> + Send,
    ) -> PyResult<Option<R>> {
        let result = self.locked(py, |shared| {
            if let Some(other) = instead(shared)? {
                return Ok(Some(other));
            }
            if let Some(sketch) = Arc::get_mut(shared) {
                change(sketch)?;
            } else {
                let mut copy = shared.try_clone()?;
                change(&mut copy)?;
                *shared = Arc::new(copy);
            }
            Ok(None)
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

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(wait_until_unlocked, module)?)
}
