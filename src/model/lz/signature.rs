//! Hashes by which a sender finds an earlier message of the same kind. None of this is wire format.

use super::window::chunk_at;
use crate::{
    cpu::{ByteSet, Lanes},
    model::hash::scatter,
};

/// What a number is spelt with.
static NUMERALS: ByteSet = ByteSet::new(b"0123456789.-");

/// What a name or a number is spelt with.
static WORDS: ByteSet =
    ByteSet::new(b"0123456789.-ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_+");

/// Only so many bytes of a message count.
const EXAMINED: usize = 192;

/// Hashes of the message of `len` bytes at `position`, each of which overlooks something that may vary within
/// a kind. Up to 64 bytes after the message are read, and play no part.
#[inline(always)]
pub(crate) fn signatures(lanes: Lanes, bytes: &[u8], position: usize, len: usize) -> [u32; 4] {
    // Sums stay the same when a number gains a digit and moves all that follows.
    let (mut text, mut punctuation) = (0, 0);
    for from in (0..len.min(EXAMINED)).step_by(64) {
        let chunk = chunk_at(bytes, position + from);
        let inside = !u64::MAX.unbounded_shl((len.min(EXAMINED) - from) as u32);
        text += lanes.sum(chunk, inside & !lanes.members(chunk, &NUMERALS));
        punctuation += lanes.sum(chunk, inside & !lanes.members(chunk, &WORDS));
    }

    let (mut exact, mut masked) = (0, 1);
    let (words, _) = chunk_at::<32>(bytes, position).as_chunks();
    for (index, &word) in words.iter().enumerate() {
        let inside = !u64::MAX.unbounded_shl(8 * len.saturating_sub(8 * index).min(8) as u32);
        let word = u64::from_le_bytes(word) & inside;
        // Digits are among the few bytes of text that have bit 4 set and bit 6 clear.
        let digits = (word >> 4) & !(word >> 6) & 0x0101_0101_0101_0101;
        masked = scatter(masked ^ word & !(digits * 0xF)).rotate_left(23);
        if index < 3 {
            exact = scatter(exact ^ word).rotate_left(23);
        }
    }
    [u64::from(text) << 20, masked, u64::from(punctuation), exact]
        .map(|hash| (scatter(hash) >> 32) as u32)
}
