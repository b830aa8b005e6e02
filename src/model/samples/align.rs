//! Finds the offset in a frame at which a message starts. This is the sender's choice, and not wire format.
//!
//! A message may carry on where the last one ended (a stream cut at any byte), or start a new frame (the last one had
//! trailing bytes). After a reset, a header or stored bytes, it may start anywhere. The sender tries a few offsets
//! on a few samples, and takes the one that gives the smallest steps from sample to sample.

use super::{
    format::{Kind, Word},
    grid::bit_len,
    signal::Signal,
};

/// How many samples are tried after the first frame, spread over the message.
const PROBES: usize = 24;

/// The approximate cost, in bits, of the `Token::Place` that changes the offset.
const MOVE_BITS: u32 = 8;

/// An offset is refused if its steps average within this many bits of a sample's width, as those of random bytes do.
const NOISE_MARGIN_BITS: u32 = 3;

/// The offset in the frame at which `message` should start, if that is not the present one.
pub(super) fn better_offset(signal: &Signal, message: &[u8]) -> Option<u8> {
    let (width, channels) = (signal.layout.width, signal.channels().len());
    // The number of samples that are complete whichever offset is tried.
    let samples = message.len().saturating_sub(width - 1) / width;
    let stride = (samples / PROBES) | 1;
    let probes = (0..channels.min(samples)).chain((channels..samples).step_by(stride).take(PROBES));
    let count = probes.clone().count() as u32;

    let present = signal.offset();
    let noise = count * (8 * width as u32 - NOISE_MARGIN_BITS);
    let to_beat = roughness(signal, message, present, probes.clone()).min(noise);

    // Some offset will look smoother by chance alone, so each alternative is charged a penalty in bits.
    let frame_start = (present != 0).then_some((0, MOVE_BITS + count / 4));
    let shifted = (1..width).map(|by| ((present + by) % signal.frame_len(), 2 * MOVE_BITS + count));
    let (bits, offset) = (frame_start.into_iter().chain(shifted))
        .map(|(offset, handicap)| {
            (
                handicap + roughness(signal, message, offset, probes.clone()),
                offset,
            )
        })
        .min()?;
    (bits < to_beat).then_some(offset as u8)
}

/// The total size in bits of the steps that lead to the samples at `probes`, if `message` started at `offset`.
fn roughness(
    signal: &Signal,
    message: &[u8],
    offset: usize,
    probes: impl Iterator<Item = usize>,
) -> u32 {
    let (layout, channels) = (&signal.layout, signal.channels());
    let first = offset.div_ceil(layout.width);
    let samples = message
        .get(first * layout.width - offset..)
        .unwrap_or_default();
    let word = |index: usize| layout.word(&samples[index * layout.width..]);

    let steps = probes.map(|index| match index.checked_sub(channels.len()) {
        Some(earlier) => (word(earlier), word(index)),
        None => (
            channels[(first + index) % channels.len()].grid.last,
            word(index),
        ),
    });
    match layout.kind {
        Kind::Float => steps.map(float_bits).sum(),
        _ => integer_bits(steps),
    }
}

fn float_bits((from, to): (Word, Word)) -> u32 {
    let magnitude = |word| word % (1 << 31);
    // Real samples are hardly ever this tiny, but a misaligned read can be if it meets a zero. Charge the maximum.
    if (1..1 << 24).contains(&magnitude(to)) {
        return Word::BITS;
    }
    bit_len(Word::abs_diff(magnitude(from), magnitude(to)))
}

fn integer_bits(steps: impl Iterator<Item = (Word, Word)>) -> u32 {
    let (mut bits, mut moves, mut ever_set) = (0, 0, 0);
    for (from, to) in steps {
        let step = to.wrapping_sub(from).cast_signed().unsigned_abs();
        bits += bit_len(step);
        moves += u32::from(step != 0);
        ever_set |= step;
    }
    // Low bits that never change cost nothing.
    bits - moves * ever_set.trailing_zeros()
}
