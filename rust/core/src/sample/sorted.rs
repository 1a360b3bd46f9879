//! Loose edges, sorted so that they can be added to the packed ones.

use super::loose::Loose;
use super::sort::radix_sort;
use super::stream::{Entry, Sources, Stream, Sum};
use crate::Result;
use crate::hash::BLOCK;
use crate::runtime::buffer::Buffer;
use crate::runtime::control::Job;
use crate::runtime::parallel;

/// Keys are first dealt into parts of about this many, which are then sorted in the cache.
const PART_KEYS: usize = 1 << 12;
const MOST_PART_BITS: u32 = 10;
const KEYS_PER_TASK: usize = 1 << 17;

/// Both ends of an edge in one integer, which sorts as the edge does.
trait Key: bytemuck::Pod + Eq + Send {
    fn join(ends: [u64; 2], target_bits: u32) -> Self;
    fn split(self, target_bits: u32) -> [u64; 2];
    fn above(self, bits: u32) -> usize;
    /// Sorts keys that differ only in their lowest `bits`.
    fn sort(keys: &mut [Self], bits: u32, spare: &mut Vec<u64>) -> Result<()>;
}

impl Key for u64 {
    fn join([source, target]: [u64; 2], target_bits: u32) -> Self {
        source << target_bits | target
    }

    fn split(self, target_bits: u32) -> [u64; 2] {
        [self >> target_bits, self & ((1 << target_bits) - 1)]
    }

    fn above(self, bits: u32) -> usize {
        (self >> bits) as usize
    }

    fn sort(keys: &mut [Self], bits: u32, spare: &mut Vec<u64>) -> Result<()> {
        radix_sort(keys, bits, spare)
    }
}

impl Key for u128 {
    fn join([source, target]: [u64; 2], _: u32) -> Self {
        Self::from(source) << 64 | Self::from(target)
    }

    fn split(self, _: u32) -> [u64; 2] {
        [(self >> 64) as u64, self as u64]
    }

    fn above(self, bits: u32) -> usize {
        self.checked_shr(bits).unwrap_or(0) as usize
    }

    fn sort(keys: &mut [Self], _: u32, _: &mut Vec<u64>) -> Result<()> {
        keys.sort_unstable();
        Ok(())
    }
}

/// The insertions and the deletions.
pub struct Sorted([Keys; 2]);

enum Keys {
    /// With the bits of a target.
    Narrow(Buffer<u64>, u32),
    Wide(Buffer<u128>),
}

impl Sorted {
    pub fn new(loose: &Loose, job: Job) -> Result<Self> {
        let [source_bits, target_bits] = loose.bits();
        let keys = |deleted| {
            if source_bits + target_bits < 64 {
                sorted_keys(loose, deleted, target_bits, job)
                    .map(|keys| Keys::Narrow(keys, target_bits))
            } else {
                sorted_keys(loose, deleted, 64, job).map(Keys::Wide)
            }
        };
        Ok(Self([keys(false)?, keys(true)?]))
    }

    pub fn stream_of(&self, sources: Sources) -> impl Stream {
        let [inserted, deleted] = self.0.each_ref().map(|keys| match keys {
            Keys::Narrow(keys, bits) => Rest::Narrow(part_of(keys, *bits, &sources), *bits),
            Keys::Wide(keys) => Rest::Wide(part_of(keys, 64, &sources)),
        });
        Sum::new(OneSign { rest: inserted, sign: 1 }, OneSign { rest: deleted, sign: -1 })
    }

    /// The keys of `sources` and the way to split them, if all are narrow insertions.
    pub fn only_insertions(&self, sources: &Sources) -> Option<(&[u64], impl Fn(u64) -> [u64; 2])> {
        let [Keys::Narrow(inserted, bits), Keys::Narrow(deleted, _)] = &self.0 else { return None };
        let (keys, bits) = (part_of(inserted, *bits, sources), *bits);
        part_of(deleted, bits, sources)
            .is_empty()
            .then_some((keys, move |key: u64| key.split(bits)))
    }

    /// Rising sources that divide the insertions into tasks.
    pub fn cuts(&self) -> Vec<u64> {
        fn sources<K: Key>(keys: &[K], bits: u32) -> Vec<u64> {
            keys.iter().step_by(KEYS_PER_TASK).skip(1).map(|key| key.split(bits)[0]).collect()
        }
        match &self.0[0] {
            Keys::Narrow(keys, bits) => sources(keys, *bits),
            Keys::Wide(keys) => sources(keys, 64),
        }
    }
}

fn sorted_keys<K: Key>(
    loose: &Loose,
    deleted: bool,
    target_bits: u32,
    job: Job,
) -> Result<Buffer<K>> {
    let (len, bits) = (loose.edges_of(deleted), loose.bits()[0] + target_bits);
    let part_bits = (len / PART_KEYS).max(1).ilog2().min(MOST_PART_BITS).min(bits);
    let low_bits = bits - part_bits;
    let mut lens = vec![0; 1 << part_bits];
    loose.for_each(deleted, |ends| lens[K::join(ends, target_bits).above(low_bits)] += 1);
    let starts = lens.iter().scan(0, |total, len| Some(std::mem::replace(total, *total + len)));
    let (mut places, mut keys) = (Vec::from_iter(starts), Buffer::zeroed(len)?);
    let mut rest = &mut keys[..];
    loose.for_each(deleted, |ends| {
        let key = K::join(ends, target_bits);
        let place = &mut places[key.above(low_bits)];
        rest[*place] = key;
        *place += 1;
    });
    let parts = lens.iter().map(|&len| rest.split_off_mut(..len).unwrap_or_default());
    let job = job.with_threads(job.threads.min(1 + len / KEYS_PER_TASK));
    parallel::map(job, parts, Vec::new, |spare, part| K::sort(part, low_bits, spare))?;
    Ok(keys)
}

fn part_of<'a, K: Key>(keys: &'a [K], bits: u32, sources: &Sources) -> &'a [K] {
    let first = keys.partition_point(|key| key.split(bits)[0] < *sources.start());
    &keys[first..keys.partition_point(|key| key.split(bits)[0] <= *sources.end())]
}

enum Rest<'a> {
    Narrow(&'a [u64], u32),
    Wide(&'a [u128]),
}

struct OneSign<'a> {
    rest: Rest<'a>,
    sign: i64,
}

impl Stream for OneSign<'_> {
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        Ok(match &mut self.rest {
            Rest::Narrow(keys, bits) => take(keys, *bits, self.sign, block),
            Rest::Wide(keys) => take(keys, 64, self.sign, block),
        })
    }
}

fn take<K: Key>(keys: &mut &[K], bits: u32, sign: i64, block: &mut [Entry]) -> usize {
    let (mut len, mut taken) = (0, 0);
    for (entry, equal) in block.iter_mut().zip(keys.chunk_by(K::eq)) {
        let [source, target] = equal[0].split(bits);
        *entry = [source, target, (sign * equal.len() as i64) as u64];
        (taken, len) = (taken + equal.len(), len + 1);
    }
    *keys = &keys[taken..];
    len
}
