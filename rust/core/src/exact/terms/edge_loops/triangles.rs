//! The triangles on each edge, and the diamonds that follow from them.

use std::ops::AddAssign;

use bytemuck::Pod;

use super::summed_over_vertices;
use crate::Result;
use crate::exact::filled;
use crate::exact::terms::edge_index::EdgeIndex;
use crate::runtime::buffer::Buffer;
use crate::runtime::control::Job;

/// The triangles that have the same two lower vertices, called low and middle.
struct Fan<'a> {
    /// The number of the edge from low to middle.
    base: usize,
    /// The number of middle's first edge.
    from_middle: usize,
    /// For each top vertex, how far its edge from low is past `base`, and 1 + how far its edge from
    /// middle is past `from_middle`.
    tops: &'a [[u32; 2]],
}

impl Fan<'_> {
    /// The numbers of each triangle's edges from low and from middle to its top.
    #[inline(always)]
    fn sides(&self) -> impl Iterator<Item = [usize; 2]> {
        let numbers = |&[past_base, place]: &[u32; 2]| {
            [self.base + past_base as usize, self.from_middle + place as usize - 1]
        };
        self.tops.iter().map(numbers)
    }
}

/// Visits every triangle once, and returns the `len` counts that `visit` has added to.
fn over_fans<Count: Pod + AddAssign + Send>(
    edges: &EdgeIndex,
    len: usize,
    job: Job,
    visit: impl Fn(&mut [Count], Fan) + Sync,
) -> Result<Buffer<Count>> {
    let rows = edges.rows;
    let scratch = || Ok((filled(rows.size(), 0u32)?, filled(rows.most_higher(), [0; 2])?));
    summed_over_vertices(rows, len, job, scratch, |(places, tops), counts, middle| {
        let (lows, higher) = (rows.lower(middle), rows.higher(middle));
        if lows.is_empty() || higher.is_empty() {
            return Ok(());
        }
        let (places, tops, from_middle) =
            (&mut places[..], &mut tops[..], edges.from(middle).start);
        higher.iter().zip(1..).for_each(|(&top, place)| places[top as usize] = place);
        for (position, &low) in lows.iter().enumerate() {
            rows.prefetch_higher(lows, position);
            let row = rows.higher(low);
            let above = row.partition_point(|&vertex| vertex <= middle);
            let mut found = 0;
            for (&top, past_base) in row[above..].iter().zip(1..) {
                let place = places[top as usize];
                tops[found] = [past_base, place];
                found += usize::from(place != 0);
            }
            if found > 0 {
                let base = edges.from(low).start + above - 1;
                visit(counts, Fan { base, from_middle, tops: &tops[..found] });
            }
        }
        higher.iter().for_each(|&top| places[top as usize] = 0);
        Ok(())
    })
}

/// The triangles on each edge.
pub fn triangles(edges: &EdgeIndex, job: Job) -> Result<Buffer<u32>> {
    over_fans(edges, edges.len(), job, |counts, fan| {
        counts[fan.base] += fan.tops.len() as u32;
        for [from_low, from_middle] in fan.sides() {
            counts[from_low] += 1;
            counts[from_middle] += 1;
        }
    })
}

/// Two numbers for each edge: the maps of a diamond that have a tip at the edge's lower end and
/// the spine at its higher end, and the maps that have them the other way round.
///
/// The tip and the spine make a triangle, and the other tip makes any triangle on the spine.
pub fn diamond_sides(edges: &EdgeIndex, triangles: &[u32], job: Job) -> Result<Buffer<u64>> {
    over_fans(edges, 2 * edges.len(), job, |counts, fan| {
        let (counts, _) = counts.as_chunks_mut::<2>();
        let on = |edge: usize| u64::from(triangles[edge]);
        let (on_base, mut at_base) = (on(fan.base), counts[fan.base]);
        let add = |[a, b]: [u64; 2], lower: u64, higher: u64| [a + lower, b + higher];
        for [from_low, from_middle] in fan.sides() {
            at_base = add(at_base, on(from_middle), on(from_low));
            counts[from_low] = add(counts[from_low], on(from_middle), on_base);
            counts[from_middle] = add(counts[from_middle], on(from_low), on_base);
        }
        counts[fan.base] = at_base;
    })
}
