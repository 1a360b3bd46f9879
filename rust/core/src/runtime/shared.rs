//! A value that many threads read and change, and that a forked child finds whole.

use std::sync::Arc;

use arc_swap::ArcSwapOption;

use super::fork::{ForkDelay, ProcessLock};
use crate::Result;

/// Readers take a snapshot and let go of the lock. A writer works in place, unless a snapshot is
/// still in use or a fork is under way: then it changes a copy, and swaps that in at one stroke.
pub struct SharedCell<T> {
    lock: ProcessLock,
    /// Empty only while it is changed in place, and forks wait for that.
    value: ArcSwapOption<T>,
}

/// What a writer can do while it holds the lock.
pub struct Locked<'a, T>(&'a ArcSwapOption<T>);

/// A value that was taken out of its cell. It goes back even if its writer panics.
struct Taken<'a, T> {
    cell: &'a ArcSwapOption<T>,
    value: Option<Arc<T>>,
}

impl<T> SharedCell<T> {
    /// `value` may be a snapshot of another cell.
    pub fn new(value: Arc<T>) -> Self {
        Self { lock: ProcessLock::new(), value: ArcSwapOption::new(Some(value)) }
    }

    /// Does `work` while no other thread can. It must not wait for another lock.
    pub fn locked<R>(&self, work: impl FnOnce(Locked<T>) -> R) -> R {
        self.lock.with(|| work(Locked(&self.value)))
    }
}

impl<T> Locked<'_, T> {
    /// The value as it is now. Later changes do not reach it.
    pub fn snapshot(&self) -> Arc<T> {
        self.0.load_full().expect("the process forked during an update without running its hooks")
    }

    /// Applies `change`, which must leave the value as it was if it fails.
    pub fn change(
        self,
        try_clone: impl FnOnce(&T) -> Result<T>,
        change: impl FnOnce(&mut T) -> Result<()>,
    ) -> Result<()> {
        if let Some(_delay) = ForkDelay::try_new() {
            let mut taken = Taken { cell: self.0, value: self.0.swap(None) };
            if let Some(value) = taken.value.as_mut().and_then(Arc::get_mut) {
                return change(value);
            }
        }
        let mut copy = try_clone(&self.snapshot())?;
        change(&mut copy)?;
        self.0.store(Some(Arc::new(copy)));
        Ok(())
    }
}

impl<T> Drop for Taken<'_, T> {
    fn drop(&mut self) {
        self.cell.store(self.value.take());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;
    use crate::runtime::fork;

    /// Adds 1, and returns whether that took a copy.
    fn increment(cell: &SharedCell<u32>) -> bool {
        let mut is_copied = false;
        let copy = |value: &u32| {
            is_copied = true;
            Ok(*value)
        };
        cell.locked(|value| {
            value.change(copy, |value| {
                *value += 1;
                Ok(())
            })
        })
        .unwrap();
        is_copied
    }

    #[test]
    fn a_writer_copies_only_for_a_snapshot_or_a_fork() {
        let cell = SharedCell::new(Arc::new(0));
        assert!(!increment(&cell));
        let snapshot = cell.locked(|value| value.snapshot());
        assert!(increment(&cell) && !increment(&cell));
        fork::before();
        assert!(increment(&cell));
        fork::after_in_parent();
        assert!(!increment(&cell));
        assert!(cell.locked(|value| value.change(|it| Ok(*it), |_| Err(Error::Overflow))).is_err());
        assert_eq!((*snapshot, *cell.locked(|value| value.snapshot())), (1, 5));
    }
}
