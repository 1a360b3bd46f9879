//! Picking from a batch the edges that a level keeps.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::level::{Hashes, Level};
use super::loose::Loose;
use super::parameters::Parameters;
use crate::Result;
use crate::hash::{BLOCK, GRANULE};
use crate::input::Batch;
use crate::runtime::Machine;
use crate::runtime::parallel::{self, lock};
use crate::sketch::{Totals, asymmetry_of};

/// The rows of a task. A pass ends between tasks, and at the same one for any number of threads.
const TASK_ROWS: usize = 1 << 14;
/// Fewer tasks do not pay for starting a thread.
const TASKS_PER_THREAD: usize = 8;
/// Cancellation is checked between passes.
const PASS_ROWS: usize = 1 << 24;

pub struct Sieve<'a, 'data> {
    pub batch: &'a Batch<'data>,
    pub parameters: Parameters,
    pub level: Level,
    pub machine: Machine,
}

impl Sieve<'_, '_> {
    /// Adds the edges that are kept to `loose`, from row `first` until it has `limit` of them or
    /// the pass ends. Returns the next row, and the totals of those before it.
    pub fn pass(&self, first: usize, limit: usize, loose: &mut Loose) -> Result<(usize, Totals)> {
        let end = self.batch.len().min(first + PASS_ROWS);
        let tasks = (first..end).step_by(TASK_ROWS).map(|first| first..end.min(first + TASK_ROWS));
        let threads = self.machine.threads.min(tasks.len() / TASKS_PER_THREAD);
        let (mut next, mut totals) = (first, Totals::default());
        let mut done = if threads > 1 {
            self.ahead(tasks.clone(), threads, limit.saturating_sub(loose.edges()))?
        } else {
            Vec::new()
        }
        .into_iter();
        for rows in tasks {
            next = rows.end;
            let added = match done.next() {
                Some(task) => loose.append(&task.loose).map(|()| task.totals)?,
                None => self.task(rows, loose)?,
            };
            totals = totals.combined(added, false)?;
            if loose.edges() >= limit {
                break;
            }
        }
        Ok((next, totals))
    }

    /// Does the first tasks on several threads, until they have kept `limit` edges.
    fn ahead(
        &self,
        tasks: impl Iterator<Item = Range<usize>> + Send,
        threads: usize,
        limit: usize,
    ) -> Result<Vec<Done>> {
        let (queue, kept) = (Mutex::new(tasks), AtomicUsize::new(0));
        let next = || (kept.load(Relaxed) < limit).then(|| lock(&queue).next())?;
        let parts = parallel::run(threads, || -> Result<_> {
            let mut done = Vec::new();
            while let Some(rows) = next() {
                let mut loose = Loose::default();
                let (first, totals) = (rows.start, self.task(rows, &mut loose)?);
                kept.fetch_add(loose.edges(), Relaxed);
                done.push(Done { first, loose, totals });
            }
            Ok(done)
        });
        let mut done = Vec::new();
        for part in parts {
            done.extend(part?);
        }
        done.sort_unstable_by_key(|task| task.first);
        Ok(done)
    }

    fn task(&self, rows: Range<usize>, loose: &mut Loose) -> Result<Totals> {
        self.batch.check_signs(rows.clone())?;
        let mut task = Task {
            hashes: self.parameters.hashes(self.machine.simd),
            copied: [[0; 2]; BLOCK],
            column: [0; BLOCK],
            deleted: [self.batch.negated; BLOCK],
            groups: [[[0; 2]; BLOCK]; 2],
            group_lens: [0; 2],
            totals: Totals::default(),
        };
        self.machine.simd.vectorise(
            #[inline(always)]
            || {
                for first in rows.clone().step_by(BLOCK) {
                    task.block(self, first..rows.end.min(first + BLOCK), loose)?;
                }
                for (sign, group) in task.groups.iter().enumerate() {
                    loose.push(&group[..task.group_lens[sign]], sign == 1)?;
                }
                Ok(task.totals)
            },
        )
    }
}

struct Done {
    first: usize,
    loose: Loose,
    totals: Totals,
}

struct Task {
    hashes: Hashes,
    copied: [[u64; 2]; BLOCK],
    column: [u64; BLOCK],
    deleted: [bool; BLOCK],
    /// The insertions and the deletions that are kept, until they fill a group.
    groups: [[[u64; 2]; BLOCK]; 2],
    group_lens: [usize; 2],
    totals: Totals,
}

impl Task {
    #[inline(always)]
    fn block(&mut self, sieve: &Sieve, rows: Range<usize>, loose: &mut Loose) -> Result<()> {
        let (batch, parameters, mut len) = (sieve.batch, sieve.parameters, rows.len());
        if let Some(signs) = &batch.signs {
            signs.read(rows.start, &mut self.deleted[..len], |sign| {
                (sign >> 63 == 1) ^ batch.negated
            });
        }
        let upcoming = batch.rows.map_or(&[][..], |all| &all[rows.end..]);
        // Another thread may write to the batch, and the edge that is kept must be the one hashed.
        if let Some(all) = batch.rows {
            self.copied[..len].copy_from_slice(&all[rows]);
        } else {
            for (end, column) in [batch.sources, batch.targets].iter().enumerate() {
                column.read(rows.start, &mut self.column[..len], |id| id);
                self.copied.iter_mut().zip(&self.column).for_each(|(edge, &id)| edge[end] = id);
            }
        }
        if parameters.symmetric {
            len = self.keep_one_direction(len, parameters.seed);
        }
        let edges = &self.copied[..len.next_multiple_of(GRANULE)];
        let deletions = self.deleted[..len].iter().map(|&deleted| u32::from(deleted)).sum::<u32>();
        self.totals.edges += len as i64 - 2 * i64::from(deletions);

        // With one bucket any hashes will do, even those of no edge.
        if sieve.level > Level::WHOLE {
            self.hashes.compute(edges, upcoming);
        }
        let mut pushed = Ok(());
        sieve.level.for_each_kept(
            &self.hashes,
            len,
            #[inline(always)]
            |row| {
                let ([source, target], sign) = (edges[row], usize::from(self.deleted[row]));
                // The ends of a self-loop share a bucket, so every self-loop comes here.
                if source == target && !parameters.bipartite {
                    let net = 1 - 2 * sign as i64;
                    self.totals.edges -= net;
                    self.totals.self_loops += net;
                    return;
                }
                let (group, group_len) = (&mut self.groups[sign], &mut self.group_lens[sign]);
                group[*group_len % BLOCK] = if parameters.is_ordered() {
                    [source, target]
                } else {
                    [source.min(target), source.max(target)]
                };
                *group_len += 1;
                if *group_len == BLOCK {
                    *group_len = 0;
                    if let Err(error) = loose.push(group, sign == 1) {
                        pushed = Err(error);
                    }
                }
            },
        );
        pushed
    }

    /// Drops the rows that run from a larger id to a smaller, and returns how many are left.
    fn keep_one_direction(&mut self, len: usize, seed: u64) -> usize {
        let mut kept = 0;
        for row in 0..len {
            let ([source, target], deleted) = (self.copied[row], self.deleted[row]);
            let term = asymmetry_of(seed, source, target, deleted);
            self.totals.asymmetry = self.totals.asymmetry.wrapping_add(term);
            (self.copied[kept], self.deleted[kept]) = ([source, target], deleted);
            kept += usize::from(source <= target);
        }
        kept
    }
}
