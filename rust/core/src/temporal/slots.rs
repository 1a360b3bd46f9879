//! Assigns small, reusable indexes to the vertices and pairs that are in use.
//!
//! In a sparse stream, nearly every event inserts three keys (two vertices and a pair) and removes
//! three old keys. A chained hash table does this much faster than the standard table, which is
//! optimised for look-ups.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use foldhash::fast::RandomState;

use super::storage;
use crate::Result;
use crate::runtime::buffer;
use crate::runtime::simd::prefetch;

const END: u32 = u32::MAX;
const LEAST_BUCKETS: usize = 1 << 10;

/// The most keys for this many buckets. Most chains are then empty, and few have two keys. A large
/// table is fuller, to save memory.
fn most_keys(buckets: usize) -> usize {
    (buckets / 8).max((buckets / 2).saturating_sub(1 << 16))
}

#[derive(Default)]
struct Entry<T> {
    /// The two halves of the key, because a `u64` would pad the entry.
    key: [u32; 2],
    /// The next slot in the same bucket. In a free slot, it is the next free slot.
    next: u32,
    item: T,
}

/// A table that gives each key an item and a small index, its *slot*, while the key is in use.
pub struct Slots<T> {
    entries: Vec<Entry<T>>,
    /// The first slot of each chain. The length is a power of two.
    buckets: Vec<u32>,
    first_free: u32,
    used: usize,
    /// The seed is random, so that an attacker cannot choose ids that share a bucket.
    hasher: RandomState,
}

impl<T: Default> Slots<T> {
    pub fn new() -> Self {
        let (entries, hasher) = Default::default();
        Self { entries, buckets: vec![END; LEAST_BUCKETS], first_free: END, used: 0, hasher }
    }

    /// The number of keys in use.
    pub fn used(&self) -> usize {
        self.used
    }

    /// The number of slots, including the free ones.
    pub fn slots(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn key(&self, slot: u32) -> u64 {
        bytemuck::cast(self.entries[slot as usize].key)
    }

    #[inline(always)]
    fn bucket(&self, key: u64) -> usize {
        self.hasher.hash_one(key) as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub fn find(&self, key: u64) -> Option<u32> {
        let mut slot = self.buckets[self.bucket(key)];
        loop {
            // `END` is not a valid index, so this returns `None` at the end of the chain.
            let entry = self.entries.get(slot as usize)?;
            if bytemuck::cast::<_, u64>(entry.key) == key {
                return Some(slot);
            }
            slot = entry.next;
        }
    }

    /// Returns the slot of `key`, and whether the key is new. A reused slot keeps its old item,
    /// which is not reset. A new slot gets a default item.
    #[inline(always)]
    pub fn claim(&mut self, key: u64) -> Result<(u32, bool)> {
        if let Some(slot) = self.find(key) {
            return Ok((slot, false));
        }
        if self.first_free == END {
            self.add_slot()?;
        }
        let slot = self.first_free;
        self.first_free = self.entries[slot as usize].next;
        self.chain(key, slot);
        self.used += 1;
        Ok((slot, true))
    }

    #[inline(always)]
    fn chain(&mut self, key: u64, slot: u32) {
        let bucket = self.bucket(key);
        let next = std::mem::replace(&mut self.buckets[bucket], slot);
        let entry = &mut self.entries[slot as usize];
        (entry.key, entry.next) = (bytemuck::cast(key), next);
    }

    /// Adds a free slot. All existing slots must be in use.
    #[inline(never)]
    fn add_slot(&mut self) -> Result<()> {
        const AHEAD: u32 = 16;
        let (count, len) = (self.used as u32, self.buckets.len());
        if self.used >= most_keys(len) {
            // The old buckets are not needed, so they are freed first.
            self.buckets = Vec::new();
            self.buckets = buffer::reserved(2 * len)?;
            self.buckets.resize(2 * len, END);
            for slot in 0..count {
                self.prefetch_bucket(self.key((slot + AHEAD).min(count - 1)));
                self.chain(self.key(slot), slot);
            }
        }
        storage::push(&mut self.entries, Entry { next: END, ..Entry::default() })?;
        self.first_free = count;
        Ok(())
    }

    /// Frees a slot, unless it is free already. The slot keeps its key until it is reused.
    #[inline(always)]
    pub fn release(&mut self, slot: u32) {
        let (bucket, next) = (self.bucket(self.key(slot)), self.entries[slot as usize].next);
        let mut link = &mut self.buckets[bucket];
        while *link != slot {
            let earlier = *link as usize;
            let Some(entry) = self.entries.get_mut(earlier) else { return };
            link = &mut entry.next;
        }
        *link = next;
        self.entries[slot as usize].next = std::mem::replace(&mut self.first_free, slot);
        self.used -= 1;
    }

    /// Prefetches the bucket of `key`, and returns it for [`Slots::prefetch_first`].
    #[inline(always)]
    pub fn prefetch_bucket(&self, key: u64) -> usize {
        let bucket = self.bucket(key);
        prefetch(&self.buckets, bucket);
        bucket
    }

    /// Prefetches the first slot in `bucket`. That is likely to be the slot of the key, if the key
    /// is in use.
    #[inline(always)]
    pub fn prefetch_first(&self, bucket: usize) -> Option<u32> {
        let slot = Some(self.buckets[bucket]).filter(|&slot| slot != END);
        self.prefetch_slot(slot.unwrap_or(0));
        slot
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, slot: u32) {
        storage::prefetch_whole(&self.entries, slot as usize);
    }
}

impl<T> Index<u32> for Slots<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, slot: u32) -> &T {
        &self.entries[slot as usize].item
    }
}

impl<T> IndexMut<u32> for Slots<T> {
    #[inline(always)]
    fn index_mut(&mut self, slot: u32) -> &mut T {
        &mut self.entries[slot as usize].item
    }
}

/// Items without keys, whose indexes are reused. A reused index keeps its old item.
#[derive(Default)]
pub struct Pool<T> {
    pub items: Vec<T>,
    free: Vec<u32>,
}

impl<T: Default> Pool<T> {
    pub fn used(&self) -> usize {
        self.items.len() - self.free.len()
    }

    #[inline(always)]
    pub fn claim(&mut self) -> Result<usize> {
        if let Some(index) = self.free.pop() {
            return Ok(index as usize);
        }
        storage::push(&mut self.items, T::default())?;
        Ok(self.items.len() - 1)
    }

    #[inline(always)]
    pub fn release(&mut self, index: usize) -> Result<()> {
        storage::push(&mut self.free, index as u32)
    }
}
