//! The integers that maps are counted in.

use ethnum::{I256, U256};

use crate::contraction::Ring;

/// Arithmetic wraps. That is exact whenever the final count fits, however large its signed terms.
pub trait Number: Ring + From<u64> + Into<U256> + std::ops::Div<Output = Self> {
    fn signed(value: i64) -> Self;
    fn wrapped(value: U256) -> Self;
}

impl Number for u64 {
    fn signed(value: i64) -> Self {
        value.cast_unsigned()
    }

    fn wrapped(value: U256) -> Self {
        value.as_u64()
    }
}

impl Number for U256 {
    fn signed(value: i64) -> Self {
        I256::from(value).as_u256()
    }

    fn wrapped(value: U256) -> Self {
        value
    }
}

/// Adds `factor` times `terms` to `sums`.
pub fn add_scaled<T: Number>(sums: &mut [T], terms: &[T], factor: T) {
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = sum.plus(term.times(factor)));
}
