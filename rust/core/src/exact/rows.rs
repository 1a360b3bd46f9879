//! Sorted lists of neighbours, each split where it passes its own vertex.

use std::ops::Range;

use super::filled;
use super::shape::Link;
use crate::Result;
use crate::runtime::buffer::{Buffer, reserved};
use crate::runtime::control::{Control, Job};
use crate::runtime::parallel;
use crate::runtime::simd::prefetch;

/// The cells of one task, unless that would make more than [`MOST_TASKS`].
const TASK_CELLS: usize = 1 << 12;
const MOST_TASKS: usize = 1 << 10;
/// In rows: how far ahead a loop asks for them.
const LOOKAHEAD: usize = 3;
const CACHE_LINE_CELLS: usize = 16;

/// As vertices are numbered by degree, no row has more than √(2·edges) higher neighbours. The
/// counts save most of their work by reading that part alone.
pub struct Rows {
    /// Row v has its lower neighbours from `bounds[2v]`, and its higher ones from `bounds[2v + 1]`.
    bounds: Vec<usize>,
    columns: Buffer<u32>,
}

/// Pairs without repeats, grouped by their second end and in no order within a group.
struct Groups {
    ends: Vec<usize>,
    members: Buffer<u32>,
    /// For each vertex, the number of groups that it is in.
    memberships: Vec<u32>,
}

/// Replaces each count by the sum of those before it, and returns the total.
fn accumulate(counts: &mut [usize]) -> usize {
    counts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before))
}

impl Groups {
    fn new(size: usize, pairs: Vec<[u32; 2]>, control: &Control) -> Result<Self> {
        let mut ends = filled(size, 0)?;
        pairs.iter().for_each(|&[_, group]| ends[group as usize] += 1);
        let mut buffer = Buffer::zeroed(accumulate(&mut ends))?;
        let members = &mut *buffer;
        control.check()?;
        for [member, group] in pairs {
            members[ends[group as usize]] = member;
            ends[group as usize] += 1;
        }
        control.check()?;

        let (mut last_group, mut memberships) = (filled(size, u32::MAX)?, filled(size, 0)?);
        let (mut start, mut kept) = (0, 0);
        for (end, group) in ends.iter_mut().zip(0..) {
            for position in start..*end {
                let member = members[position];
                let is_new = std::mem::replace(&mut last_group[member as usize], group) != group;
                members[kept] = member;
                kept += usize::from(is_new);
                memberships[member as usize] += u32::from(is_new);
            }
            start = std::mem::replace(end, kept);
        }
        control.check()?;
        Ok(Self { ends, members: buffer, memberships })
    }

    fn iter(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let (members, mut start) = (&*self.members, 0);
        (0..).zip(
            self.ends.iter().map(move |&end| &members[std::mem::replace(&mut start, end)..end]),
        )
    }
}

impl Rows {
    /// Both directions of edges that have their lower end first.
    ///
    /// Nothing is compared: writing the rows out column by column leaves them sorted.
    pub fn of_edges(size: usize, edges: Vec<[u32; 2]>, control: &Control) -> Result<Self> {
        let groups = Groups::new(size, edges, control)?;
        // Until its part is written, the bound that ends it is the place to write to.
        let mut bounds = reserved(2 * size + 1)?;
        bounds.push(0);
        for ((_, lower), &higher) in groups.iter().zip(&groups.memberships) {
            bounds.extend([lower.len(), higher as usize]);
        }
        let mut buffer = Buffer::zeroed(accumulate(&mut bounds))?;
        let columns = &mut *buffer;
        for (high, lower) in groups.iter() {
            for &low in lower {
                let next = &mut bounds[2 * low as usize + 2];
                columns[*next] = high;
                *next += 1;
            }
        }
        drop(groups);
        control.check()?;
        for low in 0..size {
            for position in bounds[2 * low + 1]..bounds[2 * low + 2] {
                let next = &mut bounds[2 * columns[position] as usize + 1];
                columns[*next] = low as u32;
                *next += 1;
            }
        }
        Ok(Self { bounds, columns: buffer })
    }

    /// The heads of each vertex's arcs.
    pub fn of_arcs(size: usize, arcs: Vec<[u32; 2]>, control: &Control) -> Result<Self> {
        let groups = Groups::new(size, arcs, control)?;
        Self::of_columns(size, || groups.iter())
    }

    pub fn transposed(&self) -> Result<Self> {
        Self::of_columns(self.size(), || self.vertices().map(|vertex| (vertex, self.all(vertex))))
    }

    /// Takes, for each column in rising order, the rows that have it.
    fn of_columns<'a, Columns: Iterator<Item = (u32, &'a [u32])>>(
        size: usize,
        by_column: impl Fn() -> Columns,
    ) -> Result<Self> {
        let part = |row: u32, column: u32| 2 * row as usize + 1 + usize::from(column > row);
        let mut bounds = filled(2 * size + 1, 0)?;
        for (column, rows) in by_column() {
            rows.iter().for_each(|&row| bounds[part(row, column)] += 1);
        }
        let mut buffer = Buffer::zeroed(accumulate(&mut bounds))?;
        let columns = &mut *buffer;
        for (column, rows) in by_column() {
            for &row in rows {
                let next = &mut bounds[part(row, column)];
                columns[*next] = column;
                *next += 1;
            }
        }
        Ok(Self { bounds, columns: buffer })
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
        let mut bounds = reserved(self.bounds.len())?;
        let mut buffer = Buffer::zeroed(self.cells())?;
        let (columns, mut kept) = (&mut *buffer, 0);
        bounds.push(0);
        for row in self.vertices() {
            for part in [self.lower(row), self.higher(row)] {
                for &column in part {
                    columns[kept] = column;
                    kept += usize::from(keep(row, column));
                }
                bounds.push(kept);
            }
        }
        Ok(Self { bounds, columns: buffer })
    }

    pub fn size(&self) -> usize {
        self.bounds.len() / 2
    }

    pub fn vertices(&self) -> Range<u32> {
        0..self.size() as u32
    }

    pub fn cells(&self) -> usize {
        self.bounds[self.bounds.len() - 1]
    }

    /// The place of a row's first cell, among those of all rows.
    #[inline(always)]
    pub fn start(&self, vertex: u32) -> usize {
        self.bounds[2 * vertex as usize]
    }

    #[inline(always)]
    fn between(&self, vertex: u32, from: usize, to: usize) -> &[u32] {
        let bounds = &self.bounds[2 * vertex as usize..][..3];
        &self.columns[bounds[from]..bounds[to]]
    }

    #[inline(always)]
    pub fn all(&self, vertex: u32) -> &[u32] {
        self.between(vertex, 0, 2)
    }

    #[inline(always)]
    pub fn lower(&self, vertex: u32) -> &[u32] {
        self.between(vertex, 0, 1)
    }

    #[inline(always)]
    pub fn higher(&self, vertex: u32) -> &[u32] {
        self.between(vertex, 1, 2)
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
            prefetch(&self.bounds, 2 * far as usize + bound);
        }
        if let Some(&near) = vertices.get(position + LOOKAHEAD) {
            let start = self.bounds[2 * near as usize + bound];
            (0..2).for_each(|line| prefetch(&self.columns, start + line * CACHE_LINE_CELLS));
        }
    }

    /// The part of a row that `link` goes to.
    #[inline(always)]
    pub fn along(&self, link: Link, vertex: u32) -> &[u32] {
        self.between(vertex, link.has(Link::UP).into(), 2 - usize::from(link.has(Link::DOWN)))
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
            let so_far = self.bounds[2 * vertex as usize + 2] + vertex as usize + 1;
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
