//! Some consecutive rows, and the codes in them.

/// A head holds the length of a row that is shorter than this. A longer one adds a number.
pub const SHORT_ROW: u64 = 4;
/// The values that need no number of their own, by their two-bit codes.
pub const COMMON_VALUES: [i64; 3] = [1, 2, -1];

/// How a row's body is written.
#[derive(Clone, Copy, Default)]
pub struct Form {
    /// Some value is not 1.
    pub counted: bool,
    /// Targets take 8 bytes each, because their gaps would take more.
    pub raw: bool,
}

/// At least one row.
#[derive(Default)]
pub struct Segment {
    pub(super) heads: Vec<u8>,
    pub(super) bodies: Vec<u8>,
    pub(super) first_source: u64,
    pub(super) last_source: u64,
    pub(super) edges: usize,
    pub(super) largest: u64,
    pub(super) has_deficit: bool,
}
