//! Tells noise (random-looking bytes, which are best stored) from bytes that a model could learn to compress.

use alloc::vec::Vec;

use crate::{
    model::hash::scatter,
    serial::{ByteReader, Malformed, put_number},
};

/// Whether a model could gain from coding `rest`: it is not noise, or is repeated noise. Updates `recent_noise`.
#[cold]
pub(super) fn is_worth_learning(rest: &[u8], recent_noise: Option<&mut RecentNoise>) -> bool {
    const DEFAULT_WINDOW: usize = 4 << 10;

    !looks_like_noise(rest)
        || recent_noise.is_some_and(|recent_noise| recent_noise.comes_again(rest, DEFAULT_WINDOW))
}

/// Hashes of the noise that a sender has lately stored, the latest first.
///
/// A key or a certificate looks like noise, and what is stored enters no window. So without this a
/// sender would not notice that every message holds the same one.
#[derive(Clone, Copy)]
pub(in crate::model) struct RecentNoise<const N: usize = 8>([u32; N]);

impl<const N: usize> Default for RecentNoise<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> RecentNoise<N> {
    /// Records `noise`, and returns whether it resembles noise recorded lately. Noise longer than `window` is ignored.
    pub(in crate::model) fn comes_again(&mut self, noise: &[u8], window: usize) -> bool {
        if noise.len() > window {
            return false;
        }
        // MinHash: the more 8-byte substrings two texts share, the likelier they are to have the same least hash.
        let least = (word_hashes(noise).min().unwrap_or_default() >> 16) as u32;
        let known = self.0.iter().position(|&hash| hash == least);
        let last = known.unwrap_or(self.0.len() - 1);
        self.0[..=last].rotate_right(1);
        self.0[0] = least;
        known.is_some()
    }

    pub(in crate::model) fn save(&self, out: &mut Vec<u8>) {
        self.0.iter().for_each(|&hash| put_number(out, hash.into()));
    }

    pub(in crate::model) fn load(notes: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        let mut hashes = [0; N];
        for hash in &mut hashes {
            *hash = notes.number(u64::MAX)? as u32;
        }
        Ok(Self(hashes))
    }
}

pub(in crate::model) fn word_hashes(bytes: &[u8]) -> impl Iterator<Item = u64> {
    let words = (0..bytes.len()).map_while(|at| bytes[at..].first_chunk());
    words.map(|&word| scatter(u64::from_le_bytes(word)))
}

/// Whether `bytes` look random: a sample of them has about as many pairs of equal bytes as chance would give. More
/// pairs mean uneven frequencies or repeats, and fewer mean a pattern such as 0, 1, 2, …
pub(in crate::model) fn looks_like_noise(bytes: &[u8]) -> bool {
    const TOO_FEW_TO_TELL: usize = 24;
    const PIECES: usize = 16;
    const PIECE_LEN: usize = 256;

    if bytes.len() < TOO_FEW_TO_TELL {
        return false;
    }
    let mut counts = [0u16; 256];
    for piece in bytes.chunks(bytes.len().div_ceil(PIECES)) {
        for &byte in &piece[..piece.len().min(PIECE_LEN)] {
            counts[usize::from(byte)] += 1;
        }
    }
    let pairs = |count: u32| count * count.saturating_sub(1) / 2;
    let equal: u32 = counts.iter().map(|&count| pairs(count.into())).sum();
    let by_chance = pairs(counts.iter().copied().map(u32::from).sum()) / 256;

    // Allow five standard deviations, plus an unevenness too slight for a Huffman code to gain from.
    equal.abs_diff(by_chance) <= 5 * by_chance.isqrt() + by_chance / 64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::fixtures::noise;

    #[test]
    fn random_bytes_look_like_noise() {
        for (seed, len) in (0..).zip([40, 100, 1000, 4097, 100_000]) {
            assert!(looks_like_noise(&noise(len, seed)), "{len} bytes");
        }
    }

    #[test]
    fn text_ramps_repeats_and_a_noisy_header_do_not() {
        let text = b"the quick brown fox jumps over the lazy dog";
        assert!(!looks_like_noise(text));
        assert!(!looks_like_noise(
            &(0..=255).cycle().take(3000).collect::<Vec<u8>>()
        ));
        assert!(!looks_like_noise(&noise(1000, 1).repeat(100)));
        assert!(!looks_like_noise(
            &[noise(5000, 2), text.repeat(500)].concat()
        ));
    }

    #[test]
    fn noise_is_worth_learning_only_once_it_comes_again() {
        let (key, mut recent_noise) = (noise(1000, 0), <RecentNoise>::default());
        let mut is_worth = |rest: &[u8]| is_worth_learning(rest, Some(&mut recent_noise));
        assert!(!is_worth(&key));
        for seed in 1..100 {
            assert!(!is_worth(&noise(100, seed)));
            assert!(is_worth(
                &[&noise(seed as usize % 4, seed), &key[..]].concat()
            ));
        }
    }
}
