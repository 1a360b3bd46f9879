//! The backtracking search from one root.
//!
//! In a graph, each step binds a vertex, from the common neighbours of the vertices that are bound.
//! Among events, each step binds an event, from those at a bound vertex that fit in the time order.
//! Either takes the step with the fewest candidates, and tests a comparison as soon as both of its
//! sides are bound.
//!
//! A walk can pause at any copy. It then records the candidate that each step had reached, and a
//! later walk goes straight back down that path. So a root with a billion copies needs no more
//! memory than any other.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::host::{Kind, Reach};
use super::lists::{from, within};
use super::plan::{Plan, Slots};
use super::query::{Comparison, MAX_VERTICES, SLOTS};
use crate::exact::Effort;
use crate::runtime::buffer::reserve;
use crate::{Error, pattern};

/// The work of choosing a step, and of testing one candidate, in multiply-adds.
const STEP_WORK: u64 = 384;
const TEST_WORK: u64 = 64;
/// A walk reports its work, and looks for cancellation, about once in a millisecond.
const WORK_PER_REPORT: u64 = 1 << 23;
/// The most edges at one vertex of a static pattern.
const MAX_LINKS: usize = 2 * (pattern::MAX_VERTICES - 1);
const VERTEX_SLOTS: Slots = (1 << MAX_VERTICES) - 1;

/// Why a walk ended early.
pub enum Stop {
    Paused,
    Failed(Box<Error>),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(Box::new(error))
    }
}

type Flow<T = ()> = Result<T, Stop>;

/// The search from a range of roots, and the copies that it has found since they were last taken.
#[derive(Default)]
pub struct Task {
    pub roots: Range<u32>,
    /// The candidates at which the steps of a paused walk stood, with the last step first.
    path: Vec<u32>,
    pub copies: u64,
    /// The reported slots of each copy.
    pub cells: Vec<u32>,
}

impl Task {
    pub fn new(roots: Range<u32>) -> Self {
        Self { roots, ..Self::default() }
    }
}

pub struct Walk<'a> {
    plan: &'a Plan,
    task: &'a mut Task,
    /// The walk pauses when its task has this many copies.
    room: u64,
    effort: Effort<'a>,
    total_work: &'a AtomicU64,
    unreported_work: u64,
    bound: [u32; SLOTS],
    /// The vertex that was bound first. With `through`, the vertices before it must not be marked,
    /// so that a copy is found only from its first marked vertex.
    start: usize,
}

#[inline(always)]
fn has(slots: Slots, slot: usize) -> bool {
    slots >> slot & 1 == 1
}

impl<'a> Walk<'a> {
    pub fn new(
        plan: &'a Plan,
        task: &'a mut Task,
        room: u64,
        effort: Effort<'a>,
        total_work: &'a AtomicU64,
    ) -> Self {
        let bound = [0; SLOTS];
        Self { plan, task, room, effort, total_work, unreported_work: 0, bound, start: 0 }
    }

    /// Searches until the task has no roots left, or no room.
    pub fn run(mut self) -> crate::Result<()> {
        match self.try_roots().and_then(|()| self.report()) {
            Err(Stop::Failed(error)) => Err(*error),
            Err(Stop::Paused) => {
                self.total_work.fetch_add(self.unreported_work, Relaxed);
                Ok(())
            }
            Ok(()) => Ok(()),
        }
    }

    fn try_roots(&mut self) -> Flow {
        let starts = if self.plan.query.through.is_empty() { 1 } else { self.plan.vertices as u32 };
        for root in self.task.roots.clone() {
            for start in self.task.path.pop().unwrap_or(0)..starts {
                self.start = start as usize;
                let flow = self.try_root(root);
                self.passing_on(flow, start)?;
            }
            self.task.roots.start += 1;
        }
        Ok(())
    }

    fn try_root(&mut self, root: u32) -> Flow {
        let (query, start) = (&self.plan.query, self.start);
        let is_marked = |vertex: u32| query.through[vertex as usize];
        match (self.plan.is_static(), query.through.is_empty()) {
            (true, true) => self.try_vertex(0, query.first, root),
            (true, false) if is_marked(root) => self.try_vertex(0, start, root),
            (true, false) => Ok(()),
            (false, true) => self.try_event(0, query.edges.len() - 1, root),
            (false, false) => match query.edges.as_flattened().iter().position(|&v| v == start) {
                Some(at) if is_marked(self.plan.host.ends[root as usize][at % 2]) => {
                    self.try_event(0, at / 2, root)
                }
                _ => Ok(()),
            },
        }
    }

    /// Returns `flow`. If the walk has ended early, records the `candidate` that a step stood at.
    #[inline(always)]
    fn passing_on(&mut self, flow: Flow, candidate: u32) -> Flow {
        flow.inspect_err(|_| self.task.path.push(candidate))
    }

    #[inline(always)]
    fn spend(&mut self, work: u64) -> Flow {
        self.unreported_work += work;
        if self.unreported_work < WORK_PER_REPORT { Ok(()) } else { self.report() }
    }

    #[cold]
    fn report(&mut self) -> Flow {
        let new = std::mem::take(&mut self.unreported_work);
        let work = (self.total_work.fetch_add(new, Relaxed) + new) as f64;
        if work > self.effort.max_work {
            return Err(Error::Cost { work, limit: self.effort.max_work }.into());
        }
        Ok(self.effort.control.check()?)
    }

    /// Binds `vertex` to `image`, and returns whether it may be bound so, beside the `known` slots.
    #[inline(always)]
    fn bind(&mut self, known: Slots, vertex: usize, image: u32) -> bool {
        let (plan, known) = (self.plan, known as u32);
        let is_taken = |other: usize| (known >> other & 1 == 1) & (self.bound[other] == image);
        if (0..MAX_VERTICES).fold(false, |any, other| any | is_taken(other)) {
            return false;
        }
        self.bound[vertex] = image;
        plan.allows_vertex(vertex, image)
            && (vertex >= self.start || !plan.query.through[image as usize])
    }

    /// Whether the comparisons pass that are complete in `known`, and that need a `new` slot.
    #[inline(always)]
    fn holds(&self, known: Slots, new: Slots) -> bool {
        let query = &self.plan.query;
        let passes = |Comparison { slots, columns, passes }: &Comparison| {
            let value = |side: usize| query.values[columns[side]][self.bound[slots[side]] as usize];
            passes[(value(0).cmp(&value(1)) as isize + 1) as usize]
        };
        let mut all = query.comparisons.iter().zip(&self.plan.needs);
        all.all(|(each, needs)| needs & !known != 0 || needs & new == 0 || passes(each))
    }

    fn found(&mut self) -> Flow {
        let (task, reported) = (&mut *self.task, &self.plan.query.reported);
        // A walk that resumes comes back to the copy at which it paused.
        if task.path.pop().is_some() {
            return Ok(());
        }
        reserve(&mut task.cells, reported.len())?;
        task.cells.extend(reported.iter().map(|&slot| self.bound[slot]));
        task.copies += 1;
        let flow = if task.copies < self.room { Ok(()) } else { Err(Stop::Paused) };
        self.passing_on(flow, 0)
    }
}

/// The steps among events.
impl Walk<'_> {
    fn try_event(&mut self, before: Slots, edge: usize, event: u32) -> Flow {
        let (plan, mut known) = (self.plan, before | 1 << (MAX_VERTICES + edge));
        let Kind::Events { reaches, first_new } = &plan.host.kind else { return Ok(()) };
        self.spend(TEST_WORK)?;
        let edges = &plan.query.edges;
        if before == 0
            && (!plan.allows_row(edge, event) || edge + 1 == edges.len() && event < *first_new)
        {
            return Ok(());
        }
        for (vertex, image) in edges[edge].into_iter().zip(plan.host.ends[event as usize]) {
            let is_bound = has(known, vertex);
            if !if is_bound { self.bound[vertex] == image } else { self.bind(known, vertex, image) }
            {
                return Ok(());
            }
            known |= 1 << vertex;
        }
        self.bound[MAX_VERTICES + edge] = event;
        if !self.holds(known, known & !before) {
            return Ok(());
        }
        if (known >> MAX_VERTICES).count_ones() as usize == edges.len() {
            return self.found();
        }
        self.next_event(known, reaches, *first_new)
    }

    fn next_event(&mut self, known: Slots, reaches: &[Reach], first_new: u32) -> Flow {
        self.spend(STEP_WORK)?;
        let (plan, events) = (self.plan, (known >> MAX_VERTICES) as u64);
        let reach = |edge: u32| reaches[self.bound[MAX_VERTICES + edge as usize] as usize];
        let mut best: Option<((bool, usize), usize, &[u32])> = None;
        for (edge, ends) in plan.query.edges.iter().enumerate() {
            let are_bound = ends.map(|end| has(known, end));
            if events >> edge & 1 == 1 || are_bound == [false; 2] {
                continue;
            }
            let (earlier, later) = (events & ((1 << edge) - 1), events >> edge << edge);
            let mut least = match earlier {
                0 => reach(later.ilog2()).earliest,
                _ => reach(earlier.ilog2()).after,
            };
            let end = match later {
                0 => reach(earlier.trailing_zeros()).end,
                _ => reach(later.trailing_zeros()).before,
            };
            if edge + 1 == plan.query.edges.len() {
                least = least.max(first_new);
            }
            for way in (0..2).filter(|&way| are_bound[way]) {
                let all = plan.lists[plan.lists_of[edge][way]].of(self.bound[ends[way]]);
                let candidates = within(all, [least, end]);
                if candidates.is_empty() {
                    return Ok(());
                }
                // An event between two bound vertices goes first, since few candidates will fit it.
                let cost = (are_bound != [true; 2], candidates.len());
                if best.is_none_or(|(least_cost, ..)| cost < least_cost) {
                    best = Some((cost, edge, candidates));
                }
            }
        }
        let Some((_, edge, mut candidates)) = best else { return Ok(()) };
        if let Some(resumed) = self.task.path.pop() {
            candidates = from(candidates, resumed);
        }
        for &event in candidates {
            let flow = self.try_event(known, edge, event);
            self.passing_on(flow, event)?;
        }
        Ok(())
    }
}

/// The steps in a graph. Here `known` has vertices only, except while rows are chosen.
impl Walk<'_> {
    fn try_vertex(&mut self, before: Slots, vertex: usize, image: u32) -> Flow {
        let (plan, new) = (self.plan, 1 << vertex);
        let known = before | new;
        if !self.bind(before, vertex, image) {
            return Ok(());
        }
        let is_present = |&[u, v]: &[usize; 2]| {
            (u == vertex || v == vertex)
                && has(known, u)
                && has(known, v)
                && plan.cell([self.bound[u], self.bound[v]]).is_some()
        };
        if plan.query.absent.iter().any(is_present) || !self.can_hold(known, new)? {
            return Ok(());
        }
        if (known as u32).count_ones() as usize != plan.vertices {
            return self.next_vertex(known);
        }
        if self.has_earlier_rival(known)? {
            return Ok(());
        }
        if plan.query.reported.last().is_some_and(|&slot| slot >= MAX_VERTICES) {
            let compared = plan.needs.iter().fold(0, |all, needs| all | needs) & !VERTEX_SLOTS;
            let edges = ((1 << plan.query.edges.len()) - 1) << MAX_VERTICES;
            self.choose_rows(known, compared)?;
            self.choose_rows(known | compared, edges & !compared)?;
        }
        self.found()
    }

    fn next_vertex(&mut self, known: Slots) -> Flow {
        self.spend(STEP_WORK)?;
        let (plan, bound) = (self.plan, &self.bound);
        let lists_for = |vertex: usize| {
            let links = plan.links[vertex].iter().filter(|link| has(known, link.other));
            links.map(|link| plan.lists[link.lists].of(bound[link.other]))
        };
        let mut best = None;
        for vertex in (0..plan.vertices).filter(|&vertex| !has(known, vertex)) {
            let (mut count, mut shortest) = (0, usize::MAX);
            lists_for(vertex)
                .for_each(|list| (count, shortest) = (count + 1, shortest.min(list.len())));
            if shortest == 0 {
                return Ok(());
            }
            // Each further list rules out most candidates. A leaf rules out nothing, so it waits.
            let cost = (MAX_LINKS - count, plan.links[vertex].len() == 1, shortest, vertex);
            if count > 0 && best.is_none_or(|least| cost < least) {
                best = Some(cost);
            }
        }
        let Some((.., vertex)) = best else { return Ok(()) };

        let [mut least, mut end] = [0, u32::MAX];
        for &[lower, higher] in &plan.query.increasing {
            if higher == vertex && has(known, lower) {
                least = least.max(bound[lower] + 1);
            } else if lower == vertex && has(known, higher) {
                end = end.min(bound[higher]);
            }
        }
        let (mut lists, mut count) = ([&[][..]; MAX_LINKS], 0);
        let least = self.task.path.pop().unwrap_or(least);
        for list in lists_for(vertex).take(MAX_LINKS) {
            lists[count] = within(list, [least, end]);
            if lists[count].len() < lists[0].len() {
                lists.swap(0, count);
            }
            count += 1;
        }
        let [candidates, others @ ..] = &mut lists[..count] else { return Ok(()) };
        'candidates: for &image in *candidates {
            self.spend(TEST_WORK)?;
            for other in &mut *others {
                *other = from(other, image);
                match other.first() {
                    None => return Ok(()),
                    Some(&first) if first != image => continue 'candidates,
                    Some(_) => {}
                }
            }
            let flow = self.try_vertex(known, vertex, image);
            self.passing_on(flow, image)?;
        }
        Ok(())
    }

    /// Whether some choice of rows passes the comparisons whose vertices are all `known`. They are
    /// taken to pass if none of them needs a `new` vertex.
    #[inline(always)]
    fn can_hold(&mut self, known: Slots, new: Slots) -> Flow<bool> {
        let due = self.plan.needs.iter().filter(|&needs| needs & VERTEX_SLOTS & !known == 0);
        let needs = due.fold(0, |all, needs| all | needs);
        Ok(needs & new == 0
            || self.holds(known, new) && self.choose_rows(known, needs & !VERTEX_SLOTS)?)
    }

    /// Binds `edges` to the first rows that pass the comparisons, and returns whether any do.
    fn choose_rows(&mut self, known: Slots, edges: Slots) -> Flow<bool> {
        if edges == 0 {
            return Ok(true);
        }
        let (plan, slot) = (self.plan, edges.trailing_zeros() as usize);
        let (edge, new) = (slot - MAX_VERTICES, 1 << slot);
        for &row in plan.rows(plan.query.edges[edge].map(|end| self.bound[end])) {
            self.spend(TEST_WORK)?;
            self.bound[slot] = row;
            if plan.allows_row(edge, row)
                && self.holds(known | new, new)
                && self.choose_rows(known | new, edges ^ new)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a layout that sorts before the bound layout passes on the same copy. The search
    /// finds that layout too, and only the first of them is reported.
    fn has_earlier_rival(&mut self, all: Slots) -> Flow<bool> {
        let (plan, query) = (self.plan, &self.plan.query);
        if query.rivals.is_empty() {
            return Ok(false);
        }
        let mut own = [0; MAX_VERTICES];
        own.copy_from_slice(&self.bound[..MAX_VERTICES]);
        let mut passes = false;
        for rival in &query.rivals {
            self.spend(TEST_WORK)?;
            let image = |vertex: usize| own[rival[vertex]];
            let has_edge = |(&[u, v], lists): (&[usize; 2], &[usize; 2])| {
                plan.lists[lists[0]].cell(image(u), image(v)).is_some()
            };
            if (0..plan.vertices).map(image).lt(own[..plan.vertices].iter().copied())
                && query.increasing.iter().all(|&[lower, higher]| image(lower) < image(higher))
                && (0..plan.vertices).all(|vertex| plan.allows_vertex(vertex, image(vertex)))
                && query.edges.iter().zip(&plan.lists_of).all(has_edge)
            {
                (0..plan.vertices).for_each(|vertex| self.bound[vertex] = image(vertex));
                passes = self.can_hold(all, all)?;
                if passes {
                    break;
                }
            }
        }
        self.bound[..MAX_VERTICES].copy_from_slice(&own);
        Ok(passes)
    }
}
