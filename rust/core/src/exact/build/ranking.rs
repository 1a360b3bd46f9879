//! Numbers the vertices by roughly rising degree. A vertex's number is its *rank*.
//!
//! Vertices of nearly equal degree form a class, and keep the order of their codes within it. So a
//! community with consecutive ids lies in a few runs of ranks, which stay in the cache together.

use std::sync::Mutex;

use super::numbering::Codes;
use super::{Chunk, LOOKAHEAD};
use crate::Result;
use crate::exact::filled;
use crate::runtime::buffer::Buffer;
use crate::runtime::control::Job;
use crate::runtime::parallel;
use crate::runtime::simd::prefetch;

/// The degrees of one class agree in this many bits after their highest. Finer classes save a
/// little work, so a graph gets them if it has so few codes that their order hardly matters.
const COARSE_CLASS_BITS: u32 = 2;
const FINE_CLASS_BITS: u32 = 5;
const FEW_CODES: usize = 1 << 16;
/// The ranks are divided into at most 2 to this power of bands.
const MOST_BAND_BITS: u32 = 12;
/// A table of up to this many codes stays in the cache.
const CACHED_CODES: usize = 1 << 19;
/// A larger table is read in at most 2 to this power of windows.
const WINDOW_BITS: u32 = 7;

/// The vertices that have an edge, in their final order.
pub struct Ranking {
    /// The id of each rank.
    pub ids: Buffer<u64>,
    pub on_right: Vec<bool>,
    pub ranks: Ranks,
}

/// What it takes to sort the edges by the ranks of their ends.
pub struct Ranks {
    pub vertices: usize,
    /// Indexed by code, once `shifts` are added to a stored pair.
    pub of_code: Buffer<u32>,
    pub shifts: [u32; 2],
    /// The sum of the degrees in each band of 2^`band_bits` consecutive ranks.
    pub band_degrees: Vec<usize>,
    pub band_bits: u32,
}

/// The exponent and the first `bits` of `degree` as a float. Degree 0 has class 0 to itself.
#[inline(always)]
fn class_of(degree: u32, bits: u32) -> usize {
    let leading = |value: f32| value.to_bits() >> (f32::MANTISSA_DIGITS - 1 - bits);
    leading(degree as f32).saturating_sub(leading(1.0) - 1) as usize
}

impl Ranking {
    pub fn new(codes: Codes, chunks: &mut [Chunk], job: Job) -> Result<Self> {
        let mut table = degrees(&codes, chunks, job)?;
        let class_bits = if codes.len > FEW_CODES { COARSE_CLASS_BITS } else { FINE_CLASS_BITS };
        let class_of = |degree| class_of(degree, class_bits);
        let mut next_rank = filled(class_of(u32::MAX) + 1, 0)?;
        table.iter().for_each(|&degree| next_rank[class_of(degree)] += 1);
        let vertices =
            next_rank[1..].iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
        let band_bits = usize::next_power_of_two(vertices).ilog2().saturating_sub(MOST_BAND_BITS);
        let mut band_degrees = filled(vertices.div_ceil(1 << band_bits), 0)?;
        let (mut ids, mut on_right) = (Buffer::zeroed(vertices)?, filled(vertices, false)?);
        let ids_by_rank = &mut *ids;
        for (code, entry) in table.iter_mut().enumerate().filter(|(_, degree)| **degree > 0) {
            job.control.check()?;
            let next = &mut next_rank[class_of(*entry)];
            let rank = std::mem::replace(next, *next + 1);
            band_degrees[rank >> band_bits] += std::mem::replace(entry, rank as u32) as usize;
            (ids_by_rank[rank], on_right[rank]) = codes.vertex(code);
        }
        let ranks =
            Ranks { vertices, of_code: table, shifts: codes.shifts, band_degrees, band_bits };
        Ok(Self { ids, on_right, ranks })
    }
}

/// The rows that each code is in, with repeats but without self-loops.
///
/// If the codes are many, each chunk is first put roughly in the order of its sources. This pass and
/// the next then find the sources in the cache, and also the targets that have nearby ids.
fn degrees(codes: &Codes, chunks: &mut [Chunk], job: Job) -> Result<Buffer<u32>> {
    // Each thread has a table of its own. Together those take at most 8 bytes a row, or one table.
    let rows: usize = chunks.iter().map(|chunk| chunk.len).sum();
    let (queue, shifts) = (Mutex::new(chunks.iter_mut()), codes.shifts);
    let window_shift = codes.len.next_power_of_two().ilog2().saturating_sub(WINDOW_BITS);
    let window_of = |[source, _]: [u32; 2]| source.wrapping_add(shifts[0]) as usize >> window_shift;
    let next = || parallel::lock(&queue).next();
    let mut tables =
        parallel::run(job.threads.min(2 * rows / codes.len.max(1)), || -> Result<_> {
            let mut table = Buffer::<u32>::zeroed(codes.len)?;
            let (degrees, mut spare) = (&mut *table, Buffer::Heap(Vec::new()));
            while let Some(chunk) = next() {
                job.control.check()?;
                let windows = chunk.pairs[..chunk.len].iter().map(|&pair| window_of(pair));
                if codes.len > CACHED_CODES && !windows.is_sorted() {
                    chunk.deal(1 << WINDOW_BITS, window_of, &mut spare)?;
                }
                let pairs = &chunk.pairs[..chunk.len];
                for row in 0..pairs.len() {
                    let [source, target] = codes_at(pairs, row, shifts, degrees);
                    let count = u32::from(source != target);
                    degrees[source] = degrees[source].saturating_add(count);
                    degrees[target] = degrees[target].saturating_add(count);
                }
            }
            Ok(table)
        });
    let mut total = tables.swap_remove(0)?;
    for table in tables {
        total.iter_mut().zip(&*table?).for_each(|(sum, &more)| *sum = sum.saturating_add(more));
    }
    Ok(total)
}

/// The final codes of one row, for a loop that looks up each row's codes in `table`.
#[inline(always)]
pub fn codes_at(pairs: &[[u32; 2]], row: usize, shifts: [u32; 2], table: &[u32]) -> [usize; 2] {
    let shifted = |[source, target]: [u32; 2]| {
        [source.wrapping_add(shifts[0]) as usize, target.wrapping_add(shifts[1]) as usize]
    };
    if let Some(&later) = pairs.get(row + LOOKAHEAD) {
        shifted(later).into_iter().for_each(|code| prefetch(table, code));
    }
    shifted(pairs[row])
}
