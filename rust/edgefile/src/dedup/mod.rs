//! Noticing repeated edges, and removing them.

pub mod distinct;
pub mod sample;
