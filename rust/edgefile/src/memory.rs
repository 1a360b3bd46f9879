//! Allocation that returns an error when memory runs out, instead of aborting the process.

pub use motifsketch_guards::memory::{Room, ensure_headroom};
