//! The kernels of [`Lanes`](crate::cpu::Lanes), which says what each computes.

use core::{arch::x86_64::*, mem::transmute};

use super::CpuFeatures;
use crate::cpu::{ByteSet, Digits};

/// Defines each kernel as a method of [`CpuFeatures`].
///
/// A function with `#[target_feature]` cannot be forced inline, and the compiler leaves it as a call deep in a large
/// loop. So a kernel has none, and is quick only within [`CpuFeatures::run`].
macro_rules! kernels {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {
        impl CpuFeatures {$(
            #[inline(always)]
            pub(in crate::cpu) fn $name(self, $($argument: $type),*) $(-> $result)? {
                #[allow(unused_unsafe)]
                // SAFETY: only `detect` makes a `Self`, and it found AVX2, BMI1, BMI2 and POPCNT.
                unsafe { $body }
            }
        )*}
    };
}

kernels! {
    fn equal(one: &[u8; 64], other: &[u8; 64]) -> u64 {
        let (one, other) = (byte_vectors(one), byte_vectors(other));
        byte_mask(_mm256_cmpeq_epi8(one[0], other[0]), _mm256_cmpeq_epi8(one[1], other[1]))
    }

    fn equal_half(one: &[u8; 32], other: &[u8; 32]) -> u32 {
        // SAFETY: the two types are of one size, and any bits are a value of either.
        let [one, other] = unsafe { transmute::<[[u8; 32]; 2], [__m256i; 2]>([*one, *other]) };
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(one, other)) as u32
    }

    fn members(bytes: &[u8; 64], set: &ByteSet) -> u64 {
        let [low, high] = byte_vectors(bytes);
        byte_mask(members_of(low, set), members_of(high, set))
    }

    fn digits(bytes: &[u8; 16], len: usize) -> Digits {
        let values = _mm_sub_epi8(half_vector(bytes), _mm_set1_epi8(b'0' as i8));
        let is_digit = _mm_cmpeq_epi8(_mm_min_epu8(values, _mm_set1_epi8(9)), values);
        let mask = _bzhi_u32(_mm_movemask_epi8(is_digit) as u32, len as u32);

        // Four bits a byte, then the digits alone, the last of them in the highest bits.
        let pairs = _mm_maddubs_epi16(_mm_and_si128(values, is_digit), _mm_set1_epi16(16 << 8 | 1));
        let nibbles = _mm_cvtsi128_si64(_mm_packus_epi16(pairs, pairs)) as u64;
        let wanted = _pdep_u64(mask.into(), 0x1111_1111_1111_1111) * 0xF;
        let mut number = _pext_u64(nibbles, wanted).wrapping_shl(64 - 4 * mask.count_ones());

        // Each round joins neighbours into numbers of twice as many digits.
        for (bits, scale, evens) in [
            (4, 10, 0x0F0F_0F0F_0F0F_0F0F),
            (8, 100, 0x00FF_00FF_00FF_00FF),
            (16, 10_000, 0x0000_FFFF_0000_FFFF),
            (32, 100_000_000, 0x0000_0000_FFFF_FFFF),
        ] {
            number = (number & evens) * scale + (number >> bits & evens);
        }
        Digits { mask: mask as u16, number }
    }

    fn with_digits(bytes: [u8; 16], digits: Digits) -> [u8; 16] {
        // Each round splits numbers into two of half as many digits, by a multiplication that divides.
        let (high, low) = (digits.number / 100_000_000, digits.number % 100_000_000);
        let eights = _mm_set_epi64x(low as i64, high as i64);
        let upper = _mm_srli_epi64(_mm_mul_epu32(eights, _mm_set1_epi64x(0xD1B7_1759)), 45);
        let lower = _mm_sub_epi64(eights, _mm_mul_epu32(upper, _mm_set1_epi64x(10_000)));
        let fours = _mm_or_si128(upper, _mm_slli_epi64(lower, 32));
        let upper = _mm_srli_epi16(_mm_mulhi_epu16(fours, _mm_set1_epi32(5243)), 3);
        let lower = _mm_sub_epi16(fours, _mm_mullo_epi16(upper, _mm_set1_epi32(100)));
        let twos = _mm_or_si128(upper, _mm_slli_epi32(lower, 16));
        let upper = _mm_mulhi_epu16(twos, _mm_set1_epi16(6554));
        let lower = _mm_sub_epi16(twos, _mm_mullo_epi16(upper, _mm_set1_epi16(10)));
        let pairs = _mm_or_si128(upper, _mm_slli_epi16(lower, 4));

        // Four bits a digit, of which the last few are spread over their places.
        let nibbles = _mm_cvtsi128_si64(_mm_packus_epi16(pairs, pairs)) as u64;
        let wanted = _pdep_u64(digits.mask.into(), 0x1111_1111_1111_1111) * 0xF;
        let spread = _pdep_u64(nibbles.wrapping_shr(64 - 4 * digits.mask.count_ones()), wanted);
        let text = _mm_or_si128(widen(spread), _mm_set1_epi8(b'0' as i8));
        let bytes = _mm_blendv_epi8(half_vector(&bytes), text, _mm_slli_epi16(widen(wanted), 4));
        // SAFETY: the two types are of one size, and any bits are a value of either.
        unsafe { transmute(bytes) }
    }

    fn position(numbers: &[u32; 32], wanted: u32) -> usize {
        // SAFETY: the two types are of one size, and any bits are a value of either.
        let [a, b, c, d] = unsafe { transmute::<[u32; 32], [__m256i; 4]>(*numbers) };
        let wanted = _mm256_set1_epi32(wanted as i32);
        let low = _mm256_packs_epi32(_mm256_cmpeq_epi32(a, wanted), _mm256_cmpeq_epi32(b, wanted));
        let high = _mm256_packs_epi32(_mm256_cmpeq_epi32(c, wanted), _mm256_cmpeq_epi32(d, wanted));
        // Packing interleaves the vectors, four numbers at a time.
        let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
        let found = _mm256_permutevar8x32_epi32(_mm256_packs_epi16(low, high), order);
        _mm256_movemask_epi8(found).trailing_zeros() as usize
    }

    fn prefixes(marked: &[u16; 64], len: usize, word: u16) -> u64 {
        let (word, zero) = (_mm256_set1_epi16(word as i16), _mm256_setzero_si256());
        let mut lanes = short_vectors(marked);
        for bits in &mut lanes {
            let above_marker = _mm256_xor_si256(*bits, _mm256_sub_epi16(zero, *bits));
            let differences = _mm256_and_si256(_mm256_xor_si256(*bits, word), above_marker);
            *bits = _mm256_cmpeq_epi16(differences, zero);
        }
        _bzhi_u64(short_mask(lanes), len as u32)
    }

    fn increment(numbers: &mut [u8; 64], mask: u64) {
        let ([low, high], [in_low, in_high]) = (byte_vectors(numbers), expand(mask));
        let lanes = [_mm256_sub_epi8(low, in_low), _mm256_sub_epi8(high, in_high)];
        // SAFETY: the two types are of one size, and any bits are a value of either.
        *numbers = unsafe { transmute::<[__m256i; 2], [u8; 64]>(lanes) };
    }

    fn sum(bytes: &[u8; 64], mask: u64) -> u32 {
        let ([low, high], [in_low, in_high]) = (byte_vectors(bytes), expand(mask));
        let sums = _mm256_add_epi64(
            _mm256_sad_epu8(_mm256_and_si256(low, in_low), _mm256_setzero_si256()),
            _mm256_sad_epu8(_mm256_and_si256(high, in_high), _mm256_setzero_si256()),
        );
        let sums = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
        (_mm_cvtsi128_si64(sums) + _mm_extract_epi64(sums, 1)) as u32
    }

    fn select(mask: u64, skipped: u32) -> usize {
        _pdep_u64(1 << (skipped % 64), mask).trailing_zeros() as usize
    }
}

/// Two table look-ups, one for each half of a byte. Both give 0 for a byte that is not ASCII.
#[inline]
#[target_feature(enable = "avx2")]
fn members_of(bytes: __m256i, set: &ByteSet) -> __m256i {
    let absent = _mm256_broadcastsi128_si256(half_vector(&set.absent));
    let high_halves = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), _mm256_set1_epi8(15));
    let is_absent = _mm256_and_si256(
        _mm256_shuffle_epi8(absent, bytes),
        _mm256_shuffle_epi8(bits(), high_halves),
    );
    _mm256_cmpeq_epi8(is_absent, _mm256_setzero_si256())
}

/// A byte for each four bits of `nibbles`.
#[inline]
#[target_feature(enable = "avx2")]
fn widen(nibbles: u64) -> __m128i {
    let pairs = _mm_cvtsi64_si128(nibbles as i64);
    _mm_and_si128(
        _mm_unpacklo_epi8(pairs, _mm_srli_epi16(pairs, 4)),
        _mm_set1_epi8(15),
    )
}

/// All ones in each byte that is in `mask`, and zeros in the others.
#[inline]
#[target_feature(enable = "avx2")]
fn expand(mask: u64) -> [__m256i; 2] {
    const EACH_BYTE: i64 = 0x0101_0101_0101_0101;

    let first = _mm256_setr_epi64x(0, EACH_BYTE, 2 * EACH_BYTE, 3 * EACH_BYTE);
    let mut lanes = [first, _mm256_add_epi8(first, _mm256_set1_epi8(4))];
    for vector in &mut lanes {
        let own_byte = _mm256_shuffle_epi8(_mm256_set1_epi64x(mask as i64), *vector);
        *vector = _mm256_cmpeq_epi8(_mm256_and_si256(own_byte, bits()), bits());
    }
    lanes
}

/// In each byte, the bit whose index is the byte's own, modulo 8.
#[inline]
#[target_feature(enable = "avx2")]
fn bits() -> __m256i {
    _mm256_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]))
}

#[inline(always)]
fn half_vector(bytes: &[u8; 16]) -> __m128i {
    // SAFETY: the two types are of one size, and any bits are a value of either.
    unsafe { transmute(*bytes) }
}

#[inline(always)]
fn byte_vectors(bytes: &[u8; 64]) -> [__m256i; 2] {
    // SAFETY: the two types are of one size, and any bits are a value of either.
    unsafe { transmute(*bytes) }
}

#[inline(always)]
fn short_vectors(numbers: &[u16; 64]) -> [__m256i; 4] {
    // SAFETY: the two types are of one size, and any bits are a value of either.
    unsafe { transmute(*numbers) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn byte_mask(low: __m256i, high: __m256i) -> u64 {
    u64::from(_mm256_movemask_epi8(low) as u32) | (_mm256_movemask_epi8(high) as u64) << 32
}

/// Packing interleaves the halves of its two vectors, and the permutation puts them back in order.
#[inline]
#[target_feature(enable = "avx2")]
fn short_mask([a, b, c, d]: [__m256i; 4]) -> u64 {
    byte_mask(
        _mm256_permute4x64_epi64(_mm256_packs_epi16(a, b), 0b11_01_10_00),
        _mm256_permute4x64_epi64(_mm256_packs_epi16(c, d), 0b11_01_10_00),
    )
}
