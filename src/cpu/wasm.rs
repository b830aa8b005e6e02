//! The busiest operations of [`Lanes`](super::Lanes), for WebAssembly's vectors. In the JavaScript package's tests
//! they open the golden data, and talk to the native library.

#![allow(unsafe_code)]

use core::{arch::wasm32::*, mem::transmute};

use super::ByteSet;

#[inline]
pub(super) fn equal(one: &[u8; 64], other: &[u8; 64]) -> u64 {
    let ([a, b, c, d], [e, f, g, h]) = (vectors(one), vectors(other));
    mask([
        i8x16_eq(a, e),
        i8x16_eq(b, f),
        i8x16_eq(c, g),
        i8x16_eq(d, h),
    ])
}

#[inline]
pub(super) fn equal_half(one: &[u8; 32], other: &[u8; 32]) -> u32 {
    // SAFETY: the two types are of one size, and any bits are a value of either.
    let [a, b, c, d] = unsafe { transmute::<[[u8; 32]; 2], [v128; 4]>([*one, *other]) };
    u32::from(u8x16_bitmask(i8x16_eq(a, c))) | u32::from(u8x16_bitmask(i8x16_eq(b, d))) << 16
}

/// Two table look-ups, one for each half of a byte. The second gives 0 for a byte that is not ASCII.
#[inline]
pub(super) fn members(bytes: &[u8; 64], set: &ByteSet) -> u64 {
    // SAFETY: the two types are of one size, and any bits are a value of either.
    let absent = unsafe { transmute::<[u8; 16], v128>(set.absent) };
    let bits = u64x2(u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]), 0);
    let is_member = |bytes| {
        let by_low = i8x16_swizzle(absent, v128_and(bytes, u8x16_splat(15)));
        i8x16_eq(
            v128_and(by_low, i8x16_swizzle(bits, u8x16_shr(bytes, 4))),
            u8x16_splat(0),
        )
    };
    let [a, b, c, d] = vectors(bytes);
    mask([is_member(a), is_member(b), is_member(c), is_member(d)])
}

#[inline]
pub(super) fn prefixes(marked: &[u16; 64], len: usize, word: u16) -> u64 {
    // SAFETY: the two types are of one size, and any bits are a value of either.
    let [a, b, c, d, e, f, g, h] = unsafe { transmute::<[u16; 64], [v128; 8]>(*marked) };
    let is_prefix = |bits| {
        let differences = v128_and(
            v128_xor(bits, u16x8_splat(word)),
            v128_xor(bits, i16x8_neg(bits)),
        );
        i16x8_eq(differences, u16x8_splat(0))
    };
    let pair = |low, high| i8x16_narrow_i16x8(is_prefix(low), is_prefix(high));
    mask([pair(a, b), pair(c, d), pair(e, f), pair(g, h)]) & ((1 << len) - 1)
}

#[inline(always)]
fn vectors(bytes: &[u8; 64]) -> [v128; 4] {
    // SAFETY: the two types are of one size, and any bits are a value of either.
    unsafe { transmute(*bytes) }
}

#[inline(always)]
fn mask([a, b, c, d]: [v128; 4]) -> u64 {
    let bits = |vector| u64::from(i8x16_bitmask(vector));
    bits(a) | bits(b) << 16 | bits(c) << 32 | bits(d) << 48
}
