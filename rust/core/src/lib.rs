//! Linear sketches that count copies of a small pattern in a stream of edge insertions and
//! deletions, after Handjani, Jungreis and Tiefenbruck, *Using Colors and Sketches to Count
//! Subgraphs in a Streaming Graph*.
//!
//! Data flows through the modules in this order: [`pattern`], [`layout`], `hash`, `update`,
//! `counters`, `transform`, `contraction`, [`sums`]. As in the paper, a pattern has t vertices and
//! k edges, C is the number of colors and d the matrix dimension.
#![warn(missing_docs)]

mod buffer;
pub mod codec;
mod contraction;
pub mod control;
mod counters;
pub mod error;
pub mod exact;
pub mod group;
mod hash;
pub mod input;
pub mod kmss;
pub mod layout;
pub mod linear;
mod parallel;
pub mod pattern;
pub mod repeats;
pub mod simd;
pub mod sketch;
pub mod sums;
mod transform;
mod update;

pub use buffer::check_available;
pub use error::{Error, Result};
