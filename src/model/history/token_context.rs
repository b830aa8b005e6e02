//! Which tree codes the next token, and in what form a literal is sent.
//!
//! The obvious coder has one tree for all tokens. But both ends know a good deal before each token:
//! what the last one was, and which byte would come next if the last match went on. A tree for each
//! such situation has fewer likely symbols, and so shorter codewords, at no cost on the wire.

use crate::model::lz::{
    Point,
    digits::{add_in_text, is_digit, subtract_in_text},
};

/// The index of the token tree that is used after a match. Trees 0 and 1 are used after a literal.
const AFTER_MATCH: usize = 2;
pub(super) const TOKEN_TREES: usize = 3;

/// The previous token of the present message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Previous {
    None,
    NoMatch,
    Literal,
    Match,
}

impl Previous {
    /// The kind of token that comes before `point`, a position that a parser is considering.
    #[inline(always)]
    pub(super) fn at(point: Point) -> Self {
        match point.run {
            _ if point.is_first => Self::None,
            0 => Self::Match,
            1.. => Self::Literal,
        }
    }
}

/// What both ends know before a token. The token's *source* is the place in the window that a match would copy from
/// if it reused the last match's distance.
#[derive(Clone, Copy)]
pub(super) struct TokenContext {
    pub(super) previous: Previous,
    /// The byte at the source.
    pub(super) predicted: u8,
    /// Whether many recent literals were bytes that text does not have.
    pub(super) is_binary: bool,
    /// Whether the token stands at an odd offset in its message.
    pub(super) is_odd_offset: bool,
    /// Whether the last two bytes leave a UTF-8 character unfinished.
    pub(super) is_inside_character: bool,
    /// Whether a message ended just before the source.
    pub(super) source_has_ended: bool,
}

impl TokenContext {
    /// The index of the token's tree.
    ///
    /// After a literal there are two trees. In binary data the offset's parity picks one, so that the low and
    /// the high bytes of 16-bit numbers each have their own. In text, tree 1 is used where a digit or
    /// the rest of a UTF-8 character is likely, and tree 0 everywhere else.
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

    /// Whether a single bit, ahead of the token, says if the message ends here.
    ///
    /// The end symbol comes only once a message, so a tree gives it a long codeword. But where the source's message
    /// ended, as after the checksum of a GPS (NMEA) line, this one most likely ends too, and one bit is cheaper.
    #[inline(always)]
    pub(super) fn has_end_bit(self) -> bool {
        (self.previous == Previous::Literal) & self.source_has_ended
    }

    /// The value that is coded for `byte`.
    ///
    /// A match stops at a byte that differs from its source, often because a counter or a clock has advanced a
    /// little. So the first literal after a match is sent as its difference from the predicted byte.
    #[inline(always)]
    pub(super) fn literal_value(self, byte: u8) -> u8 {
        match self.previous {
            Previous::Match if self.is_binary => byte.wrapping_sub(self.predicted),
            Previous::Match => subtract_in_text(byte, self.predicted),
            _ => byte,
        }
    }

    /// The inverse of [`literal_value`](Self::literal_value).
    #[inline(always)]
    pub(super) fn literal_byte(self, value: u8) -> u8 {
        match self.previous {
            Previous::Match if self.is_binary => value.wrapping_add(self.predicted),
            Previous::Match => add_in_text(value, self.predicted),
            _ => value,
        }
    }
}
