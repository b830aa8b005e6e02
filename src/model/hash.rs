//! Hash functions that only a sender uses. They are not part of the wire format, so they may change.

/// A multiplicative hash of `word`. Its high bits are the well-mixed ones.
#[inline]
pub(super) fn scatter(word: u64) -> u64 {
    /// 2^64 over the golden ratio.
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

    word.wrapping_mul(GOLDEN)
}

#[inline]
pub(super) fn hash(bytes: &[u8]) -> u32 {
    let mix = |hash: u64, word: u64| scatter(hash.rotate_left(23) ^ word);
    let last = match bytes.last_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => bytes
            .iter()
            .fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let (words, _) = bytes.as_chunks();
    let words = words.iter().copied().map(u64::from_le_bytes);
    (mix(words.fold(0, mix), last) >> 32) as u32
}
