//! Null models, which say whether a count is more than chance.
//!
//! A *null* is a random graph or stream that keeps some properties of the observed one. `graphs`
//! and `streams` make the nulls, and count in them with [`exact`](crate::exact) and
//! [`temporal`](crate::temporal). This file compares those counts with the observed count.

mod graphs;
mod pair_set;
mod streams;
mod switching;

pub use graphs::NullGraphs;
pub use streams::{NullStreams, Shuffle};

use ethnum::U256;

use crate::Result;
use crate::hash::Keys;
use crate::runtime::buffer::reserved;
use crate::runtime::control::Job;
use crate::runtime::parallel;

/// The nulls are counted in rounds of this many for each thread. Only one round's counts are kept.
const NULLS_PER_ROUND: usize = 64;

/// The observed count of one pattern, and a summary of its counts in the nulls.
#[derive(Clone, Copy, Debug, Default)]
pub struct Comparison {
    /// The observed count.
    pub count: U256,
    /// The number of nulls with at least that count.
    pub at_least: u32,
    /// The number of nulls with at most that count.
    pub at_most: u32,
    /// The count in the first null. It is subtracted from the others before they are rounded to
    /// floats, so that small differences between huge counts are not lost.
    pub first: U256,
    /// The mean count in the nulls, minus `first`.
    pub mean_above_first: f64,
    /// The sum of the squared differences between the nulls' counts and their mean.
    pub squares: f64,
}

impl Comparison {
    /// Adds the count in the null with this `number`, from 0, by Welford's method.
    fn add(&mut self, number: u32, count: U256) {
        if number == 0 {
            self.first = count;
        }
        self.at_least += u32::from(count >= self.count);
        self.at_most += u32::from(count <= self.count);
        let value = count.wrapping_sub(self.first).as_i256().as_f64();
        let surprise = value - self.mean_above_first;
        self.mean_above_first += surprise / f64::from(number + 1);
        self.squares += surprise * (value - self.mean_above_first);
    }
}

/// Compares `observed` with the counts in `nulls` nulls. Each thread counts whole nulls, and the
/// counts are added up in the order of the nulls' numbers, so the threads never change the result.
fn compare(
    observed: &[U256],
    nulls: u32,
    job: Job,
    count_null: &(dyn Fn(u32) -> Result<Vec<U256>> + Sync),
) -> Result<Vec<Comparison>> {
    let mut comparisons = reserved(observed.len())?;
    comparisons.extend(observed.iter().map(|&count| Comparison { count, ..Default::default() }));
    let round = job.threads.clamp(1, 1 << 10) * NULLS_PER_ROUND;
    for first in (0..nulls).step_by(round) {
        let numbers = first..nulls.min(first.saturating_add(round as u32));
        let job = job.part(numbers.len() as f64, nulls.into());
        let counted = parallel::map(job, numbers.clone(), || (), |(), number| count_null(number))?;
        for (number, counts) in numbers.zip(counted) {
            comparisons.iter_mut().zip(counts).for_each(|(sums, count)| sums.add(number, count));
        }
    }
    Ok(comparisons)
}

/// The random numbers of one null.
struct Random(Keys);

impl Random {
    fn new(seed: u64, null: u32) -> Self {
        Self(Keys::new(seed, null as usize, 0, 0))
    }

    /// A number in `0..range`. No number's chance is off by more than 2⁻⁶⁴.
    #[inline(always)]
    fn below(&mut self, range: usize) -> usize {
        ((u128::from(self.0.draw()) * range as u128) >> 64) as usize
    }
}

fn copied<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    let mut copy = reserved(items.len())?;
    copy.extend_from_slice(items);
    Ok(copy)
}
