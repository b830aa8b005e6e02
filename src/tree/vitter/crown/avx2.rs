//! The crown's kernel for AVX2. In plain form it is:
//!
//! ```text
//! new[g] = gaps[g] + 2 * change[g], for each of the 64 gaps
//! if no new[g] is negative, then gaps = new
//! ```
//!
//! The gaps fit four vectors, so this takes about twenty instructions and one branch, however long the
//! path is.

#![allow(unsafe_code)]

use core::{arch::x86_64::*, mem::transmute};

use super::changes::{Changes, LEN};
use crate::{cpu::CpuFeatures, tree::vitter::nodes::WALL};

/// Makes the changes, unless a gap would fall below zero. Returns whether it did.
#[inline(always)]
pub(super) fn apply(_: CpuFeatures, gaps: &mut [u16; LEN], changes: Changes) -> bool {
    // SAFETY: an `CpuFeatures` proves that the CPU has AVX2.
    unsafe { apply_avx2(gaps, changes) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn apply_avx2(gaps: &mut [u16; LEN], changes: Changes) -> bool {
    // SAFETY: each pair of types is of one size, and any bits are a value of either.
    let (old, changes, bias) = unsafe {
        (
            transmute::<[u16; LEN], [__m256i; 4]>(*gaps),
            transmute::<Changes, __m128i>(changes),
            transmute::<Changes, __m128i>(Changes::NONE),
        )
    };

    // Unpack the changes. Taking away the bias leaves each two-bit field a signed number. A vector of
    // 16 gaps needs one field of all eight words in its low half, and the next field in its high half.
    // AVX2 cannot shift 16-bit lanes by different amounts, so a multiplication lifts the wanted field to
    // the top of its word, and an arithmetic shift brings it down again with its sign. The change is
    // added twice because a key is twice a weight.
    let fields = _mm256_broadcastsi128_si256(_mm_xor_si128(changes, bias));
    let changed = |vector: usize| {
        let lift = |field: usize| _mm_set1_epi16(1 << (14 - 2 * field));
        let lifted = _mm256_mullo_epi16(
            fields,
            _mm256_set_m128i(lift(2 * vector + 1), lift(2 * vector)),
        );
        let change = _mm256_srai_epi16::<14>(lifted);
        _mm256_add_epi16(_mm256_add_epi16(change, change), old[vector])
    };
    let new = [changed(0), changed(1), changed(2), changed(3)];

    // Gaps are unsigned, so one that went below zero has wrapped round to more than `WALL`.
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
