//! Checking for free memory before native work, and handling Ctrl-C and progress during long work.
//!
//! Under a limit on address space, such as `ulimit -v`, a thread starts only if there is room for
//! its stack and for its *arena*, the heap that glibc reserves for a thread. If no thread can
//! start, long work shows no progress, and Ctrl-C takes effect only when the work ends. If a
//! thread's arena is full and there is no room for another, the thread can still update and merge
//! sketches, but other work raises `MemoryError`.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use motifsketch_core::runtime::control::Control;
use motifsketch_core::runtime::memory;
use motifsketch_core::{Error, Result};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::errors::OrRaise;

const POLL: Duration = Duration::from_millis(100);
/// The memory that it takes to make an exception with a message.
const BYTES_FOR_AN_ERROR: usize = 1 << 12;

/// Raises `MemoryError` if memory is nearly used up. Call this before any work that allocates,
/// because Rust aborts when an ordinary allocation fails. See [`memory`].
pub fn check_spare() -> PyResult<()> {
    require(memory::has_spare() && memory::has_heap())
}

/// Like [`check_spare`], for work that makes only a few allocations. Such work can run even if
/// each allocation takes a whole page, so [`memory::has_heap`] is not required.
pub fn check_spare_for_few() -> PyResult<()> {
    require(memory::has_spare())
}

fn require(has_memory: bool) -> PyResult<()> {
    if has_memory {
        Ok(())
    } else if memory::can_allocate(BYTES_FOR_AN_ERROR) {
        Err(Error::Allocation("this machine has no memory left".into())).or_raise()
    } else {
        // An exception without arguments needs no allocation.
        Err(PyMemoryError::new_err(()))
    }
}

/// Runs Python's signal handlers, for a thread that has released the GIL and holds no lock.
pub fn check_signals() -> PyResult<()> {
    Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
}

/// Runs `work` on a new thread, so that the calling thread can run Python's signal handlers.
///
/// `progress` is called regularly with the fraction that is done. If a signal handler or
/// `progress` raises an exception, the work is cancelled.
pub fn supervise<R: Send>(
    py: Python,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Control) -> Result<R> + Send,
) -> PyResult<R> {
    let (mut work, mut result) = (Some(work), None);
    watch(py, progress.as_ref(), &mut |control| result = work.take().map(|work| work(control)))?;
    let result = result.unwrap_or(Err(Error::Cancelled)).or_raise()?;
    report(py, progress.as_ref(), 1.0)?;
    Ok(result)
}

fn report(py: Python, progress: Option<&Py<PyAny>>, done: f64) -> PyResult<()> {
    py.check_signals()?;
    progress.map_or(Ok(()), |progress| progress.call1(py, (done,)).map(drop))
}

/// The part of [`supervise`] that is not generic, so that it is compiled only once.
fn watch(
    py: Python,
    progress: Option<&Py<PyAny>>,
    work: &mut (dyn FnMut(&Control) + Send),
) -> PyResult<()> {
    check_spare()?;
    let (control, work) = (Control::default(), Mutex::new(work));
    let run = || work.lock().map_or((), |mut work| work(&control));
    py.detach(|| {
        // If no thread can start, the work runs on this thread, without progress or Ctrl-C.
        if memory::threads_that_fit(1) == 0 {
            run();
            return Ok(());
        }
        thread::scope(|scope| -> PyResult<_> {
            let (alive, ended) = channel::<()>();
            let spawned = thread::Builder::new().spawn_scoped(scope, || {
                let _dropped_at_the_end = alive;
                run()
            });
            let Ok(worker) = spawned else {
                run();
                return Ok(());
            };
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                Python::attach(|py| report(py, progress, control.progress()))
                    .inspect_err(|_| control.cancel())?;
            }
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            Ok(())
        })
    })
}
