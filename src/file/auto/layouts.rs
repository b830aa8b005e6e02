//! Guessing how bytes are laid out as samples: the right layout makes neighbours close.

use std::{format, string::String, vec::Vec};

/// Enough for some dozens of the longest frames.
const PROBE_LEN: usize = 2048;
const MAX_CHANNELS: usize = 16;

struct Format {
    name: &'static str,
    width: usize,
    is_big_endian: bool,
}

const fn format(name: &'static str, width: usize, is_big_endian: bool) -> Format {
    Format {
        name,
        width,
        is_big_endian,
    }
}

const FORMATS: &[Format] = &[
    format("u8", 1, false),
    format("i16le", 2, false),
    format("i16be", 2, true),
    format("i24le", 3, false),
    format("i24be", 3, true),
    format("i32le", 4, false),
    format("i32be", 4, true),
    format("f32le", 4, false),
    format("f32be", 4, true),
];

/// The names of the few models that are worth a trial on `sample`.
pub(super) fn likeliest(sample: &[u8]) -> impl Iterator<Item = String> {
    const TRIALS: usize = 3;
    /// Differences of noise take about 7.5 bits a byte by this measure.
    const NOISE_BITS: f32 = 7.2;

    let probe = &sample[..sample.len().min(PROBE_LEN)];
    let mut guesses: Vec<_> = FORMATS.iter().filter_map(|f| f.guess(probe)).collect();
    guesses.retain(|&(bits, _)| bits < NOISE_BITS);
    guesses.sort_by(|(one, _), (other, _)| one.total_cmp(other));
    guesses.into_iter().take(TRIALS).map(|(_, model)| model)
}

impl Format {
    /// The best model of this format, and about how many bits a byte its differences take.
    fn guess(&self, probe: &[u8]) -> Option<(f32, String)> {
        // Twice the channels do nearly as well, so more must do clearly better.
        const BITS_PER_CHANNEL: f32 = 0.01;

        let mut best: Option<(f32, usize)> = None;
        for phase in 0..self.width.min(probe.len()) {
            let samples = probe[phase..].chunks_exact(self.width);
            let samples: Vec<_> = samples.map(|bytes| self.read(bytes)).collect();
            for channels in 1..=MAX_CHANNELS.min(samples.len() / 8) {
                let bits =
                    self.bits_per_byte(&samples, channels) + BITS_PER_CHANNEL * channels as f32;
                if best.is_none_or(|(least, _)| bits < least) {
                    best = Some((bits, channels));
                }
            }
        }
        let (bits, channels) = best?;
        Some((bits, format!("samples:{}x{channels}", self.name)))
    }

    /// A sample in the top bits of a word, so that differences wrap as its own would.
    fn read(&self, bytes: &[u8]) -> i32 {
        let mut word = [0; 4];
        if self.is_big_endian {
            word[..self.width].copy_from_slice(bytes);
            i32::from_be_bytes(word)
        } else {
            word[4 - self.width..].copy_from_slice(bytes);
            i32::from_le_bytes(word)
        }
    }

    fn bits_per_byte(&self, samples: &[i32], channels: usize) -> f32 {
        let unused_bits = 32 - 8 * self.width;
        let pairs = samples[channels..].iter().zip(samples);
        let len = pairs.len() * self.width;
        let sizes =
            pairs.map(|(now, before)| now.wrapping_sub(*before).unsigned_abs() >> unused_bits);
        // The bits of the size, one for the sign and one to say how many there are.
        let bits: u32 = sizes.map(|size| 34 - size.leading_zeros()).sum();
        bits as f32 / len as f32
    }
}
