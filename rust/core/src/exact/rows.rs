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

/// The bits of a [`Split`] that hold the number of higher neighbours.
const HIGHER_BITS: u32 = 24;

/// As vertices are numbered by degree, no row has much more than √(2·edges) higher neighbours. The
/// counts save most of their work by reading that part alone.
pub struct Rows {
    /// Row v has entry v + 1, and starts where the row of entry v ends.
    splits: Buffer<Split>,
    columns: Buffer<u32>,
}

/// The place of a row's first higher neighbour, and below it the number of those. The 40 bits and
/// the 24 bits both suffice for more edges than any machine can hold.
type Split = u64;

#[inline(always)]
fn split(first_higher: usize, higher: usize) -> Split {
    (first_higher as u64) << HIGHER_BITS | higher as u64
}

#[inline(always)]
fn higher_cells(split: Split) -> Range<usize> {
    let first = (split >> HIGHER_BITS) as usize;
    first..first + (split & ((1 << HIGHER_BITS) - 1)) as usize
}

impl Rows {
    /// Both directions of each edge, from the higher neighbours of each vertex.
    pub(super) fn of_edges(higher: &Lists, job: Job) -> Result<Self> {
        let mut splits = Buffer::zeroed(higher.lens.len() + 1)?;
        let columns = higher.mirrored::<HIGHER_BITS>(&mut splits[1..], true, job)?;
        Ok(Self { splits, columns })
    }

    /// Takes the heads of each vertex's arcs, or their tails.
    pub(super) fn of_arcs(lists: Lists) -> Result<Self> {
        let (mut splits, mut start) = (Buffer::zeroed(lists.lens.len() + 1)?, 0);
        for (entry, (vertex, row)) in splits[1..].iter_mut().zip(lists.iter()) {
            let lower = row.partition_point(|&column| column < vertex);
            *entry = split(start + lower, row.len() - lower);
            start += row.len();
        }
        Ok(Self { splits, columns: lists.members })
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
        let (mut splits, mut buffer) =
            (Buffer::zeroed(self.splits.len())?, Buffer::zeroed(self.cells())?);
        let (columns, mut kept) = (&mut *buffer, 0);
        for (entry, row) in splits[1..].iter_mut().zip(self.vertices()) {
            let [first_higher, end] = [self.lower(row), self.higher(row)].map(|part| {
                for &column in part {
                    columns[kept] = column;
                    kept += usize::from(keep(row, column));
                }
                kept
            });
            *entry = split(first_higher, end - first_higher);
        }
        Ok(Self { splits, columns: buffer })
    }

    pub fn size(&self) -> usize {
        self.splits.len() - 1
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
        higher_cells(self.splits[vertex as usize]).end
    }

    /// Where a row starts, where its higher neighbours start, and where it ends.
    #[inline(always)]
    fn bounds(&self, vertex: u32) -> [usize; 3] {
        let splits = &self.splits[vertex as usize..][..2];
        let higher = higher_cells(splits[1]);
        [higher_cells(splits[0]).end, higher.start, higher.end]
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
        &self.columns[higher_cells(self.splits[vertex as usize + 1])]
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
            prefetch(&self.splits, far as usize + bound);
        }
        if let Some(&near) = vertices.get(position + LOOKAHEAD) {
            let start = self.bounds(near)[bound];
            (0..2).for_each(|line| prefetch(&self.columns, start + line * CACHE_LINE_CELLS));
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
        let mut tasks = Vec::with_capacity(count);
        let mut first = 0;
        for vertex in self.vertices() {
            let so_far = self.start(vertex + 1) + vertex as usize + 1;
            if so_far * count >= weight * (tasks.len() + 1) {
                tasks.push(std::mem::replace(&mut first, vertex + 1)..vertex + 1);
            }
        }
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
