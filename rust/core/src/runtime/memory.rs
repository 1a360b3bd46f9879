//! The checks of free memory from [`motifsketch_guards::memory`], with this crate's errors.

use motifsketch_guards::memory as guard;
pub use motifsketch_guards::memory::{
    can_allocate, has_heap, has_spare, is_available, threads_that_fit,
};

use crate::{Error, Result};

#[cold]
pub(crate) fn refused(bytes: usize) -> Error {
    Error::Allocation(format!("this machine cannot give {bytes} bytes of memory"))
}

/// Calls `allocate`, which takes about `bytes`. Fails instead if too little memory would be left.
pub(crate) fn with_room<R>(bytes: usize, allocate: impl FnOnce() -> R) -> Result<R> {
    guard::with_room(bytes, allocate).ok_or_else(|| refused(bytes.saturating_add(guard::SPARE)))
}

/// Checks that about `bytes` are free. Call this before allocations that would abort on failure.
///
/// Small requests are only added up, and the free memory is checked when their total is large. Any
/// request above zero also fails if [`has_heap`] is false.
pub fn make_room(bytes: usize) -> Result<()> {
    if bytes > 0 && !has_heap() {
        return Err(refused(bytes.max(guard::THREAD_BYTES)));
    }
    with_room(bytes, || ())
}
