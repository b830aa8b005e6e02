//! Finds the literals of a run that are cheaper to send *verbatim*: as plain bytes, without codewords.

use core::ops::Range;

use super::is_flat;
use crate::model::history2::{mode::Mode, writer::Writer};

/// A run shorter than this is always coded.
pub(crate) const SHORTEST_RUN: usize = 12;

/// The estimated bits that it takes to switch to verbatim bytes and back.
const DETOUR_BITS: u32 = 32;

/// Unfamiliar literals take more than 8 bits each, but coding them trains the trees. Such literals are a *lesson*,
/// and this is the most extra bits that one run may spend on it.
const MAX_LESSON_BITS: u32 = 128;

/// The first range of the next `run` staged bytes that is better sent verbatim, if any.
#[inline(never)]
pub(crate) fn first_part(writer: &Writer, run: usize, slack: usize) -> Option<Range<usize>> {
    let Writer { context, trees, .. } = writer;
    let (window, position) = (&context.window, context.window.position());
    let offset = window.offset(position);
    let bytes = &window.bytes()[position..][..run];
    let sources = &window.bytes()[position - context.mode.distance(context.recent[0])..][..run];
    // Coding unfamiliar bytes costs more than sending them verbatim, but only then do the trees learn them. That may
    // use up to half of the slack, which is counted in bytes: hence 4 bits for each.
    let lesson_bits = slack.saturating_mul(4).min(MAX_LESSON_BITS as usize) as u32;
    let bits = |mode: Mode, index: usize, follows_match| {
        let rule = mode.literal(sources[index], offset + index, follows_match);
        trees.literals[rule.tree].bits(rule.value(bytes[index]).into())
    };
    // Few runs have such a range, so first rule it out with a quick loop, compiled separately for each mode.
    let (first, rest) = (bits(context.mode, 0, offset > 0), 1..run);
    let may_lose = match context.mode {
        Mode::Text => may_lose(first, rest.map(|index| bits(Mode::Text, index, false))),
        Mode::Binary => may_lose(first, rest.map(|index| bits(Mode::Binary, index, false))),
        mode @ Mode::Samples { .. } => may_lose(first, rest.map(|index| bits(mode, index, false))),
    };
    if !may_lose {
        return None;
    }
    find(bytes, lesson_bits, |index| {
        bits(context.mode, index, index == 0 && offset > 0)
    })
}

/// A quick test of whether [`find`] might find anything. `first` and `rest` are the bits of each literal.
#[inline(always)]
fn may_lose(first: u32, mut rest: impl Iterator<Item = u32>) -> bool {
    let mut loss = first.saturating_sub(8);
    rest.any(|bits| {
        loss = (loss + bits).saturating_sub(8);
        loss > DETOUR_BITS
    })
}

/// The first part of `run` to send as it is. `bits` gives what the literal at each index would take.
///
/// The literals before that part, or all if there is none, take no more than 8 bits each, plus
/// `lesson_bits` and [`DETOUR_BITS`].
#[inline(always)]
fn find(run: &[u8], lesson_bits: u32, bits: impl Fn(usize) -> u32) -> Option<Range<usize>> {
    let mut stretch = Stretch::at(0);
    for index in 0..run.len() {
        stretch.extend(index, bits(index), lesson_bits);
        if stretch.loss == 0 {
            if let Some(verbatim) = stretch.verbatim_part(run, lesson_bits) {
                return Some(verbatim);
            }
            stretch = Stretch::at(index + 1);
        }
    }
    stretch.verbatim_part(run, lesson_bits)
}

/// Consecutive literals whose total cost has stayed above 8 bits each, ever since the first of them.
struct Stretch {
    start: usize,
    /// How many bits they take beyond 8 each.
    loss: u32,
    /// The greatest loss so far, and where that was reached.
    peak: u32,
    peak_end: usize,
    /// The index at which the loss first exceeds `lesson_bits`.
    lesson_end: usize,
}

impl Stretch {
    #[inline(always)]
    fn at(start: usize) -> Self {
        Self {
            start,
            loss: 0,
            peak: 0,
            peak_end: start,
            lesson_end: start,
        }
    }

    #[inline(always)]
    fn extend(&mut self, index: usize, bits: u32, lesson_bits: u32) {
        self.loss = (self.loss + bits).saturating_sub(8);
        if self.loss > self.peak {
            (self.peak, self.peak_end) = (self.loss, index + 1);
        }
        if self.peak <= lesson_bits {
            self.lesson_end = index + 1;
        }
    }

    #[inline(always)]
    fn verbatim_part(&self, run: &[u8], lesson_bits: u32) -> Option<Range<usize>> {
        if self.peak <= DETOUR_BITS {
            None
        } else if is_flat(&run[self.start..self.peak_end]) {
            Some(self.start..self.peak_end)
        } else {
            (self.peak > lesson_bits + DETOUR_BITS).then_some(self.lesson_end..self.peak_end)
        }
    }
}
