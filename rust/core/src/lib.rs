//! Sketches that count copies of a small pattern in a stream of edge insertions and deletions.
//!
//! Each module imports only the modules that come before it in this list:
//!
//! 1. [`error`], [`runtime`], [`pattern`], [`input`]: what everything uses.
//! 2. `hash`, [`codec`], `contraction`: tools that know nothing of sketches.
//! 3. [`sketch`]: what every sketch can do.
//! 4. [`exact`], [`counters`] and [`sample`]: the ways to count.
//! 5. [`local`], [`window`] and [`temporal`]: counts for each vertex and edge, and over time.
//! 6. [`stored`]: the reader for each stored version and kind.
#![warn(missing_docs)]

pub mod codec;
mod contraction;
pub mod copies;
pub mod counters;
pub mod error;
pub mod exact;
mod hash;
pub mod input;
pub mod local;
pub mod nulls;
pub mod pattern;
pub mod runtime;
pub mod sample;
pub mod sketch;
pub mod stored;
pub mod temporal;
pub mod window;

pub use error::{Error, Result};
