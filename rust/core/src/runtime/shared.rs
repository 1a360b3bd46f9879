//! A value that many threads can read and change, and that a forked child never finds half changed.

use std::sync::Arc;

use arc_swap::ArcSwapOption;

use super::fork::{ForkDelay, ProcessLock};
use crate::Result;

/// A copy-on-write cell. Readers take a snapshot and release the lock. A writer changes the value
/// in place, unless a snapshot is still in use or a fork has been announced. In those cases the
/// writer changes a copy, and swaps the copy in atomically.
pub struct SharedCell<T> {
    lock: ProcessLock,
    /// Empty only while a writer changes the value in place. A fork waits until that change ends.
    value: ArcSwapOption<T>,
}

/// Access to the value while the lock is held.
pub struct Locked<'a, T>(&'a ArcSwapOption<T>);

/// A value that was taken out of its cell. Dropping this puts the value back, even if the writer
/// panics.
struct Taken<'a, T> {
    cell: &'a ArcSwapOption<T>,
    value: Option<Arc<T>>,
}

impl<T> SharedCell<T> {
    /// `value` may be a snapshot of another cell.
    pub fn new(value: Arc<T>) -> Self {
        Self { lock: ProcessLock::new(), value: ArcSwapOption::new(Some(value)) }
    }

    /// Calls `work` while holding the lock. `work` must not wait for another lock.
    pub fn locked<R>(&self, work: impl FnOnce(Locked<T>) -> R) -> R {
        self.lock.with(|| work(Locked(&self.value)))
    }

    /// Like [`Self::locked`], but calls `check` regularly while another thread holds the lock. An
    /// error from `check` ends the wait.
    pub fn locked_with_checks<R, E>(
        &self,
        check: impl FnMut() -> std::result::Result<(), E>,
        work: impl FnOnce(Locked<T>) -> R,
    ) -> std::result::Result<R, E> {
        self.lock.with_checks(check, || work(Locked(&self.value)))
    }
}

impl<T> Locked<'_, T> {
    /// Returns the current value. Later changes to the cell do not affect the snapshot.
    pub fn snapshot(&self) -> Arc<T> {
        self.0.load_full().expect("the process forked during an update without running its hooks")
    }

    /// Replaces the value. `value` may be a snapshot of another cell.
    pub fn replace(self, value: Arc<T>) {
        self.0.store(Some(value));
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

    /// Adds 1, and returns whether the value had to be copied.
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
