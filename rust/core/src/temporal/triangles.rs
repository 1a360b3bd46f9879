//! The eight patterns of three events around a triangle.
//!
//! A new event closes triangles with the common neighbours of its two ends. Finding these
//! neighbours takes time in proportion to the smaller of the two degrees, so an event between a hub
//! and a vertex of small degree is cheap.

use super::graph::{Graph, Link, Neighbour, Rank, side};
use super::limits::{LOOKUP_WORK, Meter, READ_WORK};
use super::pattern::{SmallCounts, SmallForm};
use super::storage::lengthen;
use crate::Result;

/// Up to this ratio of the degrees of two busy vertices, reading both lists of neighbours is faster
/// than looking up pairs in the hash table.
const MOST_UNEVEN: usize = 8;

#[derive(Default)]
pub struct Triangles {
    /// Scratch space, indexed by vertex slot. Let u be the end of the new event that has the
    /// smaller degree. For each neighbour w of u, `marks[w]` has the number of the new event in
    /// its high half, and the slot of the pair u-w in its low half. Other entries are smaller.
    marks: Vec<u64>,
}

impl Triangles {
    /// Adds the copies that `link` completes.
    #[inline(always)]
    pub fn count<const ROOMY: bool>(
        &mut self,
        graph: &Graph<ROOMY>,
        link: Link,
        counts: &mut SmallCounts,
        meter: &mut Meter,
    ) -> Result<()> {
        let degree = |end| graph.degrees(end).into_iter().sum::<usize>();
        let degrees = [degree(link.ends[0]), degree(link.ends[1])];
        let small = usize::from(degrees[1] < degrees[0]);
        if degrees[small] == 0 {
            return Ok(());
        }
        let (near, far) = (link.ends[small], link.ends[1 - small]);
        let is_even = degrees[1 - small] <= MOST_UNEVEN * degrees[small];
        if is_even {
            meter.spend(degrees[0] + degrees[1], READ_WORK)?;
        } else {
            meter.spend(degrees[small], LOOKUP_WORK)?;
        }
        if is_even && let (Some(marked), Some(walked)) = (graph.lists(near), graph.lists(far)) {
            lengthen(&mut self.marks, graph.slots().vertices)?;
            let (marks, stamp) = (&mut self.marks[..], (graph.added() as u64) << 32);
            for list in marked {
                list.iter()
                    .for_each(|each| marks[each.vertex as usize] = stamp | u64::from(each.pair));
            }
            for (x, list) in walked.iter().enumerate() {
                for &third in list {
                    let mark = marks[third.vertex as usize];
                    if mark >= stamp {
                        close(graph, link, [1 - small, x], third, mark as u32, counts, meter)?;
                    }
                }
            }
            return Ok(());
        }
        for x in 0..2 {
            graph.for_each_neighbour(
                near,
                x,
                #[inline(always)]
                |third| match graph.find_pair(far, third.vertex) {
                    Some(pair) => close(graph, link, [small, x], third, pair, counts, meter),
                    None => Ok(()),
                },
            )?;
        }
        Ok(())
    }
}

/// Counts the triangles of `link` through `third`, a neighbour of `link.ends[walked]` by the way
/// `x`. `far_pair` is the pair that `third` forms with the link's other end.
#[inline(always)]
fn close<const ROOMY: bool>(
    graph: &Graph<ROOMY>,
    link: Link,
    [walked, x]: [usize; 2],
    third: Neighbour,
    far_pair: u32,
    counts: &mut SmallCounts,
    meter: &mut Meter,
) -> Result<()> {
    let (near, far) = (link.ends[walked], link.ends[1 - walked]);
    let at_near = graph.sent(third.pair, side(near, third.vertex) ^ x);
    for y in 0..2 {
        let at_far = graph.sent(far_pair, side(far, third.vertex) ^ y);
        if at_far.is_empty() {
            continue;
        }
        meter.spend(4 + at_near.len().min(at_far.len()), READ_WORK)?;
        let [near_first, far_first] = couples(at_near, at_far);
        let form = |first_at, ways| SmallForm::Triangle { first_at, ways }.index();
        counts[form(walked, [x, y])] += near_first;
        counts[form(1 - walked, [y, x])] += far_first;
    }
    Ok(())
}

/// Considers every choice of one rank from each sorted list. Returns the number of choices in which
/// the rank from `a` is lower, and the number in which the rank from `b` is lower.
#[inline(always)]
pub fn couples(a: &[Rank], b: &[Rank]) -> [u64; 2] {
    let is_swapped = a.len() > b.len();
    let (short, long) = if is_swapped { (b, a) } else { (a, b) };
    let (mut below, mut short_first, mut long_first) = (0, 0, 0);
    for &rank in short {
        below += count_below(&long[below..], rank);
        let is_tied = long.get(below) == Some(&rank);
        let tied = if is_tied { count_below(&long[below..], rank + 1) } else { 0 };
        long_first += below as u64;
        short_first += (long.len() - below - tied) as u64;
    }
    if is_swapped { [long_first, short_first] } else { [short_first, long_first] }
}

/// Counts the sorted `ranks` that are below `bound`, in time logarithmic in the answer.
#[inline(always)]
pub fn count_below(ranks: &[Rank], bound: Rank) -> usize {
    const NEAR: usize = 4;
    if ranks.get(NEAR).is_none_or(|&rank| rank >= bound) {
        return ranks.iter().take(NEAR).map(|&rank| usize::from(rank < bound)).sum();
    }
    let mut known = NEAR;
    while ranks.get(2 * known).is_some_and(|&rank| rank < bound) {
        known *= 2;
    }
    known + ranks[known..ranks.len().min(2 * known)].partition_point(|&rank| rank < bound)
}
