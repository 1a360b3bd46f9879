//! Arrays whose allocation returns an error on failure, instead of aborting the process. See also
//! [`memory`](super::memory).

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;
use motifsketch_guards::memory::Room;

use super::memory::{refused, with_room};
use crate::Result;

const HUGE_PAGE: usize = 2 << 20;

/// An array of fixed length. A large array is memory-mapped, so that it can use huge pages, and so
/// that its memory returns to the system when it is freed.
pub enum Buffer<T> {
    Heap(Vec<T>),
    Mapped { pages: MmapMut, bytes: usize },
}

/// Fails if the system refuses to allocate `bytes`. The pages of a large allocation are not
/// touched.
pub fn check_available(bytes: usize) -> Result<()> {
    Buffer::<u8>::zeroed(bytes).map(drop)
}

/// An empty vector with room for `capacity` items.
pub fn reserved<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, capacity)?;
    Ok(items)
}

/// Like [`Vec::reserve`], but returns an error if there is not enough memory.
#[inline(always)]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    (items.make_room(more))
        .map_err(|_| refused(items.len().saturating_add(more).saturating_mul(size_of::<T>())))
}

impl<T: Pod> Buffer<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        if bytes < HUGE_PAGE * 3 / 4 {
            let mut items = reserved(len)?;
            items.resize(len, T::zeroed());
            return Ok(Self::Heap(items));
        }
        let padded = bytes.checked_next_multiple_of(HUGE_PAGE).ok_or_else(|| refused(bytes))?;
        let pages = with_room(padded, || MmapMut::map_anon(padded))?.map_err(|_| refused(bytes))?;
        // This is only a hint. A kernel without transparent huge pages returns an error, which is
        // safe to ignore.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Ok(Self::Mapped { pages, bytes })
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::zeroed(self.len())?;
        copy.copy_from_slice(self);
        Ok(copy)
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(items) => items,
            Self::Mapped { pages, bytes } => bytemuck::cast_slice(&pages[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(items) => items,
            Self::Mapped { pages, bytes } => bytemuck::cast_slice_mut(&mut pages[..*bytes]),
        }
    }
}
