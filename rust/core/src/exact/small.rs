//! Closed forms for the undirected patterns of up to 4 vertices.
//!
//! Each loop goes from a vertex down to a neighbour, and reads that neighbour's row. So an edge
//! costs the smaller of its ends' degrees (Chiba and Nishizeki, 1985). The halvings are counted in
//! the same loops, as lanes of a vector.

use std::array::from_fn;
use std::ops::Range;

use super::rows::Rows;
use super::shape::Shape;
use super::tally::{Lanes, Tally, agreement, count_lanes, lanes_of};
use super::{HALVINGS, Halves, cliques, filled};
use crate::Result;
use crate::runtime::buffer::reserved;
use crate::runtime::control::{Control, Job};
use crate::runtime::simd::Simd;

/// The sums that the loops give.
#[derive(Clone, Copy, PartialEq)]
pub enum Sum {
    Edges,
    Wedges,
    Stars,
    Triangles,
    /// Paths of three edges, whose ends may meet.
    Trails,
    /// Each paw, twice.
    Paws,
    Cycles,
    Diamonds,
    Cliques,
}

const SUMS: usize = Sum::Cliques as usize + 1;
pub const LARGEST: usize = 4;

/// A coefficient for each [`Sum`].
#[derive(Clone, Copy, Default)]
pub struct Formula(pub [i64; SUMS]);

impl Formula {
    /// Adds `coefficient` times the injective maps of `shape`.
    pub fn add(&mut self, shape: &Shape, coefficient: i64) {
        let degrees = (0..shape.size).map(|vertex| shape.neighbours(vertex).count_ones());
        let maps: &[(Sum, i64)] = match (shape.size, shape.edges(), degrees.max()) {
            (2, ..) => &[(Sum::Edges, 2)],
            (3, 2, _) => &[(Sum::Wedges, 2)],
            (3, ..) => &[(Sum::Triangles, 6)],
            (_, 3, Some(3)) => &[(Sum::Stars, 6)],
            (_, 3, _) => &[(Sum::Trails, 2), (Sum::Triangles, -6)],
            (_, 4, Some(3)) => &[(Sum::Paws, 1)],
            (_, 4, _) => &[(Sum::Cycles, 8)],
            (_, 5, _) => &[(Sum::Diamonds, 4)],
            _ => &[(Sum::Cliques, 24)],
        };
        maps.iter().for_each(|&(sum, factor)| self.0[sum as usize] += coefficient * factor);
    }
}

/// The loops that some formulas need, and the cells that each would read.
pub struct Loops {
    wanted: [bool; SUMS],
    degrees: f64,
    triangles: f64,
    shared_edges: f64,
    cycles: f64,
    cliques: f64,
}

impl Loops {
    pub fn new<'a>(formulas: impl Iterator<Item = &'a Formula> + Clone, rows: &Rows) -> Self {
        let wanted: [bool; SUMS] =
            from_fn(|sum| formulas.clone().any(|formula| formula.0[sum] != 0));
        let (mut upward_pairs, mut smaller_degrees, mut upward_triples) = (0.0, 0.0, 0.0);
        for vertex in rows.vertices() {
            let higher = rows.higher(vertex).len() as f64;
            upward_pairs += higher * higher / 2.0;
            smaller_degrees += higher * rows.all(vertex).len() as f64;
            upward_triples += higher * higher * higher / 6.0;
        }
        let cost = |sums: &[Sum], cells: f64| {
            let is_wanted = sums.iter().any(|&sum| wanted[sum as usize]);
            if is_wanted { 1.0 + rows.cells() as f64 + cells } else { 0.0 }
        };
        let shared_edges = cost(&[Sum::Paws, Sum::Diamonds], smaller_degrees);
        Self {
            wanted,
            degrees: cost(&[Sum::Edges, Sum::Wedges, Sum::Stars, Sum::Trails, Sum::Paws], 0.0),
            triangles: if shared_edges > 0.0 { 0.0 } else { cost(&[Sum::Triangles], upward_pairs) },
            shared_edges,
            cycles: cost(&[Sum::Cycles], smaller_degrees),
            cliques: cost(&[Sum::Cliques], smaller_degrees + upward_triples / 32.0),
        }
    }

    pub fn cells(&self) -> f64 {
        self.degrees + self.triangles + self.shared_edges + self.cycles + self.cliques
    }

    /// The value of each [`Sum`] that is wanted.
    pub fn run(
        &self,
        rows: &Rows,
        halves: Option<&[Halves]>,
        simd: Simd,
        job: Job,
    ) -> Result<[Tally; SUMS]> {
        let part = |cells: f64| job.part(cells, self.cells()).sized_for(8.0 * cells);
        let wants = |sum: Sum| self.wanted[sum as usize];
        let mut sums = [Tally::default(); SUMS];
        let mut counter = Counter { rows, halves, halved_degrees: Vec::new(), simd };
        if self.degrees > 0.0 {
            counter.count_stars(&mut sums, wants(Sum::Trails) || wants(Sum::Paws))?;
            if wants(Sum::Trails) {
                sums[Sum::Trails as usize] = counter.trails(job.control)?;
            }
            part(self.degrees).finish();
        }
        if self.triangles > 0.0 {
            sums[Sum::Triangles as usize] = counter.triangles(part(self.triangles))?;
        }
        if self.shared_edges > 0.0 {
            counter.count_shared_edges(&mut sums, wants(Sum::Paws), part(self.shared_edges))?;
        }
        if self.cycles > 0.0 {
            sums[Sum::Cycles as usize] = counter.cycles(part(self.cycles))?;
        }
        if self.cliques > 0.0 {
            sums[Sum::Cliques as usize] =
                cliques::count(rows, 4, halves, simd, part(self.cliques))?;
        }
        Ok(sums)
    }
}

struct Counter<'a> {
    rows: &'a Rows,
    halves: Option<&'a [Halves]>,
    /// Kept only if a later loop reads them.
    halved_degrees: Vec<Lanes<u32>>,
    simd: Simd,
}

/// Some neighbours of one vertex, for look-up.
struct Marks {
    is_marked: Vec<u8>,
    /// The halvings that keep a marked vertex with that one. Empty without halvings.
    together: Vec<Halves>,
}

impl Marks {
    fn new(size: usize, halved: bool) -> Result<Self> {
        Ok(Self {
            is_marked: filled(size, 0)?,
            together: filled(if halved { size } else { 0 }, 0)?,
        })
    }

    #[inline(always)]
    fn set(&mut self, center: u32, neighbours: &[u32], halves: Option<&[Halves]>) {
        neighbours.iter().for_each(|&vertex| self.is_marked[vertex as usize] = 1);
        if let Some(halves) = halves {
            for &vertex in neighbours {
                self.together[vertex as usize] = agreement(halves, center, vertex);
            }
        }
    }

    #[inline(always)]
    fn clear(&mut self, neighbours: &[u32]) {
        neighbours.iter().for_each(|&vertex| self.is_marked[vertex as usize] = 0);
        if !self.together.is_empty() {
            neighbours.iter().for_each(|&vertex| self.together[vertex as usize] = 0);
        }
    }

    /// For each halving, the triangles that `others` close with the center and a marked `vertex`.
    #[inline(always)]
    fn halved_triangles(&self, vertex: u32, others: &[u32]) -> Lanes<f64> {
        let together = &self.together[..];
        let kept = together[vertex as usize];
        count_lanes(others, |other| together[other as usize] & kept).map(f64::from)
    }
}

/// What one thread needs to count the wedges from one vertex to each lower one.
struct Wedges {
    to: Vec<u32>,
    ends: Vec<u32>,
    /// For the ends of several wedges, their number in each halving.
    halved: Vec<Lanes<u32>>,
    cycles: Tally,
}

/// Ends of one wedge close no cycle. They add to these few unread slots, which saves a branch.
const SPARE_SLOTS: usize = 8;

impl Counter<'_> {
    fn count_stars(&mut self, sums: &mut [Tally; SUMS], keep_degrees: bool) -> Result<()> {
        let Self { rows, halves, .. } = *self;
        let mut kept = reserved(if keep_degrees && halves.is_some() { rows.size() } else { 0 })?;
        let [mut ends, mut wedges, mut stars] = [Tally::default(); 3];
        self.simd.vectorise(
            #[inline(always)]
            || {
                for vertex in rows.vertices() {
                    let row = rows.all(vertex);
                    let degree = row.len() as u64;
                    let pairs = u128::from(degree * degree.saturating_sub(1) / 2);
                    wedges.whole += pairs;
                    stars.whole += pairs * u128::from(degree.saturating_sub(2));
                    let Some(halves) = halves else { continue };
                    let degrees = count_lanes(row, |other| agreement(halves, vertex, other));
                    if keep_degrees {
                        kept.push(degrees);
                    }
                    let d = degrees.map(f64::from);
                    ends.add_halved(|lane| d[lane]);
                    wedges.add_halved(|lane| d[lane] * (d[lane] - 1.0) / 2.0);
                    stars.add_halved(|lane| d[lane] * (d[lane] - 1.0) / 2.0 * (d[lane] - 2.0));
                }
            },
        );
        ends.whole = rows.cells() as u128;
        sums[Sum::Edges as usize] = ends.divided(2);
        sums[Sum::Wedges as usize] = wedges;
        sums[Sum::Stars as usize] = stars.divided(3);
        self.halved_degrees = kept;
        Ok(())
    }

    fn trails(&self, control: &Control) -> Result<Tally> {
        let Self { rows, halves, .. } = *self;
        let onward = |vertex: u32| rows.all(vertex).len().saturating_sub(1) as u64;
        let halved_onward =
            |vertex: u32| self.halved_degrees[vertex as usize].map(|d| f64::from(d) - 1.0);
        let mut trails = Tally::default();
        self.simd.vectorise(
            #[inline(always)]
            || {
                for low in rows.vertices() {
                    control.check()?;
                    let beyond: u64 = rows.higher(low).iter().map(|&high| onward(high)).sum();
                    trails.whole += u128::from(onward(low)) * u128::from(beyond);
                    let Some(halves) = halves else { continue };
                    let here = halved_onward(low);
                    for &high in rows.higher(low) {
                        let (kept, there) =
                            (lanes_of(agreement(halves, low, high)), halved_onward(high));
                        trails.add_halved(|lane| f64::from(kept[lane]) * here[lane] * there[lane]);
                    }
                }
                Ok(trails)
            },
        )
    }

    /// Runs `visit` for each vertex as the top of a copy, with one state for each thread.
    #[inline(always)]
    fn for_each_top<State: Send>(
        &self,
        job: Job,
        start: impl Fn() -> Result<State> + Sync,
        visit: impl Fn(&mut State, u32) + Sync,
    ) -> Result<Vec<State>> {
        self.rows.share_out(job, start, |state, tops: Range<u32>| {
            self.simd.vectorise(
                #[inline(always)]
                || {
                    for top in tops {
                        job.control.check()?;
                        visit(state, top);
                    }
                    Ok(())
                },
            )
        })
    }

    /// Finds each triangle from its top vertex, by way of its lowest.
    fn triangles(&self, job: Job) -> Result<Tally> {
        let Self { rows, halves, .. } = *self;
        let start = || Ok((Marks::new(rows.size(), halves.is_some())?, Tally::default()));
        let states = self.for_each_top(
            job,
            start,
            #[inline(always)]
            |(marks, triangles), top| {
                let lower = rows.lower(top);
                if lower.len() < 2 {
                    return;
                }
                marks.set(top, lower, halves);
                let is_marked = &marks.is_marked[..];
                let mut found = 0u64;
                for (position, &low) in lower.iter().enumerate() {
                    rows.prefetch_higher(lower, position);
                    let (mut middles, mut closed) = (rows.higher(low), 0);
                    for (read, &middle) in middles.iter().enumerate() {
                        if middle >= top {
                            middles = &middles[..read];
                            break;
                        }
                        closed += u64::from(is_marked[middle as usize]);
                    }
                    found += closed;
                    if halves.is_some() && closed > 0 {
                        let halved = marks.halved_triangles(low, middles);
                        triangles.add_halved(|lane| halved[lane]);
                    }
                }
                triangles.whole += u128::from(found);
                marks.clear(lower);
            },
        )?;
        Ok(states.into_iter().map(|(_, triangles)| triangles).sum())
    }

    /// The sums that follow from the number of triangles on each edge.
    fn count_shared_edges(
        &self,
        sums: &mut [Tally; SUMS],
        with_paws: bool,
        job: Job,
    ) -> Result<()> {
        let Self { rows, halves, .. } = *self;
        let start = || Ok((Marks::new(rows.size(), halves.is_some())?, [Tally::default(); 3]));
        let states = self.for_each_top(
            job,
            start,
            #[inline(always)]
            |(marks, [sides, diamonds, paws]), top| {
                let around = rows.all(top);
                marks.set(top, around, halves);
                let is_marked = &marks.is_marked[..];
                for &low in rows.lower(top) {
                    let row = rows.all(low);
                    let closed: u64 =
                        row.iter().map(|&tip| u64::from(is_marked[tip as usize])).sum();
                    if closed == 0 {
                        continue;
                    }
                    sides.whole += u128::from(closed);
                    diamonds.whole += u128::from(closed * (closed - 1));
                    paws.whole += u128::from(closed) * (around.len() + row.len() - 4) as u128;
                    if halves.is_none() {
                        continue;
                    }
                    let closed = marks.halved_triangles(low, row);
                    sides.add_halved(|lane| closed[lane]);
                    diamonds.add_halved(|lane| closed[lane] * (closed[lane] - 1.0));
                    if with_paws {
                        let [a, b] =
                            [top, low].map(|end| self.halved_degrees[end as usize].map(f64::from));
                        paws.add_halved(|lane| closed[lane] * (a[lane] + b[lane] - 4.0));
                    }
                }
                marks.clear(around);
            },
        )?;
        let [sides, diamonds, paws]: [Tally; 3] =
            from_fn(|sum| states.iter().map(|state| state.1[sum]).sum());
        sums[Sum::Triangles as usize] = sides.divided(3);
        sums[Sum::Diamonds as usize] = diamonds.divided(2);
        sums[Sum::Paws as usize] = paws;
        Ok(())
    }

    /// A 4-cycle is two wedges from its top vertex to the opposite one.
    fn cycles(&self, job: Job) -> Result<Tally> {
        let Self { rows, halves, .. } = *self;
        let start = || {
            Ok(Wedges {
                to: filled(rows.size(), 0)?,
                ends: filled(rows.size() + 1, 0)?,
                halved: reserved(if halves.is_some() { rows.size() + SPARE_SLOTS } else { 0 })?,
                cycles: Tally::default(),
            })
        };
        let states = self.for_each_top(
            job,
            start,
            #[inline(always)]
            |wedges, top| {
                if rows.lower(top).len() < 2 {
                    return;
                }
                let (to, ends) = (&mut wedges.to[..], &mut wedges.ends[..]);
                let (mut listed, mut found) = (0, 0u64);
                for &middle in rows.lower(top) {
                    let mut closed = 0u64;
                    for &end in rows.all(middle).iter().take_while(|&&end| end < top) {
                        let before = to[end as usize];
                        to[end as usize] = before + 1;
                        closed += u64::from(before);
                        ends[listed] = end;
                        listed += usize::from(before == 0);
                    }
                    wedges.cycles.whole += u128::from(closed);
                    found |= closed;
                }
                if let Some(halves) = halves.filter(|_| found != 0) {
                    wedges.add_halved_cycles(rows, halves, top, listed);
                }
                wedges.ends[..listed].iter().for_each(|&end| wedges.to[end as usize] = 0);
            },
        )?;
        Ok(states.into_iter().map(|wedges| wedges.cycles).sum())
    }
}

impl Wedges {
    /// Goes over the wedges from `top` again. `to` then holds each end's slot in `halved`.
    #[inline(always)]
    fn add_halved_cycles(&mut self, rows: &Rows, halves: &[Halves], top: u32, listed: usize) {
        let (to, ends) = (&mut self.to[..], &mut self.ends[..listed]);
        let mut shared = 0;
        for position in 0..listed {
            let end = ends[position];
            let is_shared = to[end as usize] > 1;
            to[end as usize] =
                if is_shared { SPARE_SLOTS + shared } else { position % SPARE_SLOTS } as u32;
            ends.swap(position, shared);
            shared += usize::from(is_shared);
        }
        self.halved.clear();
        self.halved.resize(SPARE_SLOTS + shared, [0; HALVINGS]);
        let halved = &mut self.halved[..];
        for &middle in rows.lower(top) {
            let kept = lanes_of(agreement(halves, top, middle));
            for &end in rows.all(middle).iter().take_while(|&&end| end < top) {
                let counts = &mut halved[to[end as usize] as usize];
                *counts = from_fn(|lane| counts[lane].wrapping_add(kept[lane]));
            }
        }
        let mut ordered_pairs = [0u64; HALVINGS];
        for (&end, counts) in ends.iter().zip(&halved[SPARE_SLOTS..]) {
            let kept = lanes_of(agreement(halves, top, end));
            ordered_pairs = from_fn(|lane| {
                let count = counts[lane] & kept[lane].wrapping_neg();
                ordered_pairs[lane]
                    .wrapping_add(u64::from(count) * u64::from(count.wrapping_sub(1)))
            });
        }
        self.cycles.add_halved(|lane| (ordered_pairs[lane] / 2) as f64);
    }
}
