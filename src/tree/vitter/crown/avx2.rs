//! The crown's kernel for AVX2: 64 gaps in four vectors.

#![allow(unsafe_code)]

use core::{arch::x86_64::*, mem::transmute};

use super::{Changes, LEN};
use crate::tree::vitter::nodes::WALL;

/// Proof that the CPU has AVX2, and the bit instructions that came with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Kernel(());

impl Kernel {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        #[cfg(feature = "std")]
        let found = std::is_x86_feature_detected!("avx2")
            && std::is_x86_feature_detected!("bmi1")
            && std::is_x86_feature_detected!("bmi2");
        #[cfg(not(feature = "std"))]
        let found = cfg!(all(
            target_feature = "avx2",
            target_feature = "bmi1",
            target_feature = "bmi2"
        ));
        found.then_some(Self(()))
    }

    #[inline(always)]
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2")]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: only `detect` makes a `Kernel`, and it found these three features.
        unsafe { run(work) }
    }

    /// Makes the changes, unless a gap would fall below zero. Returns whether it did.
    #[inline(always)]
    pub(super) fn apply(self, gaps: &mut [u16; LEN], changes: Changes) -> bool {
        // SAFETY: only `detect` makes a `Kernel`, and it found AVX2.
        unsafe { apply(gaps, changes) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn apply(gaps: &mut [u16; LEN], changes: Changes) -> bool {
    // SAFETY: each pair of types is of one size, and any bits are a value of either.
    let (old, changes, bias) = unsafe {
        (
            transmute::<[u16; LEN], [__m256i; 4]>(*gaps),
            transmute::<Changes, __m256i>(changes),
            transmute::<Changes, __m256i>(Changes::NONE),
        )
    };

    // Without its bias a nibble is a signed number, which two shifts widen to 16 bits.
    let nibbles = _mm256_xor_si256(changes, bias);
    let add_top_nibble = |gaps, nibbles| _mm256_add_epi16(gaps, _mm256_srai_epi16::<12>(nibbles));
    let new = [
        add_top_nibble(old[0], _mm256_slli_epi16::<12>(nibbles)),
        add_top_nibble(old[1], _mm256_slli_epi16::<8>(nibbles)),
        add_top_nibble(old[2], _mm256_slli_epi16::<4>(nibbles)),
        add_top_nibble(old[3], nibbles),
    ];

    // A gap that has wrapped is the only kind that is wider than the wall.
    let widest = _mm256_max_epu16(
        _mm256_max_epu16(new[0], new[1]),
        _mm256_max_epu16(new[2], new[3]),
    );
    let wall = _mm256_set1_epi16(WALL.cast_signed());
    let fits = _mm256_movemask_epi8(_mm256_cmpeq_epi16(_mm256_max_epu16(widest, wall), wall)) == -1;
    if fits {
        // SAFETY: as above.
        *gaps = unsafe { transmute::<[__m256i; 4], [u16; LEN]>(new) };
    }
    fits
}
