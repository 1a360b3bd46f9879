//! Cancellation and progress for long computations.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

const WHOLE: f64 = (1u64 << 52) as f64;

/// Lets another thread cancel a computation and read its progress.
#[derive(Debug, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    done: AtomicU64,
}

impl Control {
    /// Makes the computation end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The share of the work that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / WHOLE).min(1.0)
    }

    /// Returns a control that is cancelled together with this one, and has its own progress.
    pub(crate) fn inner(&self) -> Self {
        Self { cancelled: Arc::clone(&self.cancelled), done: AtomicU64::new(0) }
    }

    /// Fails if the computation was cancelled.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}

/// A part of a computation, with the threads that it may use and its share of the total progress.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub control: &'a Control,
    pub threads: usize,
    share: f64,
}

impl<'a> Job<'a> {
    pub fn new(control: &'a Control, threads: usize) -> Self {
        Self { control, threads, share: 1.0 }
    }

    /// Returns the part of this job that does `work` out of `total`.
    pub fn part(self, work: f64, total: f64) -> Self {
        let share = if total > 0.0 { self.share * work / total } else { 0.0 };
        Self { share, ..self }
    }

    /// Returns a job for work inside one task. It uses one thread and reports no progress, because
    /// the task reports its own.
    pub fn nested(self) -> Self {
        Self { threads: 1, share: 0.0, ..self }
    }

    /// Returns a job that reports no progress, for work that is too small to matter.
    pub fn unreported(self) -> Self {
        Self { share: 0.0, ..self }
    }

    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Limits the number of threads, so that each thread gets enough of the `work` multiply-adds to
    /// be worth starting.
    pub fn sized_for(self, work: f64) -> Self {
        self.with_threads(self.threads.min((work / 4e6) as usize).max(1))
    }

    pub fn finish(self) {
        if self.share > 0.0 {
            self.control.done.fetch_add((self.share * WHOLE) as u64, Relaxed);
        }
    }
}
