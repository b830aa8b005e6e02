//! Decides which *noise*, meaning bytes that look random, to keep out of the window.
//!
//! A long random stretch would push out all that the next messages repeat, and searching it is slow. But
//! a key or a certificate looks just the same, and is worth holding if it comes again.

use alloc::vec::Vec;

use crate::{
    model::budget::{RecentNoise, looks_like_noise, word_hashes},
    serial::{ByteReader, Malformed, put_number},
};

/// Noise shorter than this is not worth measuring.
const SHORTEST: usize = 256;

/// Noise of up to this length is let into a window that has room to spare, in case it is a key.
const LONGEST_KEY: usize = 4 << 10;

/// Once some noise has repeated, this many stretches of noise, counting that one, may enter the window. They may be the
/// same key behind a new nonce, or another of several keys that take turns.
const BENEFIT_OF_DOUBT: u8 = 16;

#[derive(Clone, Copy, Default)]
pub(crate) struct NoiseFilter {
    seen: RecentNoise<32>,
    doubts: u8,
}

/// Noise at the start of some bytes.
pub(crate) struct Noise {
    pub(crate) len: usize,
    /// Whether it should bypass the window.
    pub(crate) is_unwanted: bool,
}

impl NoiseFilter {
    /// Judges the noise at the start of `bytes`. `window` is the window's length, and `cap` the most it may grow to.
    #[cold]
    pub(crate) fn judge(&mut self, bytes: &[u8], window: usize, cap: usize) -> Noise {
        let len = if bytes.len() < SHORTEST {
            0
        } else {
            flat_len(bytes)
        };
        let noise = &bytes[..len];
        let is_unwanted = len >= SHORTEST
            && looks_like_noise(noise)
            && !self.may_come_again(noise, cap)
            && len > (window / 4).min(LONGEST_KEY)
            && !repeats_itself(&noise[..len.min(cap)]);
        Noise { len, is_unwanted }
    }

    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        self.seen.save(out);
        put_number(out, self.doubts.into());
    }

    pub(crate) fn load(notes: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            seen: RecentNoise::load(notes)?,
            doubts: notes.advice(BENEFIT_OF_DOUBT.into())? as u8,
        })
    }

    fn may_come_again(&mut self, noise: &[u8], cap: usize) -> bool {
        self.doubts = match self.seen.comes_again(noise, cap) {
            true => BENEFIT_OF_DOUBT,
            false => self.doubts.saturating_sub(1),
        };
        self.doubts > 0 && noise.len() <= cap
    }
}

/// Whether much of `noise` is a copy of some other part of it. Only a sample of its words is looked up,
/// picked by their content so that the sample of a copy is the same.
fn repeats_itself(noise: &[u8]) -> bool {
    const SAMPLED: usize = 64;
    const COPIES: usize = 4;

    let rarity = (noise.len() / SAMPLED).next_power_of_two() as u64;
    let (mut seen, mut copies) = ([0; 2 * SAMPLED], 0);
    for hash in word_hashes(noise).filter(|&hash| hash <= u64::MAX / rarity) {
        let slot = &mut seen[hash as usize % (2 * SAMPLED)];
        copies += usize::from(core::mem::replace(slot, hash) == hash);
    }
    copies >= COPIES
}

/// Roughly how many bytes at the start of `bytes` are [flat](is_flat). It tests pieces of 48 bytes, which are further
/// apart the longer the flat stretch gets.
fn flat_len(bytes: &[u8]) -> usize {
    const PIECE_LEN: usize = 48;
    const LONGEST_STRIDE: usize = 4 << 10;

    let is_flat_up_to = |end: usize| is_flat(&bytes[end.saturating_sub(PIECE_LEN)..end]);
    let (mut len, mut may_stride) = (0, true);
    while len < bytes.len() {
        let stride = if may_stride { len / 8 } else { 0 };
        let end = bytes
            .len()
            .min(len + stride.clamp(PIECE_LEN, LONGEST_STRIDE));
        if is_flat_up_to(end) {
            len = end;
        } else if stride > PIECE_LEN {
            may_stride = false;
        } else {
            break;
        }
    }
    len
}

/// Whether `bytes` look random: their high four bits are as evenly spread as chance would have them. It is meant for up
/// to a few hundred bytes, and a dozen are enough to tell most text and numbers from noise.
pub(crate) fn is_flat(bytes: &[u8]) -> bool {
    let (mut counts, mut equal_pairs) = ([0u32; 16], 0);
    for &byte in bytes {
        let count = &mut counts[usize::from(byte >> 4)];
        equal_pairs += *count;
        *count += 1;
    }
    let by_chance = (bytes.len() * bytes.len().saturating_sub(1) / 32) as u32;
    equal_pairs <= by_chance + 5 * by_chance.isqrt()
}
