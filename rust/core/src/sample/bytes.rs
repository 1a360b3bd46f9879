//! Growing and reading byte strings, without an abort or a panic.

use crate::Result;
use crate::runtime::buffer;

/// Makes room for `more` bytes.
#[inline(always)]
pub fn grow(bytes: &mut Vec<u8>, more: usize) -> Result<()> {
    buffer::reserve(bytes, more)
}

/// The bytes from `at` on, and zeros past the end.
#[inline(always)]
pub fn load<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    #[cold]
    fn padded<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
        std::array::from_fn(|offset| bytes.get(at + offset).copied().unwrap_or(0))
    }
    match bytes.get(at..at + N).map(<[u8; N]>::try_from) {
        Some(Ok(whole)) => whole,
        _ => padded(bytes, at),
    }
}
