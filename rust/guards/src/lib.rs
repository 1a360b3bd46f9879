//! Keeps a process working when its memory runs out or when it forks. The sketches and the readers
//! of edge files share these guards, because they draw on the same memory.

pub mod fork;
pub mod memory;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks `mutex`, even if an earlier holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
