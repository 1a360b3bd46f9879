//! Sorted lists of neighbours, each split where it passes its own vertex.

use std::ops::Range;

use super::filled;
use super::lists::Lists;
use super::shape::Link;
use crate::Result;
use crate::runtime::buffer::Buffer;
use crate::runtime::control::Job;
use crate::runtime::parallel;
use crate::runtime::simd::prefetch;

/// The cells of one task, unless that would make more than [`MOST_TASKS`].
const TASK_CELLS: usize = 1 << 12;
const MOST_TASKS: usize = 1 << 10;
/// In rows: how far ahead a loop asks for them.
const LOOKAHEAD: usize = 3;
const CACHE_LINE_CELLS: usize = 16;

/// The bits of a [`RowEnd`] that hold the number of higher neighbours.
const HIGHER_BITS: u32 = 24;

/// As vertices are numbered by degree, no row has much more than √(2·edges) higher neighbours. The
/// counts save most of their work by reading that part alone.
pub struct Rows {
    /// Row v ends at entry v + 1, and starts where entry v ends.
    ends: Buffer<RowEnd>,
    columns: Buffer<u32>,
}

/// The cell at which a row ends, and below it the number of its higher neighbours. The 40 bits and
/// the 24 bits both suffice for more edges than any machine can hold.
type RowEnd = u64;

#[inline(always)]
fn row_end(end: usize, higher: usize) -> RowEnd {
    (end as u64) << HIGHER_BITS | higher as u64
}

#[inline(always)]
fn higher_cells(entry: RowEnd) -> Range<usize> {
    let end = (entry >> HIGHER_BITS) as usize;
    end - (entry & ((1 << HIGHER_BITS) - 1)) as usize..end
}

impl Rows {
    /// Both directions of each edge, from the higher neighbours of each vertex.
    pub(super) fn of_edges(higher: &Lists, job: Job) -> Result<Self> {
        let mut ends = Buffer::zeroed(higher.lens.len() + 1)?;
        let columns = higher.mirrored::<HIGHER_BITS>(&mut ends[1..], true, job)?;
        Ok(Self { ends, columns })
    }

    /// Takes the heads of each vertex's arcs, or their tails.
    pub(super) fn of_arcs(lists: Lists) -> Result<Self> {
        let (mut ends, mut end) = (Buffer::zeroed(lists.lens.len() + 1)?, 0);
        for (entry, (vertex, row)) in ends[1..].iter_mut().zip(lists.iter()) {
            end += row.len();
            let lower = row.partition_point(|&column| column < vertex);
            *entry = row_end(end, row.len() - lower);
        }
        Ok(Self { ends, columns: lists.members })
    }

    pub fn intersection(&self, other: &Self) -> Result<Self> {
        let (mut last_row_with, mut marked) = (filled(self.size(), u32::MAX)?, None);
        self.filter(|row, column| {
            if marked.replace(row) != Some(row) {
                other.all(row).iter().for_each(|&column| last_row_with[column as usize] = row);
            }
            last_row_with[column as usize] == row
        })
    }

    pub fn filter(&self, mut keep: impl FnMut(u32, u32) -> bool) -> Result<Self> {
        let (mut ends, mut buffer) =
            (Buffer::zeroed(self.ends.len())?, Buffer::zeroed(self.cells())?);
        let (columns, mut kept) = (&mut *buffer, 0);
        for (entry, row) in ends[1..].iter_mut().zip(self.vertices()) {
            let [first_higher, end] = [self.lower(row), self.higher(row)].map(|part| {
                for &column in part {
                    columns[kept] = column;
                    kept += usize::from(keep(row, column));
                }
                kept
            });
            *entry = row_end(end, end - first_higher);
        }
        Ok(Self { ends, columns: buffer })
    }

    pub fn size(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn vertices(&self) -> Range<u32> {
        0..self.size() as u32
    }

    pub fn cells(&self) -> usize {
        self.start(self.size() as u32)
    }

    /// The place of a row's first cell, among those of all rows.
    #[inline(always)]
    pub fn start(&self, vertex: u32) -> usize {
        higher_cells(self.ends[vertex as usize]).end
    }

    /// Where a row starts, where its higher neighbours start, and where it ends.
    #[inline(always)]
    fn bounds(&self, vertex: u32) -> [usize; 3] {
        let (ends, vertex) = (&*self.ends, vertex as usize);
        let higher = higher_cells(ends[vertex + 1]);
        [higher_cells(ends[vertex]).end, higher.start, higher.end]
    }

    #[inline(always)]
    pub fn all(&self, vertex: u32) -> &[u32] {
        let [start, _, end] = self.bounds(vertex);
        &self.columns[start..end]
    }

    #[inline(always)]
    pub fn lower(&self, vertex: u32) -> &[u32] {
        let [start, first_higher, _] = self.bounds(vertex);
        &self.columns[start..first_higher]
    }

    #[inline(always)]
    pub fn higher(&self, vertex: u32) -> &[u32] {
        &self.columns[higher_cells(self.ends[vertex as usize + 1])]
    }

    pub fn most_higher(&self) -> usize {
        self.vertices().map(|vertex| self.higher(vertex).len()).max().unwrap_or(0)
    }

    /// For a loop over the higher neighbours of each of `vertices`, now at `position`.
    #[inline(always)]
    pub fn prefetch_higher(&self, vertices: &[u32], position: usize) {
        self.prefetch_from(1, vertices, position);
    }

    /// The same for a loop over all their neighbours.
    #[inline(always)]
    pub fn prefetch_all(&self, vertices: &[u32], position: usize) {
        self.prefetch_from(0, vertices, position);
    }

    #[inline(always)]
    fn prefetch_from(&self, bound: usize, vertices: &[u32], position: usize) {
        if let Some(&far) = vertices.get(position + 2 * LOOKAHEAD) {
            prefetch(&self.ends, far as usize + bound);
        }
        if let Some(&near) = vertices.get(position + LOOKAHEAD) {
            let start = self.bounds(near)[bound];
            (0..2).for_each(|line| prefetch(&self.columns, start + line * CACHE_LINE_CELLS));
        }
    }

    /// For a loop over the vertices, now at `top`, that goes on to each one's lower neighbours.
    /// The other two methods come too late for the first few of those.
    #[inline(always)]
    pub fn prefetch_below(&self, top: u32) {
        let (ends, columns) = (&*self.ends, &*self.columns);
        let first_cells = |ahead: usize| {
            let start = higher_cells(*ends.get(top as usize + ahead)?).end;
            columns.get(start..)?.first_chunk::<LOOKAHEAD>()
        };
        if let Some(far) = first_cells(2 * LOOKAHEAD) {
            far.iter().for_each(|&vertex| prefetch(ends, vertex as usize + 1));
        }
        if let Some(near) = first_cells(LOOKAHEAD) {
            for &vertex in near {
                prefetch(columns, higher_cells(ends[vertex as usize + 1]).start);
            }
        }
    }

    /// The part of a row that `link` goes to.
    #[inline(always)]
    pub fn along(&self, link: Link, vertex: u32) -> &[u32] {
        let [start, first_higher, end] = self.bounds(vertex);
        let start = if link.has(Link::UP) { first_higher } else { start };
        &self.columns[start..if link.has(Link::DOWN) { first_higher } else { end }]
    }

    /// Shares the vertices out among the job's threads, and returns the state that each ends in.
    pub fn share_out<State: Send>(
        &self,
        job: Job,
        start: impl Fn() -> Result<State> + Sync,
        visit: impl Fn(&mut State, Range<u32>) -> Result<()> + Sync,
    ) -> Result<Vec<State>> {
        let weight = self.cells() + self.size();
        let count = (weight / TASK_CELLS).clamp(1, MOST_TASKS);
        // A task ends at the first vertex that has enough weight before it.
        let end_of = |task: usize| {
            let mut range = 0..self.size() as u32;
            while !range.is_empty() {
                let middle = range.start.midpoint(range.end);
                let is_enough = (self.start(middle) + middle as usize) * count >= weight * task;
                range = if is_enough { range.start..middle } else { middle + 1..range.end };
            }
            range.start
        };
        let tasks = (0..count).map(|task| end_of(task)..end_of(task + 1));
        let tasks = Vec::from_iter(tasks.filter(|task| !task.is_empty()));
        // The hubs go first, so that no thread is left with one at the end.
        let (count, queue) = (tasks.len(), std::sync::Mutex::new(tasks));
        let next = || parallel::lock(&queue).pop();
        let states = parallel::run(job.threads.min(count), || {
            let mut state = start()?;
            while let Some(task) = next() {
                job.control.check()?;
                visit(&mut state, task)?;
                job.part(1.0, count as f64).finish();
            }
            Ok(state)
        });
        states.into_iter().collect()
    }
}
