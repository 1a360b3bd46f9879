//! Shares the roots of a search among threads, and hands the copies out in blocks.
//!
//! The copies come in the order of their roots, so their order does not depend on the threads.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::host::Host;
use super::plan::Plan;
use super::query::Query;
use super::walk::{Task, Walk};
use crate::Result;
use crate::exact::Effort;
use crate::runtime::buffer::reserve;
use crate::runtime::control::Control;
use crate::runtime::parallel;

const MOST_TASKS: u32 = 1024;
/// With several threads, each works up to this many tasks ahead of the first unfinished task.
const TASKS_AHEAD: usize = 32;
/// The copies that a task may hold while earlier tasks are unfinished.
const TASK_COPIES: u64 = 1 << 13;
/// After this much work, which takes about a quarter of a second, a block need not be full.
const BLOCK_WORK: u64 = 1 << 31;

/// A block of copies.
#[derive(Default)]
pub struct Found {
    /// The number of copies.
    pub copies: u64,
    /// For each copy in turn, what the slots of [`Query::reported`] are bound to.
    pub cells: Vec<u32>,
}

/// A search that is under way.
pub struct Search {
    plan: Plan,
    tasks: VecDeque<Task>,
    all_tasks: usize,
    work: AtomicU64,
}

impl Search {
    /// Prepares the search. `work` is the work already done, which counts towards `max_work`.
    pub fn new(host: Host, query: Query, work: u64, control: &Control) -> Result<Self> {
        let plan = Plan::new(host, query, control)?;
        let (roots, mut tasks) = (plan.roots(), VecDeque::new());
        let step = roots / MOST_TASKS + 1;
        for first in (0..roots).step_by(step as usize) {
            tasks.push_back(Task::new(first..roots.min(first.saturating_add(step))));
        }
        Ok(Self { plan, all_tasks: tasks.len(), tasks, work: work.into() })
    }

    /// The work so far, in multiply-adds.
    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// Finds the next copies, or none if all have been found. It stops when it has `wanted` copies,
    /// though with several threads it may then have more. After an error, the search is over.
    pub fn next(&mut self, wanted: u64, effort: Effort) -> Result<Found> {
        let found = self.next_block(wanted, effort);
        found.inspect_err(|_| self.tasks.clear())
    }

    fn next_block(&mut self, wanted: u64, effort: Effort) -> Result<Found> {
        let (mut found, work_before) = (Found::default(), self.work());
        let (threads, is_count) = (effort.machine.threads, self.plan.query.reported.is_empty());
        let job = effort.job().part(1.0, self.all_tasks as f64);
        job.part((self.all_tasks - self.tasks.len()) as f64, 1.0).finish();
        while !self.tasks.is_empty()
            && found.copies < wanted
            && (found.copies == 0 || self.work() - work_before < BLOCK_WORK)
        {
            let (ahead, room) = match threads {
                _ if is_count => (usize::MAX, u64::MAX),
                1 => (1, wanted - found.copies),
                _ => (threads * TASKS_AHEAD, TASK_COPIES),
            };
            let tasks = self.tasks.iter_mut().take(ahead);
            let is_due = |task: &&mut Task| !task.roots.is_empty() && task.copies < room;
            let due = Vec::from_iter(tasks.filter(is_due));
            let (count, queue) = (due.len(), Mutex::new(due.into_iter()));
            let next = || parallel::lock(&queue).next();
            let outcomes = parallel::run(threads.min(count), || -> Result<()> {
                while let Some(task) = next() {
                    Walk::new(&self.plan, task, room, effort, &self.work).run()?;
                    if task.roots.is_empty() {
                        job.finish();
                    }
                }
                Ok(())
            });
            outcomes.into_iter().collect::<Result<()>>()?;
            while let Some(task) = self.tasks.front_mut() {
                found.copies += std::mem::take(&mut task.copies);
                reserve(&mut found.cells, task.cells.len())?;
                found.cells.append(&mut task.cells);
                if !task.roots.is_empty() {
                    break;
                }
                self.tasks.pop_front();
            }
        }
        Ok(found)
    }
}
