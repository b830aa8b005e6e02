//! When a sender stops coding a message and stores the rest.
//!
//! Trees cannot be rolled back cheaply, so the sender never undoes a token. It watches how far its
//! output is ahead of its input instead. None of this is wire format.

use crate::bits::BitWriter;

/// The most bytes that a message of `len` bytes takes on the wire, under any
/// [`Config`](crate::Config): `len + len / 32 + 64`.
///
/// ```
/// let mut packet = [0; huffwire::max_encoded_len(100)];
/// assert_eq!(packet.len(), 167);
/// ```
#[must_use]
pub const fn max_encoded_len(len: usize) -> usize {
    // The budget's 32 + len/64, a part byte, 16 for the step that spends it, 8 for the control
    // token, 5 for padding and check, and a stored length of 1 + len/64 at the most.
    len.saturating_add(len / 32).saturating_add(64)
}

/// The lead at which the sender takes a look at the rest of the message.
const FIRST_LOOK: usize = 4;

/// How far the output of one message may run ahead of its input.
///
/// An encoder asks [`is_spent`](Self::is_spent) often enough that its output gains at most 16 bytes
/// on its input in between.
pub(super) struct Budget<'a> {
    message: &'a [u8],
    lead: usize,
    declined: Option<&'a mut Declined>,
}

impl<'a> Budget<'a> {
    #[inline]
    pub(super) fn new(message: &'a [u8]) -> Self {
        Self {
            message,
            lead: FIRST_LOOK,
            declined: None,
        }
    }

    /// For a model that finds repeats, to which noise is worth learning once it comes again.
    #[inline]
    pub(super) fn remembering(message: &'a [u8], declined: &'a mut Declined) -> Self {
        Self {
            declined: Some(declined),
            ..Self::new(message)
        }
    }

    /// Whether to store the rest, now that `out` holds the message's first `coded` bytes.
    #[inline(always)]
    pub(super) fn is_spent(&mut self, out: &BitWriter<'_>, coded: usize) -> bool {
        if out.byte_len() <= coded + self.lead {
            return false;
        }
        // A model that is still learning is worth paying for; noise is not.
        if self.lead == FIRST_LOOK
            && is_worth_learning(&self.message[coded..], self.declined.as_deref_mut())
        {
            self.lead = 32 + self.message.len() / 64;
        }
        out.byte_len() > coded + self.lead
    }
}

#[cold]
fn is_worth_learning(rest: &[u8], declined: Option<&mut Declined>) -> bool {
    !looks_like_noise(rest) || declined.is_some_and(|declined| declined.comes_again(rest))
}

/// Hashes of the noise that a sender has lately stored, the latest first.
///
/// A key or a certificate looks like noise, and what is stored enters no window. So without this a
/// sender would not notice that every message holds the same one.
#[derive(Clone, Copy, Default)]
pub(super) struct Declined([u64; 8]);

impl Declined {
    /// Takes note of `noise`, and says whether much of it has been noted before.
    fn comes_again(&mut self, noise: &[u8]) -> bool {
        /// More than the default window holds.
        const TOO_LONG: usize = 4 << 10;
        /// 2^64 over the golden ratio.
        const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;

        if noise.len() > TOO_LONG {
            return false;
        }
        // Two texts have the same least hash about as often as they share bytes, wherever those lie.
        let words = (0..noise.len()).map_while(|at| noise[at..].first_chunk());
        let hashes = words.map(|&word| u64::from_le_bytes(word).wrapping_mul(SPREAD));
        let least = hashes.min().unwrap_or_default();
        let known = self.0.iter().position(|&hash| hash == least);
        let last = known.unwrap_or(self.0.len() - 1);
        self.0[..=last].rotate_right(1);
        self.0[0] = least;
        known.is_some()
    }
}

/// Whether about as many pairs of bytes are equal as chance would have it. More mean a skew or
/// repeats, and fewer a pattern such as a ramp.
fn looks_like_noise(bytes: &[u8]) -> bool {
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

    // Five standard deviations, and a skew too slight for a Huffman code to gain from.
    equal.abs_diff(by_chance) <= 5 * by_chance.isqrt() + by_chance / 64
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    fn noise(len: usize, seed: u64) -> Vec<u8> {
        let mut rng = fastrand::Rng::with_seed(seed);
        (0..len).map(|_| rng.u8(..)).collect()
    }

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
        let (key, mut declined) = (noise(1000, 0), Declined::default());
        let mut is_worth = |rest: &[u8]| is_worth_learning(rest, Some(&mut declined));
        assert!(!is_worth(&key));
        for seed in 1..100 {
            assert!(!is_worth(&noise(100, seed)));
            assert!(is_worth(
                &[&noise(seed as usize % 4, seed), &key[..]].concat()
            ));
        }
    }

    #[test]
    fn the_bound_does_not_overflow() {
        assert_eq!(max_encoded_len(usize::MAX), usize::MAX);
    }
}
