//! Modes, which decide the tree that codes each literal, and whether the literal is sent as a difference.

use core::num::NonZeroU8;

use crate::model::lz::digits::{add_in_text, is_digit, subtract_in_text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Text,
    Binary,
    /// Measurements, each byte of which is near the one `stride` before it.
    Samples {
        stride: NonZeroU8,
    },
}

/// The bits of a [`Mode::number`].
pub(crate) const MODE_BITS: u32 = 8;

impl Mode {
    pub(crate) fn of_number(number: u8) -> Self {
        match number.checked_sub(1).map(NonZeroU8::new) {
            None => Self::Text,
            Some(None) => Self::Binary,
            Some(Some(stride)) => Self::Samples { stride },
        }
    }

    pub(crate) fn number(self) -> u8 {
        match self {
            Self::Text => 0,
            Self::Binary => 1,
            Self::Samples { stride } => 1 + stride.get(),
        }
    }

    /// How far back the byte lies that predicts a literal, when the last distance is `last`.
    #[inline(always)]
    pub(crate) fn distance(self, last: usize) -> usize {
        match self {
            Self::Text | Self::Binary => last,
            Self::Samples { stride } => stride.get().into(),
        }
    }

    /// Which of two trees, 0 or 1, suits the byte at `offset` in its message. In text it is 1 if `predicted` is a digit
    /// or a UTF-8 lead byte. Otherwise it is the offset's parity, to separate the two bytes of 16-bit numbers.
    #[inline(always)]
    pub(crate) fn class(self, predicted: u8, offset: usize) -> usize {
        const IN_TEXT: &[bool; 256] = &{
            let (mut classes, mut byte) = ([false; 256], 0);
            while byte < 256 {
                classes[byte] = is_digit(byte as u8) || byte >= 0xC0;
                byte += 1;
            }
            classes
        };
        match self {
            Self::Text => IN_TEXT[usize::from(predicted)].into(),
            Self::Binary | Self::Samples { .. } => offset % 2,
        }
    }

    /// The tree of a literal, and whether it goes as a difference from `predicted`.
    ///
    /// A match stops at a byte that differs from its source, often a counter or a clock that has moved
    /// on a little. So a literal that `follows_match` is a difference in any mode.
    #[inline(always)]
    pub(crate) fn literal(self, predicted: u8, offset: usize, follows_match: bool) -> LiteralRule {
        let is_difference = follows_match || matches!(self, Self::Samples { .. });
        LiteralRule {
            tree: 2 * usize::from(is_difference) + self.class(predicted, offset),
            base: is_difference.then_some(predicted),
            is_text: self == Self::Text,
        }
    }
}

/// How one literal is sent.
#[derive(Clone, Copy)]
pub(crate) struct LiteralRule {
    pub(crate) tree: usize,
    /// The byte that is subtracted from the literal, if it is sent as a difference.
    base: Option<u8>,
    is_text: bool,
}

impl LiteralRule {
    /// The symbol that is sent for `byte`.
    #[inline(always)]
    pub(crate) fn value(self, byte: u8) -> u8 {
        match self.base {
            None => byte,
            Some(base) if self.is_text => subtract_in_text(byte, base),
            Some(base) => byte.wrapping_sub(base),
        }
    }

    /// The byte that the symbol `value` stands for.
    #[inline(always)]
    pub(crate) fn byte(self, value: u8) -> u8 {
        match self.base {
            None => value,
            Some(base) if self.is_text => add_in_text(value, base),
            Some(base) => value.wrapping_add(base),
        }
    }
}
