//! What a sample is made with.

use super::level::Hashes;
use crate::runtime::simd::Simd;
use crate::{Error, Result};

/// Less would not hold the largest edge.
const LEAST_MEMORY: u64 = 64;

/// Samples combine exactly when these are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// Every hash key derives from this.
    pub seed: u64,
    /// The most bytes to hold between calls.
    pub memory: u64,
    /// Edges have a direction.
    pub directed: bool,
    /// The input lists every edge in both directions.
    pub symmetric: bool,
    /// The input's two columns are separate id spaces.
    pub bipartite: bool,
}

impl Parameters {
    pub(super) fn check(&self) -> Result<()> {
        let fault = if self.memory < LEAST_MEMORY {
            &format!("memory={} is too small: a sample needs {LEAST_MEMORY} bytes", self.memory)
        } else if self.symmetric && self.directed {
            "symmetric=True is for undirected patterns: u->v and v->u are two edges"
        } else if self.symmetric && self.bipartite {
            "symmetric=True and bipartite=True exclude each other"
        } else {
            return Ok(());
        };
        Err(Error::Parameter(fault.into()))
    }

    pub(super) fn check_same(&self, other: &Self) -> Result<()> {
        let flag = |set: bool| if set { "True" } else { "False" };
        Error::unless_same("seed", self.seed, other.seed)?;
        Error::unless_same("memory", self.memory, other.memory)?;
        Error::unless_same("directed", flag(self.directed), flag(other.directed))?;
        Error::unless_same("symmetric", flag(self.symmetric), flag(other.symmetric))?;
        Error::unless_same("bipartite", flag(self.bipartite), flag(other.bipartite))
    }

    /// Whether u-v and v-u are different edges.
    pub(super) fn is_ordered(&self) -> bool {
        self.directed || self.bipartite
    }

    pub(super) fn memory(&self) -> usize {
        self.memory.try_into().unwrap_or(usize::MAX)
    }

    /// The most bytes for packed edges, which decides the level. Loose edges get the rest.
    pub fn capacity(&self) -> usize {
        self.memory() - self.memory() / 8
    }

    pub(super) fn hashes(&self, simd: Simd) -> Hashes {
        Hashes::new(self.seed, self.bipartite, simd)
    }
}
