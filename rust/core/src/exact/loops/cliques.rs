//! Counts cliques, each in the [`Neighbourhood`] of its lowest vertex.

use super::Looper;
use super::tally::{Tally, agreement};
use crate::Result;
use crate::exact::neighbourhood::{Neighbourhood, WORD};
use crate::exact::{HALVINGS, filled, summed};
use crate::runtime::control::Job;

impl Looper<'_> {
    /// The number of cliques of `size` vertices, which is at least 3.
    pub fn cliques(self, size: usize, job: Job) -> Result<Tally> {
        let Self { rows, halves, simd } = self;
        if size == 3 {
            return self.triangles(job);
        }
        let start = || Ok((Neighbourhood::new(rows, size, simd, job.control)?, Tally::default()));
        let states = rows.share_out(job, start, |(local, tally), lows| {
            for low in lows.filter(|&low| rows.higher(low).len() + 1 >= size) {
                local.load_edges(low)?;
                let found = local.cliques_among(size - 1, |_| true)?;
                tally.whole += u128::from(found);
                let Some(halves) = halves.filter(|_| found > 0) else { continue };
                for lane in 0..HALVINGS {
                    let is_kept = |vertex| agreement(halves, low, vertex) >> lane & 1 == 1;
                    tally.halved[lane] += local.cliques_among(size - 1, is_kept)? as f64;
                }
            }
            Ok(())
        })?;
        Ok(states.into_iter().map(|(_, tally)| tally).sum())
    }

    /// The number of cliques of `size` vertices through each vertex.
    pub fn cliques_per_vertex(self, size: usize, job: Job) -> Result<Vec<u64>> {
        let Self { rows, simd, .. } = self;
        if size == 3 {
            return self.triangles_per_vertex(job);
        }
        let start =
            || Ok((Neighbourhood::new(rows, size, simd, job.control)?, filled(rows.size(), 0)?));
        let states = rows.share_out(job, start, |(local, counts), lows| {
            for low in lows.filter(|&low| rows.higher(low).len() + 1 >= size) {
                local.load_edges(low)?;
                local.select(|_| true);
                let found = local.matrix.credit_vertices(&mut local.sets, size - 1, counts)?;
                counts[low as usize] += found;
            }
            Ok(())
        })?;
        Ok(summed(states.into_iter().map(|(_, counts)| counts)))
    }
}

impl Neighbourhood<'_> {
    fn load_edges(&mut self, low: u32) -> Result<()> {
        self.load(low, |_, _| Ok(()))
    }

    /// Fills the first set of candidates with the vertices for which `is_kept` is true.
    fn select(&mut self, is_kept: impl Fn(u32) -> bool) {
        for (word, chunk) in self.sets.iter_mut().zip(self.matrix.vertices.chunks(WORD)) {
            *word =
                chunk.iter().rev().fold(0, |word, &vertex| word << 1 | u64::from(is_kept(vertex)));
        }
    }

    fn cliques_among(&mut self, size: usize, is_kept: impl Fn(u32) -> bool) -> Result<u64> {
        self.select(is_kept);
        self.matrix.cliques_in(&mut self.sets, size)
    }
}
