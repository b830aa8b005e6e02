//! Hashes by which a sender finds an earlier message of the same kind. None of this is wire format.

use super::window::chunk_at;
use crate::{
    cpu::{ByteSet, Lanes},
    model::hash::scatter,
};

/// The bytes that numbers are written with.
static NUMERALS: ByteSet = ByteSet::new(b"0123456789.-");

/// Only this many bytes at the start of a message are hashed.
const EXAMINED: usize = 192;

/// Whether `bytes` is long enough for all that [`signatures`] may read.
#[inline(always)]
pub(crate) fn fits(bytes: &[u8], position: usize, len: usize) -> bool {
    position + len.min(EXAMINED) + 64 <= bytes.len()
}

/// Two hashes of the message of `len` bytes at `position`. The first ignores numbers, so messages of one kind share it.
/// The second is of the first 24 bytes as they are, which often name an instrument or a host.
///
/// Up to 64 bytes after the message are read, and play no part.
#[inline(always)]
pub(crate) fn signatures(lanes: Lanes, bytes: &[u8], position: usize, len: usize) -> [u32; 2] {
    // The bytes are summed, since a sum stays the same when a number gains a digit and shifts all that follows.
    let (mut text, mut from) = (0, 0);
    while from < len.min(EXAMINED) {
        let chunk = chunk_at(bytes, position + from);
        let inside = !u64::MAX.unbounded_shl((len - from).min(64) as u32);
        text += lanes.sum(chunk, inside & !lanes.members(chunk, &NUMERALS));
        from += 64;
    }

    let mut head = 0;
    let (words, _) = chunk_at::<24>(bytes, position).as_chunks();
    for (index, &word) in words.iter().enumerate() {
        let inside = !u64::MAX.unbounded_shl(8 * len.saturating_sub(8 * index).min(8) as u32);
        head = scatter(head ^ u64::from_le_bytes(word) & inside).rotate_left(23);
    }
    [u64::from(text) << 20, head].map(|hash| (scatter(hash) >> 32) as u32)
}
