//! Long work that answers Ctrl-C and reports its progress.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use motifsketch_core::Result;
use motifsketch_core::runtime::control::Control;
use pyo3::prelude::*;

use crate::errors::OrRaise;

const POLL: Duration = Duration::from_millis(100);

/// Runs `work` on another thread, because only this one can run Python's signal handlers.
/// `progress` is called with the share that is done. An exception from either cancels the work.
pub fn supervise<R: Send>(
    py: Python,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Control) -> Result<R> + Send,
) -> PyResult<R> {
    let control = Control::default();
    let report = |py: Python, done: f64| {
        py.check_signals()?;
        progress.as_ref().map_or(Ok(()), |progress| progress.call1(py, (done,)).map(drop))
    };
    let work = Mutex::new(Some(work));
    let run = || work.lock().ok().and_then(|mut work| work.take()).map(|work| work(&control));
    let result = py.detach(|| {
        thread::scope(|scope| -> PyResult<_> {
            let (alive, ended) = channel::<()>();
            let spawned = thread::Builder::new().spawn_scoped(scope, || {
                let _dropped_at_the_end = alive;
                run()
            });
            // If the system has no thread to give, the work is still done, though unwatched.
            let Ok(worker) = spawned else { return Ok(run()) };
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                Python::attach(|py| report(py, control.progress()))
                    .inspect_err(|_| control.cancel())?;
            }
            Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })?;
    let result = result.unwrap_or(Err(motifsketch_core::Error::Cancelled)).or_raise()?;
    report(py, 1.0)?;
    Ok(result)
}
