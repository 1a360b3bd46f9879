//! Access to the machine's memory, threads and instruction sets, and cancellation of long work.

pub(crate) mod buffer;
pub mod control;
pub mod memory;
pub(crate) mod parallel;
pub(crate) mod products;
pub mod shared;
pub mod simd;
pub(crate) mod sort;

pub use buffer::check_available;
pub use motifsketch_guards::fork;
use simd::Simd;

/// The threads and the instruction set for some work. They never change a result.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    /// The most threads to use.
    pub threads: usize,
    /// The instruction set to use.
    pub simd: Simd,
}

impl Machine {
    pub(crate) fn one_thread() -> Self {
        Self { threads: 1, simd: Simd::best() }
    }
}
