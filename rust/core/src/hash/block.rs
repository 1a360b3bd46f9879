//! Ids and their hash values, a block at a time.

/// Ids are hashed this many at a time, so that all work stays in the first-level cache.
pub const BLOCK: usize = 256;
/// A block's length is padded to a multiple of this.
pub const GRANULE: usize = 8;

/// One value for each id of a block.
pub type Lane = [u32; BLOCK];

/// The ids of a block: item `OFFSET` of each row. There is a multiple of [`GRANULE`] of rows.
#[derive(Clone, Copy)]
pub struct Ids<'a, const STRIDE: usize, const OFFSET: usize>(pub &'a [[u64; STRIDE]]);
