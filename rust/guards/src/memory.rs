//! Turns a shortage of memory into an error instead of an abort.
//!
//! Rust aborts when an ordinary allocation fails. Not every allocation can be made to return an
//! error, since many are small or are inside libraries. So this module keeps a few MiB free for such
//! allocations. An operation starts only if [`has_spare`] is true. Every allocation that can be
//! large is first checked by [`with_room`], [`ensure_headroom`] or [`Room`]. The check fails if the
//! allocation would not leave those few MiB free.

use std::cell::Cell;
use std::collections::TryReserveError;
use std::hint::black_box;

use memmap2::MmapOptions;

use crate::fork::ProcessLock;

/// The memory that must remain free after each checked allocation.
pub const SPARE: usize = 4 << 20;
/// The most bytes that a thread may allocate between two checks. Checking every allocation would be
/// slow, because a check takes two system calls.
const MOST_UNCHECKED: usize = 1 << 20;
/// The memory needed to start a thread: its stack, plus the 128 MiB that glibc maps in order to
/// align the thread's 64 MiB arena. If a thread gets no arena, glibc tries to map one again at each
/// allocation, which can leave other threads without memory.
pub const THREAD_BYTES: usize = 132 << 20;

/// Held from a check until its allocation is done, so that two threads do not both plan to use the
/// same free memory.
static ALLOCATING: ProcessLock = ProcessLock::new();

thread_local! {
    static UNCHECKED: Cell<usize> = const { Cell::new(0) };
}

/// Allocates `bytes` only to find out whether that is possible. This usually needs no system call.
fn trial(bytes: usize) -> Option<Vec<u8>> {
    let mut block = Vec::new();
    block.try_reserve_exact(bytes).ok()?;
    // Without `black_box`, the compiler may remove the allocation and assume that it succeeds.
    Some(black_box(block))
}

/// Whether the allocator can provide `bytes`.
pub fn can_allocate(bytes: usize) -> bool {
    trial(bytes).is_some()
}

/// Whether there is enough memory for the allocations that an operation makes before its first
/// check.
pub fn has_spare() -> bool {
    can_allocate(2 * MOST_UNCHECKED)
}

/// Whether small allocations come from a heap, so that each takes about its own size.
///
/// If a thread's arena is full and no new arena can be mapped, glibc maps a whole page for each
/// allocation. All estimates of memory are then too low. In that state, every allocation starts
/// `HEADER` bytes into a page, so this function looks at the addresses of a few allocations.
pub fn has_heap() -> bool {
    const PAGE: usize = 4096;
    const HEADER: usize = 2 * size_of::<usize>();
    // One heap block may start at that offset by chance, but several blocks in a row are very
    // unlikely to.
    let mut held = [const { None }; 6];
    for place in &mut held {
        // A smaller block could come from glibc's cache of freed blocks.
        let Some(block) = trial(PAGE / 2) else { return false };
        if block.as_ptr().addr() % PAGE != HEADER {
            return true;
        }
        *place = Some(block);
    }
    can_map(THREAD_BYTES)
}

/// Whether the system can map `bytes` and still have [`SPARE`] left. No page is touched.
fn can_map(bytes: usize) -> bool {
    MmapOptions::new().len(bytes.saturating_add(SPARE)).no_reserve_swap().map_anon().is_ok()
}

/// Whether `bytes` could be allocated. Unlike [`with_room`], this does not add `bytes` to the
/// thread's unchecked total. Use it to ask about a worst case that will probably not happen.
pub fn is_available(bytes: usize) -> bool {
    bytes < MOST_UNCHECKED || ALLOCATING.with(|| can_map(bytes) && has_heap())
}

/// Calls `allocate`, which takes about `bytes`. Returns `None` instead if too little memory would
/// be left. Small requests are only added up, until their total reaches [`MOST_UNCHECKED`].
pub fn with_room<R>(bytes: usize, allocate: impl FnOnce() -> R) -> Option<R> {
    let (mut allocate, mut result) = (Some(allocate), None);
    call_if_room(bytes, &mut || result = allocate.take().map(|allocate| allocate()));
    result
}

/// This function is not generic, so that the locking is compiled once, and not for each caller.
fn call_if_room(bytes: usize, allocate: &mut dyn FnMut()) {
    let unchecked = UNCHECKED.get().saturating_add(bytes);
    if unchecked < MOST_UNCHECKED {
        UNCHECKED.set(unchecked);
        allocate();
    } else if ALLOCATING.with(|| can_map(bytes).then(allocate)).is_some() {
        UNCHECKED.set(0);
    }
}

/// Fails unless `bytes` are free at this moment, however few they are.
pub fn ensure_headroom(bytes: usize) -> Result<(), TryReserveError> {
    if ALLOCATING.with(|| can_map(bytes)) { Ok(()) } else { Err(shortage()) }
}

/// The error of a failed reservation. The standard library has no constructor for it.
fn shortage() -> TryReserveError {
    Vec::<u8>::new().try_reserve(usize::MAX).expect_err("no vector can be that long")
}

/// Grows a vector without the risk of an abort, either here or in the next small allocation.
pub trait Room {
    /// Makes sure that `more` items can be added without allocating. A vector that has to grow at
    /// least doubles.
    fn make_room(&mut self, more: usize) -> Result<(), TryReserveError>;
}

impl<T> Room for Vec<T> {
    #[inline(always)]
    fn make_room(&mut self, more: usize) -> Result<(), TryReserveError> {
        if more <= self.capacity() - self.len() { Ok(()) } else { grow(self, more) }
    }
}

#[cold]
#[inline(never)]
fn grow<T>(items: &mut Vec<T>, more: usize) -> Result<(), TryReserveError> {
    let capacity = items.len().saturating_add(more).max(2 * items.capacity());
    let bytes = capacity.saturating_mul(size_of::<T>());
    with_room(bytes, || items.try_reserve_exact(capacity - items.len())).ok_or_else(shortage)?
}

/// Returns how many new threads, up to `wanted`, fit in the free memory.
pub fn threads_that_fit(wanted: usize) -> usize {
    let mut threads = wanted;
    while !is_available(threads.saturating_mul(THREAD_BYTES)) {
        threads = threads * 3 / 4;
    }
    threads
}
