//! Runs work on scoped threads. There is no thread pool, because a pool would hang in a forked
//! child.

use std::sync::{Mutex, PoisonError};
use std::thread;

pub use motifsketch_guards::lock;

use crate::Result;
use crate::runtime::control::Job;
use crate::runtime::{buffer, memory};

/// Runs `worker` on up to `threads` threads, including the calling thread. The results are in no
/// particular order.
///
/// Workers must take their tasks from a shared queue. Then all tasks still get done if a thread
/// cannot be started, because memory is short or the system refuses.
pub fn run<R: Send>(threads: usize, worker: impl Fn() -> R + Sync) -> Vec<R> {
    let results = Mutex::new(Vec::with_capacity(threads));
    on_threads(threads, &|| {
        let result = worker();
        lock(&results).push(result);
    });
    results.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// This function is not generic, so that the code that starts threads is compiled only once.
fn on_threads(threads: usize, worker: &(dyn Fn() + Sync)) {
    let others = memory::threads_that_fit(threads.saturating_sub(1));
    if others == 0 {
        return worker();
    }
    thread::scope(|scope| {
        let others: Vec<_> = (0..others)
            .filter_map(|_| thread::Builder::new().spawn_scoped(scope, worker).ok())
            .collect();
        worker();
        for other in others {
            other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}

/// Does each task once, with one `scratch` value for each thread. The results are in the order of
/// the tasks, so that floating-point sums over them do not depend on the number of threads.
pub fn map<Task, Scratch, R: Send>(
    job: Job,
    tasks: impl ExactSizeIterator<Item = Task> + Send,
    scratch: impl Fn() -> Scratch + Sync,
    work: impl Fn(&mut Scratch, Task) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let count = tasks.len();
    let mut slots = buffer::reserved(count)?;
    slots.resize_with(count, || None);
    let queue = Mutex::new(tasks.zip(&mut slots));
    let next = || lock(&queue).next();
    let outcomes = run(job.threads.min(count), || {
        let mut scratch = scratch();
        while let Some((task, slot)) = next() {
            job.control.check()?;
            *slot = Some(work(&mut scratch, task)?);
            job.part(1.0, count as f64).finish();
        }
        Ok(())
    });
    drop(queue);
    outcomes.into_iter().collect::<Result<()>>()?;
    let mut results = buffer::reserved(count)?;
    results.extend(slots.into_iter().flatten());
    Ok(results)
}
