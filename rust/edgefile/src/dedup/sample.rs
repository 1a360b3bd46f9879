//! Detects repeated edges in one pass and in bounded memory.

use std::collections::TryReserveError;

use crate::memory::Room;

/// Hashes an ordered pair. The high bits decide whether `RepeatSample` keeps the hash, and they
/// depend on every bit of both ids.
#[inline]
pub(crate) fn edge_hash(source: u64, target: u64) -> u64 {
    let mix = |word: u64, odd: u64| (word ^ (word >> 32)).wrapping_mul(odd);
    let source = mix(source ^ 0x2545_F491_4F6C_DD1D, 0x9E37_79B9_7F4A_7C15);
    mix(source.rotate_left(29) ^ target, 0xD6E8_FEB8_6659_FD93)
}

/// The edges of two columns. Unless `ordered`, the smaller id of each edge comes first.
pub(crate) fn canonical(
    sources: &[u64],
    targets: &[u64],
    ordered: bool,
) -> impl Iterator<Item = (u64, u64)> {
    let edges = sources.iter().zip(targets);
    edges.map(move |(&u, &v)| if ordered { (u, v) } else { (u.min(v), u.max(v)) })
}

/// Sorts `hashes`, and returns whether two of them are equal.
fn has_equal(hashes: &mut [u64]) -> bool {
    hashes.sort_unstable();
    hashes.windows(2).any(|pair| pair[0] == pair[1])
}

/// A checksum of edges that ignores their order. It shows whether two passes over a source saw the
/// same edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fingerprint {
    /// The number of edges.
    pub edges: u64,
    sum: u64,
}

impl Fingerprint {
    /// Adds edges. If `ordered`, (u, v) and (v, u) are different edges.
    pub fn add(&mut self, sources: &[u64], targets: &[u64], ordered: bool) {
        canonical(sources, targets, ordered).for_each(|(u, v)| self.add_hash(edge_hash(u, v)));
    }

    #[inline]
    fn add_hash(&mut self, hash: u64) {
        self.edges += 1;
        self.sum = self.sum.wrapping_add(hash ^ hash >> 29);
    }
}

/// Keeps the smallest hashes of edges, so that all occurrences of an edge are kept or none are.
///
/// Up to `capacity` edges, every hash is kept and every repeat is found. After that, the number of
/// hashes stays between about half of `capacity` and `capacity`.
pub struct RepeatSample {
    hashes: Vec<u64>,
    capacity: usize,
    threshold: u64,
    ordered: bool,
    bipartite: bool,
    has_repeat: bool,
    fingerprint: Fingerprint,
}

impl RepeatSample {
    /// If `ordered`, (u, v) and (v, u) are different edges. If `bipartite`, (u, u) is an edge.
    pub fn new(capacity: usize, ordered: bool, bipartite: bool) -> Self {
        Self {
            hashes: Vec::new(),
            capacity,
            threshold: u64::MAX,
            ordered,
            bipartite,
            has_repeat: false,
            fingerprint: Fingerprint::default(),
        }
    }

    /// Adds edges, and returns whether a repeat has been found so far. Call [`Self::check`] after
    /// the last edges for the final answer.
    pub fn add(&mut self, sources: &[u64], targets: &[u64]) -> Result<bool, TryReserveError> {
        let mut fingerprint = self.fingerprint;
        for (u, v) in canonical(sources, targets, self.ordered) {
            let hash = edge_hash(u, v);
            fingerprint.add_hash(hash);
            if hash <= self.threshold && (u != v || self.bipartite) {
                self.hashes.make_room(1)?;
                self.hashes.push(hash);
                if self.hashes.len() >= self.capacity {
                    self.halve();
                }
            }
        }
        self.fingerprint = fingerprint;
        Ok(self.has_repeat)
    }

    /// Halves the threshold, and drops the hashes above it after looking for a repeat among them.
    /// The other hashes are searched later, so that each hash is sorted only once.
    #[cold]
    fn halve(&mut self) {
        self.threshold /= 2;
        let mut kept = 0;
        for place in 0..self.hashes.len() {
            let is_kept = self.hashes[place] <= self.threshold;
            self.hashes.swap(kept, place);
            kept += usize::from(is_kept);
        }
        self.has_repeat |= has_equal(&mut self.hashes[kept..]);
        self.hashes.truncate(kept);
        // If far more than half are left, they are probably the repeats of a few edges.
        if self.has_repeat || kept > self.capacity / 4 * 3 {
            self.check();
        }
    }

    /// The fingerprint of all the edges that were added.
    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// Returns whether any kept hash has occurred twice, which shows a repeated edge.
    pub fn check(&mut self) -> bool {
        self.has_repeat = self.has_repeat || has_equal(&mut self.hashes);
        if self.has_repeat {
            self.hashes.clear();
            self.threshold = 0;
        }
        self.has_repeat
    }
}
