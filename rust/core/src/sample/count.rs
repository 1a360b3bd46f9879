//! Counting copies among the edges of a sample.

use ndarray::ArrayView1;

use super::sketch::Sample;
use super::stream::{Stream, hash_block, multiplicity};
use crate::Result;
use crate::exact::{self, U256};
use crate::input::Batch;
use crate::pattern::Pattern;
use crate::runtime::Machine;
use crate::runtime::buffer::reserved;
use crate::runtime::control::Control;

/// The number of times that the buckets are halved afresh. Halving r goes by bit r of lane 1.
pub const HALVINGS: usize = 16;

/// The copies of one pattern in all buckets of one size.
#[derive(Debug)]
pub struct Stratum {
    /// Each bucket takes the share 2^(−bits) of the hash range.
    pub bits: u32,
    /// The exact number.
    pub copies: U256,
    /// For each halving, the copies that lie within one half. Empty if the graph is whole.
    pub unsplit: Vec<f64>,
}

/// For each pattern, a stratum for each size of bucket that the level has.
pub fn count(
    sample: &Sample,
    patterns: &[Pattern],
    machine: Machine,
    max_work: f64,
    control: &Control,
) -> Result<Vec<Vec<Stratum>>> {
    let (kept, parameters) = (sample.kept(control)?, sample.parameters());
    let mut results: Vec<_> = patterns.iter().map(|_| Vec::new()).collect();
    for bits in kept.level.bucket_bits(u32::MAX)..=kept.level.bucket_bits(0) {
        let count_within = |halving: u32| -> Result<Vec<U256>> {
            let mut hashes = parameters.hashes(machine.simd);
            let mut ends = [reserved(kept.packed.edges)?, reserved(kept.packed.edges)?];
            kept.packed.stream().drain(|block, len| {
                hash_block(&mut hashes, block, len);
                for (row, entry) in block[..len].iter().enumerate() {
                    let is_split = (hashes.sources[1][row] ^ hashes.targets[1][row]) & halving != 0;
                    let is_here = kept.level.bucket_bits(hashes.sources[0][row]) == bits;
                    if is_here && !is_split && multiplicity(entry) > 0 {
                        ends[0].push(entry[0]);
                        ends[1].push(entry[1]);
                    }
                }
                control.check()
            })?;
            let [sources, targets] = ends.each_ref().map(|ids| ArrayView1::from(ids).into());
            let batch = Batch::new(sources, targets, None, false)?;
            let count = |pattern| {
                exact::count(
                    &batch,
                    pattern,
                    parameters.bipartite,
                    machine.threads,
                    max_work,
                    control,
                )
            };
            patterns.iter().map(count).collect()
        };
        let totals = count_within(0)?;
        let halvings = if bits == 0 { 0 } else { HALVINGS };
        let halved = (0..halvings).map(|bit| count_within(1 << bit)).collect::<Result<Vec<_>>>()?;
        for (position, (strata, copies)) in results.iter_mut().zip(totals).enumerate() {
            let unsplit = halved.iter().map(|counts| counts[position].as_f64()).collect();
            strata.push(Stratum { bits, copies, unsplit });
        }
    }
    Ok(results)
}
