//! The bytes of a field that a step gives one by one. Each is predicted by the byte at the cursor's distance.

use super::{
    scan::Field,
    step::{Kind, Step},
};
use crate::model::history2::Mode;

/// Returns how many bytes of the cursor's field a step keeps, and the length of the new field. The step's first
/// argument says what is kept: 0 is nothing, 1 is the separator, and each 1 more adds a byte of the value.
#[inline(always)]
pub(super) fn extent(step: Step, source: Field) -> (usize, usize) {
    let kept = step
        .first()
        .checked_sub(1)
        .map_or(0, |more| source.separator + more);
    match step.kind() {
        Kind::Hex => (kept, source.len),
        _ => (kept, kept + step.second()),
    }
}

/// Which of `history2`'s literal trees sends a byte, and what is subtracted from the byte first.
#[inline(always)]
pub(super) fn literal_rule(is_patch: bool, predicted: u8) -> (usize, u8) {
    let class = Mode::Text.class(predicted, 0);
    if is_patch {
        (2 + class, predicted)
    } else {
        (class, 0)
    }
}

/// The hexadecimal digits of one letter case.
#[derive(Clone, Copy)]
pub(super) struct HexDigits {
    ten: u8,
}

impl HexDigits {
    pub(super) const BITS: u32 = 4;

    #[inline(always)]
    pub(super) const fn new(is_upper: bool) -> Self {
        Self {
            ten: if is_upper { b'A' } else { b'a' },
        }
    }

    #[inline(always)]
    pub(super) fn contains(self, byte: u8) -> bool {
        (byte.wrapping_sub(b'0') < 10) | (byte.wrapping_sub(self.ten) < 6)
    }

    #[inline(always)]
    pub(super) fn digit(self, value: u8) -> u8 {
        value + core::hint::select_unpredictable(value < 10, b'0', self.ten - 10)
    }

    #[inline(always)]
    pub(super) fn value(digit: u8) -> u8 {
        digit % 16 + 9 * (digit >> 6)
    }
}
