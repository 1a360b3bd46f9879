//! Memory for matrix products.
//!
//! At a thread's first product, faer allocates scratch space of twice the machine's last-level
//! caches, and aborts if it cannot. So each thread does a small product first, under a check.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, thread};

use motifsketch_numeric::Window;

use super::control::Job;
use super::fork::ForkDelay;
use super::{memory, parallel};
use crate::Result;

/// faer multiplies matrices of up to 16 rows without scratch space.
const TRIAL_ROWS: usize = 24;
/// For systems that do not list their caches.
const USUAL_CACHE_BYTES: usize = 64 << 20;
const LEAST_CACHE_BYTES: usize = 2 << 20;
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
    prepare_thread()?;
    let others = job.threads.min(tasks.len()).saturating_sub(1);
    let others = memory::threads_that_fit_with(others, scratch_bytes().saturating_add(task_bytes));
    parallel::map(job.with_threads(1 + others), tasks, scratch, |scratch, task| {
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
    // The process's very first product holds a lock in faer, which a child must not inherit.
    let _delay = (!ANY_IS_PREPARED.load(Relaxed)).then(delay_after_any_fork);
    memory::with_room(scratch_bytes(), || {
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

/// faer does not tell this size, so it is found in the way that faer finds it.
fn scratch_bytes() -> usize {
    static KNOWN: AtomicUsize = AtomicUsize::new(0);
    if KNOWN.load(Relaxed) == 0 {
        let shared = cache_per_core(3).map(|bytes| bytes * num_cpus::get_physical());
        let own = cache_per_core(2).map(|bytes| 4 * bytes);
        KNOWN.store(
            2 * shared.max(own).unwrap_or(USUAL_CACHE_BYTES).max(LEAST_CACHE_BYTES),
            Relaxed,
        );
    }
    KNOWN.load(Relaxed)
}

/// One core's share of a cache, from Linux's list. Caches 2 and 3 are those of levels 2 and 3.
fn cache_per_core(index: usize) -> Option<usize> {
    let read = |index: usize, name: &str| {
        fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}")).ok()
    };
    let sharers = |index: usize| -> Option<usize> {
        let mask = read(index, "shared_cpu_map")?;
        Some(mask.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum::<u32>()
            as usize)
    };
    let kibibytes: usize = read(index, "size")?.trim().strip_suffix('K')?.parse().ok()?;
    (1024 * kibibytes * sharers(0)?).checked_div(sharers(index)?)
}
