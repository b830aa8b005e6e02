//! The rules that say how the next token is coded.

use super::context::Previous;
use crate::model::lz::digits::{add_in_text, is_digit, subtract_in_text};

/// The token tree that follows a match. The two before it follow a literal.
const AFTER_MATCH: usize = 2;
pub(super) const TOKEN_TREES: usize = 3;

/// What both ends can see before a token. Its *source* is where the last distance leads.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub(super) previous: Previous,
    /// The byte at the source.
    pub(super) predicted: u8,
    /// Whether many recent literals would be odd in text.
    pub(super) is_binary: bool,
    /// Whether the token stands at an odd offset in its message.
    pub(super) is_odd_offset: bool,
    /// Whether the last two bytes leave a UTF-8 character unfinished.
    pub(super) is_inside_character: bool,
    /// Whether a message ended just before the source.
    pub(super) source_has_ended: bool,
}

impl Outlook {
    /// Which token tree codes the token, or takes over from the opening tree.
    ///
    /// Between the two that follow a literal, binary data picks by parity, which parts the low
    /// bytes of 16-bit numbers from the high. Text parts digits and the tails of UTF-8 characters
    /// from the rest.
    #[inline(always)]
    pub(super) fn token_tree(self) -> usize {
        let in_text = is_digit(self.predicted) | self.is_inside_character;
        let after_literal = usize::from(if self.is_binary {
            self.is_odd_offset
        } else {
            in_text
        });
        if self.previous == Previous::Match {
            AFTER_MATCH
        } else {
            after_literal
        }
    }

    /// Whether one bit first says if the message ends. That is so where the source's message ended,
    /// as after a checksum: an end is likely there, and a tree would price it as rare.
    #[inline(always)]
    pub(super) fn has_end_bit(self) -> bool {
        (self.previous == Previous::Literal) & self.source_has_ended
    }

    /// The value that sends `byte`.
    ///
    /// A match stops at a byte that differs from its source, often a counter or a clock that has
    /// moved on a little. So that one literal goes as a difference.
    #[inline(always)]
    pub(super) fn literal_value(self, byte: u8) -> u8 {
        match self.previous {
            Previous::Match if self.is_binary => byte.wrapping_sub(self.predicted),
            Previous::Match => subtract_in_text(byte, self.predicted),
            _ => byte,
        }
    }

    /// The byte that `value` sends.
    #[inline(always)]
    pub(super) fn literal_byte(self, value: u8) -> u8 {
        match self.previous {
            Previous::Match if self.is_binary => value.wrapping_add(self.predicted),
            Previous::Match => add_in_text(value, self.predicted),
            _ => value,
        }
    }
}
