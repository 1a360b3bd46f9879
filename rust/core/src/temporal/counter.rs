//! All-or-nothing updates of a [`Record`], the state of a counter, which many threads share.
//!
//! An update counts with a [`Scanner`], and changes the record only briefly at the end. So a batch
//! needs neither a backup nor a rollback.
//!
//! The scanner is a cache. An update takes it out, and puts it back only on success. The scanner is
//! therefore missing after a failure, in a counter that was copied or loaded, and in a child
//! process that was forked during an update. The next update then rebuilds it from the held events.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arc_swap::ArcSwapOption;

use super::limits::{Limits, Refusal};
use super::record::Record;
use super::scan::Scanner;
use super::slices::Detail;
use super::stream::Events;
use super::update::{Counted, Update};
use crate::Result;
use crate::exact::Effort;
use crate::runtime::fork::ProcessLock;
use crate::runtime::shared::SharedCell;

/// The work after which a brief update gives up. It takes a few tenths of a second.
const BRIEF_WORK: u64 = 1 << 32;

/// What an update did, or why it changed nothing.
pub type Outcome = std::result::Result<Counted, Refusal>;

/// Counts temporal patterns in batches of events. Readers never wait for a long update.
pub struct TemporalCounter {
    record: SharedCell<Record>,
    /// Locked for a whole update, because the counts of a batch depend on the batch before it.
    updating: ProcessLock,
    scanner: ArcSwapOption<Scanner>,
    /// The work of the latest update, which predicts that of the next.
    latest_work: AtomicU64,
}

impl TemporalCounter {
    /// A counter that continues from `record`, which may be a snapshot of another counter.
    pub fn new(record: Arc<Record>) -> Self {
        let (updating, scanner) = (ProcessLock::new(), ArcSwapOption::empty());
        Self { record: SharedCell::new(record), updating, scanner, latest_work: AtomicU64::new(0) }
    }

    /// The current record. While the snapshot is alive, an update clones the record to change it.
    pub fn snapshot(&self) -> Arc<Record> {
        self.record.locked(|record| record.snapshot())
    }

    /// Calls `look` with the record while holding its lock, so `look` must be quick. Unlike a
    /// snapshot, this never makes an update clone the record.
    pub fn peek<R>(&self, look: impl FnOnce(&Record) -> R) -> R {
        self.record.locked(|record| look(&record.snapshot()))
    }

    /// Adds `batch`, and counts the copies that its events complete. With a lateness, it counts
    /// those of the events that stop waiting.
    ///
    /// Returns a [`Refusal`] if the batch is out of order, or if it exceeds `memory` or `max_work`.
    pub fn update(
        &self,
        batch: Events,
        detail: Detail,
        memory: u64,
        effort: Effort,
    ) -> Result<Outcome> {
        let add = || self.add(batch, detail, memory, effort, false);
        let outcome = self.updating.with_checks(|| effort.control.check(), add)??;
        Ok(outcome.expect("only a brief update gives up"))
    }

    /// Like [`Self::update`], for a caller who cannot cancel. It returns `None` and changes nothing
    /// if the update, or the wait for another update, takes more than a fraction of a second.
    pub fn update_briefly(
        &self,
        batch: Events,
        detail: Detail,
        memory: u64,
        effort: Effort,
    ) -> Result<Option<Outcome>> {
        // Giving up costs the scanner, so do not even try after an update that came close.
        if self.latest_work.load(Relaxed) > BRIEF_WORK / 8 || batch.len() > Update::BRIEF_ROWS {
            return Ok(None);
        }
        let brief = Effort { max_work: effort.max_work.min(BRIEF_WORK as f64), ..effort };
        let add = || self.add(batch, detail, memory, brief, true);
        Ok(match self.updating.with_checks(|| Err(()), add).unwrap_or(Ok(None))? {
            Some(Err(Refusal::Work(_))) if brief.max_work < effort.max_work => None,
            outcome => outcome,
        })
    }

    /// Makes several updates all or nothing. `revise` gets a copy of this counter, and returns the
    /// counter whose state this one takes. Other updates wait until then.
    ///
    /// `check` is called regularly during the wait for another update, and its error ends the wait.
    pub fn revise<E>(
        &self,
        check: impl FnMut() -> std::result::Result<(), E>,
        revise: impl FnOnce(Self) -> std::result::Result<Self, E>,
    ) -> std::result::Result<(), E> {
        self.updating.with_checks(check, || {
            let revised = revise(self.successor())?;
            self.record.locked(|record| record.replace(revised.snapshot()));
            self.scanner.store(revised.scanner.swap(None));
            Ok(())
        })?
    }

    /// A copy that takes over the scanner. No update of this counter may be running.
    pub fn successor(&self) -> Self {
        Self { scanner: self.scanner.swap(None).into(), ..Self::new(self.snapshot()) }
    }

    fn add(
        &self,
        batch: Events,
        detail: Detail,
        memory: u64,
        effort: Effort,
        is_brief: bool,
    ) -> Result<Option<Outcome>> {
        let record = self.snapshot();
        let update = match Update::plan(&record, batch)? {
            Ok(update) => update,
            Err(refusal) => return Ok(Some(Err(refusal))),
        };
        if is_brief && !update.is_brief(&record, self.scanner.load().is_some()) {
            return Ok(None);
        }
        let limits = Limits::new(effort.control, memory, effort.max_work);
        let mut scanner = self.scanner.swap(None).and_then(Arc::into_inner);
        let result = update.count(&record, &mut scanner, detail, &limits, effort.machine.threads);
        if let Some(refusal) = limits.refusal() {
            drop((result, scanner));
            return Ok(Some(Err(update.measured(&record, refusal, &limits))));
        }
        let (counted, change) = result?;
        // Drop the snapshot, so that the record can be changed in place without being cloned.
        drop(record);
        effort.control.check()?;
        self.record.locked(|record| {
            record.change(Record::try_clone, |record| {
                update.commit(record, &change, scanner.as_ref())
            })
        })?;
        self.scanner.store(scanner.filter(|scanner| !scanner.is_worn()).map(Arc::new));
        self.latest_work.store(counted.work, Relaxed);
        Ok(Some(Ok(counted)))
    }
}
