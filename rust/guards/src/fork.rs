//! Safety across `fork`. The child process has the parent's memory, but none of its other threads.
//!
//! A thread that was at work leaves two things behind in the child: a lock that nobody will
//! release, and data that is half changed. [`ProcessLock`] deals with the first, and [`ForkDelay`]
//! with the second.

use std::convert::Infallible;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;
use std::{process, thread};

use arc_swap::ArcSwapOption;

use crate::lock;

/// The time between two checks of a thread that waits for a lock.
const CHECK_EVERY: Duration = Duration::from_millis(100);

/// A lock that is free again in a forked child, whoever held it in the parent.
pub struct ProcessLock(ArcSwapOption<OwnedLock>);

/// The lock of one process. A plain `Mutex` would not do, because a wait for it cannot be ended.
#[derive(Default)]
struct OwnedLock {
    process: u32,
    users: Mutex<Users>,
    released: Condvar,
}

#[derive(Default)]
struct Users {
    is_held: bool,
    waiting: usize,
}

/// Releases the lock when it is dropped, even if the holder panics.
struct Held<'a>(&'a OwnedLock);

impl ProcessLock {
    #[expect(clippy::new_without_default, reason = "`default` could not initialise a static")]
    pub const fn new() -> Self {
        Self(ArcSwapOption::const_empty())
    }

    pub fn with<R>(&self, work: impl FnOnce() -> R) -> R {
        let Ok(result) = self.with_checks(|| Ok::<_, Infallible>(()), work);
        result
    }

    /// Calls `work` while holding the lock. As long as another thread holds the lock, `check` is
    /// called regularly, and an error from `check` ends the wait.
    pub fn with_checks<R, E>(
        &self,
        mut check: impl FnMut() -> Result<(), E>,
        work: impl FnOnce() -> R,
    ) -> Result<R, E> {
        // The process is looked up again after each check, because a check may fork.
        loop {
            let (process, current) = (process_id(), self.0.load_full());
            if let Some(ours) = current.as_ref().filter(|owned| owned.process == process) {
                match ours.try_to_hold() {
                    Some(_held) => return Ok(work()),
                    None => check()?,
                }
            } else {
                let fresh = Arc::new(OwnedLock { process, ..OwnedLock::default() });
                self.0.compare_and_swap(&current, Some(fresh));
            }
        }
    }
}

impl OwnedLock {
    /// Returns `None` if another thread still holds the lock after [`CHECK_EVERY`].
    fn try_to_hold(&self) -> Option<Held<'_>> {
        let mut users = lock(&self.users);
        if users.is_held {
            users.waiting += 1;
            let woken = self.released.wait_timeout_while(users, CHECK_EVERY, |users| users.is_held);
            users = woken.unwrap_or_else(PoisonError::into_inner).0;
            users.waiting -= 1;
        }
        (!std::mem::replace(&mut users.is_held, true)).then(|| Held(self))
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        let mut users = lock(&self.0.users);
        users.is_held = false;
        // A notification is a system call, which would slow down small updates.
        if users.waiting > 0 {
            self.0.released.notify_one();
        }
    }
}

/// Two counts in one number. The high 32 bits count the forks that [`before`] has announced and
/// that have not ended. The low 32 bits count the [`ForkDelay`]s that are held.
static STATE: AtomicU64 = AtomicU64::new(0);
const ONE_FORK: u64 = 1 << 32;

/// The cached id of this process, or 0 if it is not yet known. Asking the system each time would
/// take a tenth of the time of a small update.
static KNOWN_ID: AtomicU32 = AtomicU32::new(0);

fn process_id() -> u32 {
    // During a fork this process may already be the child, so the cached id may be wrong.
    if STATE.load(SeqCst) >= ONE_FORK {
        return process::id();
    }
    if KNOWN_ID.load(SeqCst) == 0 {
        KNOWN_ID.store(process::id(), SeqCst);
    }
    KNOWN_ID.load(SeqCst)
}

/// A guard that makes any fork wait until the guard is dropped. Its holder must not wait for
/// anything that a forking thread could hold, such as Python's global interpreter lock.
pub struct ForkDelay(());

impl ForkDelay {
    /// Returns `None` if a fork has been announced. Waiting for that fork could deadlock, because
    /// the fork's other hooks may need a lock that this thread holds.
    pub fn try_new() -> Option<Self> {
        let one_more = |state| (state < ONE_FORK).then_some(state + 1);
        STATE.fetch_update(SeqCst, SeqCst, one_more).ok().map(|_| Self(()))
    }
}

impl Drop for ForkDelay {
    fn drop(&mut self) {
        STATE.fetch_sub(1, SeqCst);
    }
}

/// Announces a fork, and waits until no thread holds a `ForkDelay`.
pub fn before() {
    STATE.fetch_add(ONE_FORK, SeqCst);
    while !STATE.load(SeqCst).is_multiple_of(ONE_FORK) {
        thread::sleep(Duration::from_micros(200));
    }
}

/// Ends a fork in the parent.
pub fn after_in_parent() {
    // There is nothing to end if the hooks were registered in the middle of this fork.
    let _ = STATE.fetch_update(SeqCst, SeqCst, |state| state.checked_sub(ONE_FORK));
}

/// Ends a fork in the child. This also clears the forks that the parent's other threads had
/// announced.
pub fn after_in_child() {
    KNOWN_ID.store(0, SeqCst);
    STATE.store(0, SeqCst);
}
