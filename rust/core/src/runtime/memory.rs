//! Running short of memory without an abort.
//!
//! Rust aborts when an ordinary allocation fails, and neither small allocations nor those inside
//! libraries can all be made fallible. So memory is never used up. An operation starts only if
//! [`has_spare`], and all that can be large goes through [`make_room`] or `buffer`, which fail
//! while a few MiB are still left for the rest.

use std::cell::Cell;
use std::hint::black_box;

use memmap2::MmapOptions;

use super::fork::ProcessLock;
use crate::{Error, Result};

/// What is left after each check.
const SPARE: usize = 4 << 20;
/// A check takes two system calls, so a thread may take this much between two.
const MOST_UNCHECKED: usize = 1 << 20;
/// A thread's stack, and twice the arena of 64 MiB that glibc maps for it, in order to align that.
/// A thread that gets no arena maps and unmaps as much at each allocation, and starves the others.
const THREAD_BYTES: usize = 132 << 20;

/// Held from a check until the allocation that it was for.
static ALLOCATING: ProcessLock = ProcessLock::new();

thread_local! {
    static UNCHECKED: Cell<usize> = const { Cell::new(0) };
}

pub(crate) fn refused(bytes: usize) -> Error {
    Error::Allocation(format!("this machine cannot give {bytes} bytes of memory"))
}

/// An allocation that is made only to see whether it can be. It mostly takes no system call.
fn trial(bytes: usize) -> Option<Vec<u8>> {
    let mut block = Vec::new();
    block.try_reserve_exact(bytes).ok()?;
    // Without `black_box`, the compiler may drop the allocation and take it to succeed.
    Some(black_box(block))
}

/// Whether the allocator can give `bytes`.
pub fn can_allocate(bytes: usize) -> bool {
    trial(bytes).is_some()
}

/// Whether there is memory for what an operation allocates before its first check.
pub fn has_spare() -> bool {
    can_allocate(2 * MOST_UNCHECKED)
}

/// Whether a small allocation takes no more than its size.
///
/// If a thread's arena is full and no other can be mapped, glibc maps a page for each allocation,
/// and puts the data just behind a header. Then no estimate of memory holds.
pub fn has_heap() -> bool {
    const PAGE: usize = 4096;
    const HEADER: usize = 2 * size_of::<usize>();
    // A block of the heap may lie at that place too, but several at once hardly will.
    let mut held = [const { None }; 6];
    for place in &mut held {
        // A smaller block could come from a cache of freed ones.
        let Some(block) = trial(PAGE / 2) else { return false };
        if block.as_ptr().addr() % PAGE != HEADER {
            return true;
        }
        *place = Some(block);
    }
    can_map(THREAD_BYTES)
}

/// No page is touched.
fn can_map(bytes: usize) -> bool {
    MmapOptions::new().len(bytes.saturating_add(SPARE)).no_reserve_swap().map_anon().is_ok()
}

/// Whether `bytes` could be had, for work that will probably need far less.
pub(crate) fn is_available(bytes: usize) -> bool {
    bytes < MOST_UNCHECKED || ALLOCATING.with(|| can_map(bytes) && has_heap())
}

/// Calls `allocate`, which takes about `bytes`, if that leaves memory to spare.
pub(crate) fn with_room<R>(bytes: usize, allocate: impl FnOnce() -> R) -> Result<R> {
    let unchecked = UNCHECKED.get().saturating_add(bytes);
    if unchecked < MOST_UNCHECKED {
        UNCHECKED.set(unchecked);
        return Ok(allocate());
    }
    let result = ALLOCATING.with(|| can_map(bytes).then(allocate));
    let result = result.ok_or_else(|| refused(bytes.saturating_add(SPARE)))?;
    UNCHECKED.set(0);
    Ok(result)
}

/// Goes before allocations that cannot fail gracefully, and that take at most about `bytes`.
pub fn make_room(bytes: usize) -> Result<()> {
    if bytes > 0 && !has_heap() {
        return Err(refused(bytes.max(THREAD_BYTES)));
    }
    with_room(bytes, || ())
}

/// How many of `wanted` new threads there is memory for.
pub fn threads_that_fit(wanted: usize) -> usize {
    let mut threads = wanted;
    while !is_available(threads.saturating_mul(THREAD_BYTES)) {
        threads = threads * 3 / 4;
    }
    threads
}
