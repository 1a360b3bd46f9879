//! Chooses the instruction set at run time. Every instruction set computes the same values.

#[cfg(target_arch = "x86_64")]
use archmage::{SimdToken, X64CryptoToken, X64V1Token, X64V3CryptoToken, X64V3Token, arcane};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Simd(Tier);

#[derive(Clone, Copy, Debug)]
enum Tier {
    #[cfg(target_arch = "x86_64")]
    Avx2(X64V3Token, X64CryptoToken),
    Portable,
}

impl Simd {
    /// The instruction sets that this processor has, with the default first.
    ///
    /// AVX-512 is left out, because a Skylake Xeon updates the counters more slowly with it, and no
    /// loop has been measured to be faster with it.
    pub fn available() -> Vec<Self> {
        let tiers = [
            #[cfg(target_arch = "x86_64")]
            X64V3Token::summon().zip(X64CryptoToken::summon()).map(|(a, b)| Tier::Avx2(a, b)),
            Some(Tier::Portable),
        ];
        tiers.into_iter().flatten().map(Self).collect()
    }

    /// The default instruction set of this processor.
    pub fn best() -> Self {
        Self::available()[0]
    }

    /// `avx2` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2(..) => "avx2",
            Tier::Portable => "portable",
        }
    }

    /// Returns a token if AES rounds and carry-less products are single instructions.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn crypto(self) -> Option<X64CryptoToken> {
        match self.0 {
            Tier::Avx2(_, token) => Some(token),
            Tier::Portable => None,
        }
    }

    /// Returns a token if a single instruction can do an AES round on two blocks.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn wide_crypto(self) -> Option<X64V3CryptoToken> {
        self.crypto().and_then(|_| X64V3CryptoToken::summon())
    }

    /// Runs a copy of `work` that the compiler has vectorised for this instruction set. `work` and
    /// every function that it calls must be `#[inline(always)]`. Otherwise they are compiled only
    /// for the baseline instruction set.
    #[inline(always)]
    pub(crate) fn vectorise<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2(token, _) => with_avx2(token, work),
            Tier::Portable => work(),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[arcane]
fn with_avx2<R>(_token: X64V3Token, work: impl FnOnce() -> R) -> R {
    work()
}

/// Asks the processor to load `items[index]` into the cache. The index may be out of range.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};

        #[arcane]
        fn hint(_token: X64V1Token, address: *const i8) {
            _mm_prefetch::<_MM_HINT_T1>(address);
        }
        if let Some(token) = X64V1Token::summon() {
            hint(token, items.as_ptr().wrapping_add(index).cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}
