//! A mergeable sample of a graph's edges: those whose ends hash to one bucket (after Pagh and
//! Tsourakakis, *Colorful Triangle Counting*).
//!
//! `sieve` picks from a batch the edges that the [`Level`] keeps. They wait in `loose` until they
//! are `sorted` and added to `packed`, and `kept` raises the level if they then no longer fit. `state` runs
//! these steps, and [`count`] counts copies among the edges.

mod bytes;
pub mod count;
mod format_2;
mod kept;
mod level;
mod loose;
mod packed;
mod parameters;
mod sieve;
mod sketch;
mod sort;
mod sorted;
mod state;
mod stream;
pub mod survey;

pub use level::Level;
pub use parameters::Parameters;
pub use sketch::Sample;
