//! CRC-32C by the processor's instruction.
//!
//! The obvious loop takes a word at a time, and each step waits three cycles for the one before. So
//! this runs three *lanes* of the message at once, each in its own register, and then joins them.

use core::arch::x86_64::{
    _mm_clmulepi64_si128, _mm_crc32_u8, _mm_crc32_u64, _mm_cvtsi64_si128, _mm_cvtsi128_si64,
};

type Word = [u8; 8];

/// The words in a lane. Joining shorter ones would cost more than it saves.
const SHORTEST_LANE: usize = 10;
const LONGEST_LANE: usize = 64;

/// At `n - 1`, the factor that moves a register on by `n` words of zeros: x^(64n - 33) modulo the
/// polynomial. The multiplication and the instruction that reduces its product add the other 33.
const SHIFTS: [u32; 2 * LONGEST_LANE] = {
    const POLYNOMIAL: u32 = 0x82F6_3B78;

    // The bits are reflected, so 1 stands for x^31.
    let (mut shifts, mut power, mut bit) = ([0; 2 * LONGEST_LANE], 1, 0);
    while bit < 64 * shifts.len() {
        if bit % 64 == 0 {
            shifts[bit / 64] = power;
        }
        power = (power >> 1) ^ ((power & 1) * POLYNOMIAL);
        bit += 1;
    }
    shifts
};

/// Takes `bytes` and then the eight of `trailer` into `register`.
#[target_feature(enable = "sse4.2,pclmulqdq")]
pub(super) fn append(register: u32, bytes: &[u8], trailer: u64) -> u32 {
    let (head, mut words) = bytes.as_rchunks::<8>();
    let mut register = match bytes.first_chunk() {
        // A loop over the odd bytes would mispredict. Zeros do not change a register of zero, so
        // those bytes go as one word with zeros in front, the register mixed into them.
        Some(&first) => {
            let (register, head_bits) = (u64::from(register), 8 * head.len());
            let word = ((u64::from_le_bytes(first) ^ register) << 1) << (63 - head_bits);
            _mm_crc32_u64(0, word) ^ register >> head_bits
        }
        None => (head.iter())
            .fold(register, |register, &byte| _mm_crc32_u8(register, byte))
            .into(),
    };
    while words.len() >= 3 * SHORTEST_LANE {
        let block;
        (block, words) = words.split_at(3 * LONGEST_LANE.min(words.len() / 3));
        register = in_three_lanes(register, block);
    }
    for &word in words {
        register = step(register, word);
    }
    _mm_crc32_u64(register, trailer) as u32
}

#[inline]
#[target_feature(enable = "sse4.2,pclmulqdq")]
fn in_three_lanes(register: u64, block: &[Word]) -> u64 {
    let len = block.len() / 3;
    let (mut first, mut second, mut third) = (register, 0, 0);
    for ((&a, &b), &c) in block.iter().zip(&block[len..]).zip(&block[2 * len..]) {
        (first, second, third) = (step(first, a), step(second, b), step(third, c));
    }
    _mm_crc32_u64(0, shifted(first, 2 * len) ^ shifted(second, len)) ^ third
}

#[inline]
#[target_feature(enable = "sse4.2")]
fn step(register: u64, word: Word) -> u64 {
    _mm_crc32_u64(register, u64::from_le_bytes(word))
}

/// `register` moved on by so many `words` of zeros, but not yet reduced to 32 bits.
#[inline]
#[target_feature(enable = "pclmulqdq")]
fn shifted(register: u64, words: usize) -> u64 {
    let register = _mm_cvtsi64_si128(register.cast_signed());
    let factor = _mm_cvtsi64_si128(SHIFTS[words - 1].into());
    _mm_cvtsi128_si64(_mm_clmulepi64_si128::<0>(register, factor)).cast_unsigned()
}
