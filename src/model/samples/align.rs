//! Where in a frame a message starts. This is the sender's choice, and not wire format.
//!
//! A stream cut at any byte goes on where the last message ended. Messages with a ragged end may
//! each start a frame. After a reset, a header or stored bytes, neither need be so. The sender tries
//! each on a few samples, and takes the one that makes them smoothest.

use super::{
    format::{Kind, Word},
    grid::bit_len,
    signal::Signal,
};

/// How many samples are tried after the first frame, spread over the message.
const PROBES: usize = 24;

/// About what a move costs, in bits.
const MOVE_BITS: u32 = 8;

/// Steps this close to a sample's width are no sign of a wrong offset, for noise has them too.
const NOISE_MARGIN_BITS: u32 = 3;

/// The offset in the frame at which `message` should start, if that is not the present one.
pub(super) fn better_offset(signal: &Signal, message: &[u8]) -> Option<u8> {
    let (width, channels) = (signal.layout.width, signal.channels().len());
    // As many samples as are whole from any offset.
    let samples = message.len().saturating_sub(width - 1) / width;
    let stride = (samples / PROBES) | 1;
    let probes = (0..channels.min(samples)).chain((channels..samples).step_by(stride).take(PROBES));
    let count = probes.clone().count() as u32;

    let present = signal.offset();
    let noise = count * (8 * width as u32 - NOISE_MARGIN_BITS);
    let to_beat = roughness(signal, message, present, probes.clone()).min(noise);

    // Chance alone makes some offset look smoother, so each has a handicap.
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

/// The bits of the steps to the samples at `probes`, if `message` started at `offset`.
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
    // Hardly any signal is this small, but a float read from the wrong byte is if its low one is 0.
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
