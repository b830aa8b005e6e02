//! Repeats that lie too far apart for a sample to show them.

use std::{mem, vec};

/// A repeat from further back than this counts as far.
const NEAR: usize = 64 << 10;

/// One place in 128 is looked at. Its bytes decide that, so a repeat is looked at every time.
const SKIPPED_BITS: u32 = 7;

/// Two slots for each place of a full block.
const SLOT_BITS: u32 = 14;

/// About the bytes that a far match takes.
const MATCH_COST: f32 = 2.5;

/// A repeat is followed no further, which bounds the time.
const LONGEST: usize = 128;

/// About the share of its coded bytes that `content` would save if matches reached beyond [`NEAR`].
/// As it is, it shrinks to `ratio` of its length.
pub(super) fn saving(content: &[u8], ratio: f32) -> f32 {
    if content.len() <= NEAR {
        return 0.0;
    }
    let mut latest = vec![0_u32; 1 << SLOT_BITS];
    // The places that a near match does not cover are those that the coded bytes go on.
    let (mut uncovered, mut saved) = (1.0, 0.0);
    let places = content.windows(size_of::<u64>()).enumerate();
    // Not 0, which is the hash of a run of zeros.
    for (at, gram) in places.filter(|(_, gram)| hash(gram) >> SLOT_BITS == 1) {
        let slot = &mut latest[hash(gram) % (1 << SLOT_BITS)];
        let source = mem::replace(slot, at as u32) as usize;
        if !content[source..].starts_with(gram) {
            uncovered += 1.0;
        } else if at - source > NEAR {
            let pairs = content[source..].iter().zip(&content[at..]).take(LONGEST);
            let len = pairs.take_while(|(old, new)| old == new).count();
            uncovered += 1.0;
            saved += (1.0 - MATCH_COST / (ratio * len as f32)).max(0.0);
        }
    }
    saved / uncovered
}

#[inline]
fn hash(gram: &[u8]) -> usize {
    /// 2^64 over the golden ratio.
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

    let word = u64::from_le_bytes(gram.try_into().expect("it has the length of a word"));
    (word.wrapping_mul(GOLDEN) >> (u64::BITS - SKIPPED_BITS - SLOT_BITS)) as usize
}
