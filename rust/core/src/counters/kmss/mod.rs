//! The algorithm of Kane, Mehlhorn, Sauerwald and Sun, with each of the paper's modifications as a
//! switch.
//!
//! Sums are complex numbers in 64-bit fixed point, so they are exact in any order. They are stored
//! by instance, pattern edge, pair of colors and power of M.

mod estimate;
mod parameters;
mod sketch;
mod update;

pub use parameters::Parameters;
pub use sketch::Kmss;
