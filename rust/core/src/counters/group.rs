//! The paper's group 𝒢, and how its elements become counters.

use std::fmt;

/// The values that the hash functions 𝒳 take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// {±I, ±M, …, ±M^(d−1)}, where M is diagonal and holds the d-th roots of unity.
    Matrices(u32),
    /// The r-th roots of unity.
    Roots(u32),
}

impl Group {
    /// Exponents are taken modulo this: d or r.
    pub fn order(self) -> u32 {
        let (Self::Matrices(order) | Self::Roots(order)) = self;
        order
    }

    /// The counters in one cell. For even r, ω^(r/2) = −1, so half of them do.
    pub fn slots(self) -> usize {
        match self {
            Self::Roots(order) if order % 2 == 0 => order as usize / 2,
            _ => self.order() as usize,
        }
    }

    /// Whether a random element is as likely to lower a counter as to raise it.
    pub(crate) fn is_signed(self) -> bool {
        !matches!(self, Self::Roots(order) if order % 2 == 1)
    }

    /// The diagonal entries that carry information. The others are their conjugates.
    pub(crate) fn entries(self) -> std::ops::Range<usize> {
        match self {
            Self::Matrices(dim) => 0..dim as usize / 2 + 1,
            Self::Roots(_) => 1..2,
        }
    }

    /// Whether every element is ±1 at this entry.
    pub(crate) fn is_real(self, entry: usize) -> bool {
        (2 * entry).is_multiple_of(self.order() as usize)
    }

    /// How many of the entries are real.
    pub(crate) fn real_entries(self) -> usize {
        match self {
            Self::Matrices(dim) => 2 - dim as usize % 2,
            Self::Roots(order) => usize::from(order == 2),
        }
    }

    /// Turns the counts of some elements into those of their inverses.
    pub(crate) fn invert(self, counts: &mut [i64]) {
        counts[1..].reverse();
        if self.slots() != self.order() as usize {
            counts[1..].iter_mut().for_each(|count| *count = count.wrapping_neg());
        }
    }
}

impl fmt::Display for Group {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Matrices(dim) => write!(out, "dim={dim}"),
            Self::Roots(order) => write!(out, "roots={order}"),
        }
    }
}
