//! Memory for matrix products.
//!
//! At a thread's first product, faer allocates scratch space, and aborts if it cannot. So each
//! thread does a small product first, under a check.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use motifsketch_numeric::Window;

use super::control::Job;
use super::fork::ForkDelay;
use super::{memory, parallel};
use crate::Result;

/// faer multiplies matrices of up to 16 rows without scratch space.
const TRIAL_ROWS: usize = 24;
/// faer does not tell this size. It is that of its kernels for x86-64, as long as their `std` feature
/// is off; others take the size of a second-level cache.
const SCRATCH_BYTES: usize = 4 << 20;
const MOST_MILLISECONDS_FOR_A_FORK: usize = 1000;

thread_local! {
    static IS_PREPARED: Cell<bool> = const { Cell::new(false) };
}

/// [`parallel::map`] for tasks that multiply matrices, and allocate up to `task_bytes` each.
pub fn map<Task, Scratch, R: Send>(
    job: Job,
    task_bytes: usize,
    tasks: impl ExactSizeIterator<Item = Task> + Send,
    scratch: impl Fn() -> Scratch + Sync,
    work: impl Fn(&mut Scratch, Task) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    parallel::map(job, tasks, scratch, |scratch, task| {
        prepare_thread()?;
        memory::make_room(task_bytes)?;
        work(scratch, task)
    })
}

fn prepare_thread() -> Result<()> {
    static ANY_IS_PREPARED: AtomicBool = AtomicBool::new(false);
    if IS_PREPARED.get() {
        return Ok(());
    }
    // The process's very first product may hold a lock in faer, which a child must not inherit.
    let _delay = (!ANY_IS_PREPARED.load(Relaxed)).then(delay_after_any_fork);
    memory::with_room(SCRATCH_BYTES, || {
        let zeros = [0.0; TRIAL_ROWS * TRIAL_ROWS];
        let matrix = Window::new(&zeros, TRIAL_ROWS, TRIAL_ROWS, TRIAL_ROWS);
        matrix.multiply(&zeros, TRIAL_ROWS, &mut Vec::new());
    })?;
    IS_PREPARED.set(true);
    ANY_IS_PREPARED.store(true, Relaxed);
    Ok(())
}

/// Gives up on a fork that takes long, because it is then probably waiting for this thread.
fn delay_after_any_fork() -> Option<ForkDelay> {
    (0..MOST_MILLISECONDS_FOR_A_FORK).find_map(|_| {
        ForkDelay::try_new().or_else(|| {
            thread::sleep(Duration::from_millis(1));
            None
        })
    })
}
