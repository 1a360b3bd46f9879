//! Sorted edges in a few bytes each. These are the very bytes that are stored.
//!
//! The edges of one source make a *row*. Its *head* gives the source, the number of edges and the
//! row's [`Form`]; its *body* gives the targets, as gaps, and their multiplicities.
//!
//! The size depends on the edges alone, and no insertion makes it smaller. So if part of a stream
//! does not fit at some level, the whole does not either, and any order ends at the same level.

mod number;
mod read;
mod write;

use super::stream::Stream;
use crate::Result;
use crate::runtime::control::Control;
use crate::runtime::simd::Simd;

/// A head holds the length of a row that is shorter than this. A longer one adds a number.
const SHORT_ROW: u64 = 4;
/// The multiplicities that need no number of their own, by their two-bit codes.
const COMMON_MULTIPLICITIES: [i64; 3] = [1, 2, -1];

/// How a row's body is written.
#[derive(Clone, Copy, Default)]
struct Form {
    /// Some multiplicity is not 1.
    counted: bool,
    /// Targets take 8 bytes each, because their gaps would take more.
    raw: bool,
}

/// Distinct edges with their multiplicities.
#[derive(Default, PartialEq)]
pub struct Packed {
    pub heads: Vec<u8>,
    pub bodies: Vec<u8>,
    /// Whether a target may be less than its source.
    pub ordered: bool,
    pub edges: usize,
    /// The largest magnitude of a multiplicity other than 1, or else 0.
    pub largest: u64,
    /// Whether some multiplicity is below 0.
    pub has_deficit: bool,
}

impl Packed {
    /// Packs `stream`, which is expected to take about as much as `like` and `more` bytes.
    pub fn collect(
        mut stream: impl Stream,
        like: &Self,
        more: usize,
        simd: Simd,
        control: &Control,
    ) -> Result<Self> {
        let mut writer = write::Writer::new(like, more)?;
        stream.drain(|block, len| {
            control.check()?;
            writer.push(&block[..len], simd)
        })?;
        writer.finish()
    }

    pub fn nbytes(&self) -> usize {
        self.heads.len() + self.bodies.len()
    }

    /// Any bytes can be read without a panic, though only those from [`Packed::collect`] are sure
    /// to give a sorted stream.
    pub fn stream(&self) -> impl Stream {
        read::Reader::new(self)
    }
}

#[cfg(test)]
mod tests;
