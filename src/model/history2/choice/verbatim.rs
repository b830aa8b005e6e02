//! Which of a run's literals had better be sent as they are.

use core::ops::Range;

use super::is_flat;

/// A shorter run is always coded.
pub(crate) const SHORTEST_RUN: usize = 12;

/// About what it costs to leave a run for verbatim bytes, and to come back.
const DETOUR_BITS: u32 = 32;

/// Unfamiliar literals take more than 8 bits each, but coding them trains the trees. Such literals are a *lesson*,
/// and this is the most extra bits that one run may spend on it.
pub(crate) const MAX_LESSON_BITS: u32 = 128;

/// Whether [`find`] might find anything among literals that take so many bits each.
#[inline(always)]
pub(crate) fn may_lose(first: u32, mut rest: impl Iterator<Item = u32>) -> bool {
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
pub(crate) fn find(
    run: &[u8],
    lesson_bits: u32,
    bits: impl Fn(usize) -> u32,
) -> Option<Range<usize>> {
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

/// Literals that have taken more than 8 bits each, taken together, ever since the first of them.
struct Stretch {
    start: usize,
    /// The bits over 8 each.
    loss: u32,
    /// The greatest loss so far, and where that was reached.
    peak: u32,
    peak_end: usize,
    /// Where the loss first passes what a lesson may cost.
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
