//! Containers that return an error if they cannot grow, and that shrink again after a burst.

use std::collections::VecDeque;
use std::hash::Hash;
use std::ops::Deref;

use foldhash::HashMap;

use crate::Result;
use crate::runtime::buffer;
use crate::runtime::memory::{refused, with_room};
use crate::runtime::simd::prefetch;

/// A vector of up to this capacity is never shrunk, so that it can be reused without allocating.
const SMALL: usize = 6;

/// A first-in, first-out queue whose items form one contiguous slice.
pub struct Queue<T> {
    items: Vec<T>,
    /// The items before this position have been popped.
    head: usize,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { items: Vec::new(), head: 0 }
    }
}

impl<T: Copy> Queue<T> {
    #[inline(always)]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.items.len() == self.items.capacity() {
            self.repack()?;
        }
        self.items.push(item);
        Ok(())
    }

    /// Moves the items to the front of the vector, or into a larger vector. Either way, the spare
    /// room is at least a quarter of what is needed, so this is seldom called.
    #[inline(never)]
    fn repack(&mut self) -> Result<()> {
        let needed = self.len() + 1;
        if needed + needed / 4 <= self.items.capacity() {
            self.items.drain(..self.head);
        } else {
            let mut larger = buffer::reserved(SMALL.max(needed + needed / 2))?;
            larger.extend_from_slice(self);
            self.items = larger;
        }
        self.head = 0;
        Ok(())
    }

    /// Removes the oldest item.
    #[inline(always)]
    pub fn pop(&mut self) {
        self.head += 1;
        if is_oversized(self.len(), self.items.capacity()) {
            self.shrink();
        } else if self.is_empty() {
            self.clear();
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.items.clear();
        self.head = 0;
    }

    #[cold]
    fn shrink(&mut self) {
        self.items.drain(..self.head);
        self.head = 0;
        trim(&mut self.items);
    }
}

impl<T> Deref for Queue<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[self.head..]
    }
}

#[inline(always)]
fn is_oversized(len: usize, capacity: usize) -> bool {
    capacity > 4 * len + SMALL
}

/// Frees memory if `items` uses less than a quarter of its capacity.
#[inline(always)]
pub fn trim<T>(items: &mut Vec<T>) {
    if is_oversized(items.len(), items.capacity()) {
        items.shrink_to(SMALL.max(2 * items.len()));
    }
}

#[inline(always)]
pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    buffer::reserve(items, 1)?;
    items.push(item);
    Ok(())
}

#[inline(always)]
pub fn push_back<T>(items: &mut VecDeque<T>, item: T) -> Result<()> {
    if items.len() == items.capacity() {
        widen(items, items.len() + 1)?;
    }
    items.push_back(item);
    Ok(())
}

/// Makes room for `len` items in all. A ring comes to use all of its capacity, so it gets little
/// to spare.
#[inline(never)]
pub fn widen<T>(items: &mut VecDeque<T>, len: usize) -> Result<()> {
    if len <= items.capacity() {
        return Ok(());
    }
    let capacity = len + (len / 8).max(64);
    let bytes = capacity.saturating_mul(size_of::<T>());
    with_room(bytes, || items.try_reserve_exact(capacity - items.len()))?
        .map_err(|_| refused(bytes))
}

/// Like [`trim`], for a ring.
pub fn trim_ring<T>(items: &mut VecDeque<T>) {
    if items.capacity() > 2 * items.len() + 1024 {
        items.shrink_to(items.len() + items.len() / 8);
    }
}

/// Prefetches an item that may lie across two cache lines.
#[inline(always)]
pub fn prefetch_whole<T>(items: &[T], index: usize) {
    prefetch(items, index);
    prefetch(items, index + 1);
}

/// Appends default values until `items` has at least `len` items.
#[inline(always)]
pub fn lengthen<T: Default>(items: &mut Vec<T>, len: usize) -> Result<()> {
    while items.len() < len {
        push(items, T::default())?;
    }
    Ok(())
}

/// Makes room in `map` for one more key.
#[inline(always)]
pub fn reserve_key<K: Eq + Hash, V>(map: &mut HashMap<K, V>) -> Result<()> {
    if map.len() < map.capacity() {
        return Ok(());
    }
    // The table at most doubles, and it has 8 buckets for each 7 keys.
    let bytes = 3 * (map.len() + 4) * size_of::<(K, V)>();
    with_room(bytes, || map.try_reserve(1))?.map_err(|_| refused(bytes))
}
