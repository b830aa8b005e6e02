//! Guesses the sample format and channel count of some bytes. The right guess makes consecutive samples differ least.

use alloc::vec::Vec;

use super::{
    MAX_CHANNELS,
    SampleFormat::{self, *},
};
use crate::Model;

/// The number of bytes that are examined: enough for some dozens of frames of a usual size.
const PROBE_LEN: usize = 2048;

impl Model {
    /// The [`samples`](Self::samples) models that may suit `bytes`, the likeliest first. It looks at
    /// the first 2 KiB, so leave out a header or silence.
    ///
    /// This is only a short list to try: it is returned even if the bytes are not samples. A later version may differ.
    ///
    /// ```
    /// use huffwire::Model;
    ///
    /// let wave = |time: u16| (9000.0 * (f32::from(time) / 50.0).sin()) as i16;
    /// let bytes: Vec<u8> = (0..1000).map(wave).flat_map(i16::to_be_bytes).collect();
    /// assert!(Model::likely_samples(&bytes).contains(&"samples:i16be".parse()?));
    /// # Ok::<(), huffwire::ModelError>(())
    /// ```
    #[must_use]
    pub fn likely_samples(bytes: &[u8]) -> Vec<Self> {
        let mut models: Vec<_> = sample_layouts(bytes, MAX_CHANNELS)
            .into_iter()
            // Also offer one channel, since the period of a single signal can be mistaken for a number of channels.
            .flat_map(|layout| {
                [layout.channels, 1].map(|count| Self::samples(layout.format, count))
            })
            .flatten()
            .collect();
        models.dedup();
        models
    }
}

/// A way to read some bytes as samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// The type of a sample.
    pub(crate) format: SampleFormat,
    /// How many signals are interleaved.
    pub(crate) channels: usize,
    /// An estimate of the compressed size, in bits for each byte of input. Random bytes score 7.5.
    pub(crate) bits_per_byte: f32,
}

/// For each width and byte order, the layout that suits the start of `bytes`. The likeliest is first.
pub(crate) fn sample_layouts(bytes: &[u8], most_channels: usize) -> Vec<Layout> {
    let probe = &bytes[..bytes.len().min(PROBE_LEN)];
    let mut layouts = Vec::new();
    for word in WORDS {
        if let Some(layout) = word.layout(probe, most_channels) {
            layouts.push(layout);
            // Close floats are also close as integers, so this score cannot tell the two apart. Offer both.
            layouts.extend(word.float.map(|format| Layout { format, ..layout }));
        }
    }
    layouts.sort_by(|one, other| one.bits_per_byte.total_cmp(&other.bits_per_byte));
    layouts
}

/// The formats that have one width and byte order.
struct Word {
    signed: SampleFormat,
    unsigned: SampleFormat,
    float: Option<SampleFormat>,
}

const WORDS: [Word; 7] = [
    Word::new(I8, U8, None),
    Word::new(I16Le, U16Le, None),
    Word::new(I16Be, U16Be, None),
    Word::new(I24Le, U24Le, None),
    Word::new(I24Be, U24Be, None),
    Word::new(I32Le, U32Le, Some(F32Le)),
    Word::new(I32Be, U32Be, Some(F32Be)),
];

impl Word {
    const fn new(
        signed: SampleFormat,
        unsigned: SampleFormat,
        float: Option<SampleFormat>,
    ) -> Self {
        Self {
            signed,
            unsigned,
            float,
        }
    }

    /// Tries every number of channels, with the first sample at every byte of a word.
    fn layout(&self, probe: &[u8], most_channels: usize) -> Option<Layout> {
        // A penalty for each channel, since twice the true number of channels scores nearly as well.
        const BITS_PER_CHANNEL: f32 = 0.01;

        let mut best: Option<Layout> = None;
        for phase in 0..self.signed.width().min(probe.len()) {
            // Samples are in the top bits of an `i32`, so their differences wrap as they would at their own width.
            let words = self.signed.words(&probe[phase..]);
            let samples: Vec<_> = words.map(u32::cast_signed).collect();
            for channels in 1..=most_channels.min(samples.len() / 8) {
                let bits_per_byte =
                    self.bits_per_byte(&samples, channels) + BITS_PER_CHANNEL * channels as f32;
                if best.is_none_or(|best| bits_per_byte < best.bits_per_byte) {
                    best = Some(Layout {
                        format: self.integer(&samples, channels),
                        channels,
                        bits_per_byte,
                    });
                }
            }
        }
        best
    }

    fn bits_per_byte(&self, samples: &[i32], channels: usize) -> f32 {
        let width = self.signed.width();
        let unused_bits = 32 - 8 * width;
        let steps = steps(samples, channels);
        let len = steps.len() * width;
        let sizes = steps.map(|(from, to)| to.wrapping_sub(from).unsigned_abs() >> unused_bits);
        // A difference costs the bits of its magnitude, plus one for the sign and about one for its length.
        let bits: u32 = sizes.map(|size| 34 - size.leading_zeros()).sum();
        bits as f32 / len as f32
    }

    /// Picks signed or unsigned, whichever has smaller steps. With the wrong one, a signal jumps at its mid-range.
    fn integer(&self, samples: &[i32], channels: usize) -> SampleFormat {
        let distance = |flip: i32| -> u64 {
            let steps = steps(samples, channels);
            let lens = steps.map(|(from, to)| (to ^ flip).abs_diff(from ^ flip));
            lens.map(u64::from).sum()
        };
        if distance(i32::MIN) < distance(0) {
            self.unsigned
        } else {
            self.signed
        }
    }
}

/// Each sample, with the next of its channel.
fn steps(samples: &[i32], channels: usize) -> impl ExactSizeIterator<Item = (i32, i32)> {
    let later = samples[channels..].iter().copied();
    samples.iter().copied().zip(later)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_integer_format_is_found_with_its_channels_from_any_byte() {
        for word in WORDS {
            let is_big_endian = [I16Be, I24Be, I32Be].contains(&word.signed);
            for (format, middle) in [(word.signed, 0), (word.unsigned, i32::MIN)] {
                let mut bytes = Vec::new();
                for time in 0..700 {
                    for pitch in [0.013, 0.029, 0.047] {
                        let level = (2e9 * (pitch * f64::from(time) + 99.0 * pitch).sin()) as i32;
                        let mut sample = (level ^ middle).to_be_bytes()[..format.width()].to_vec();
                        if !is_big_endian {
                            sample.reverse();
                        }
                        bytes.extend(sample);
                    }
                }
                let layouts = sample_layouts(&bytes[1..], 16);
                let found = layouts.iter().find(|layout| layout.format == format);
                assert_eq!(found.map(|layout| layout.channels), Some(3), "{format:?}");
            }
        }
    }
}
