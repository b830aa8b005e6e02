//! What both ends know before each token, and the rules that they draw from it.

use alloc::vec::Vec;

use super::window::Window;
use crate::{
    model::clone_in_place,
    saved::{Malformed, Saved, put_number},
};

/// The token tree that follows a match. The two before it follow a literal.
const AFTER_MATCH: usize = 2;
pub(super) const TOKEN_TREES: usize = 3;

/// The whole of [`Context::odd_share`].
const ALL_ODD: u32 = 1024;

pub(super) struct Context {
    pub(super) window: Window,
    /// The last two distances, latest first. They carry over from one message to the next.
    pub(super) recent: [usize; 2],
    pub(super) previous: Previous,
    /// A running share of the literals that would be odd in text.
    odd_share: u32,
}

clone_in_place!(Context {
    window,
    recent,
    previous,
    odd_share
});

/// The previous token of the present message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Previous {
    None,
    NoMatch,
    Literal,
    Match,
}

/// A point in the present message. A sender also looks at points that it has yet to reach.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) position: usize,
    pub(super) recent: [usize; 2],
    pub(super) previous: Previous,
}

impl Point {
    /// Where the last distance leads. The byte there is the *predicted* one.
    #[inline(always)]
    fn source(&self) -> usize {
        self.position - self.recent[0]
    }

    #[inline(always)]
    pub(super) fn after_literals(self, count: usize) -> Self {
        Self {
            position: self.position + count,
            previous: Previous::Literal,
            ..self
        }
    }

    #[inline(always)]
    pub(super) fn after_match(self, distance: usize, len: usize) -> Self {
        let [last, before_last] = self.recent;
        let recent = [distance, if distance == last { before_last } else { last }];
        Self {
            position: self.position + len,
            recent,
            previous: Previous::Match,
        }
    }
}

impl Context {
    pub(super) fn new(window: usize) -> Self {
        Self {
            window: Window::new(window),
            recent: [1, 2],
            previous: Previous::None,
            odd_share: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.window.clear();
        (self.recent, self.previous, self.odd_share) = ([1, 2], Previous::None, 0);
    }

    #[inline(always)]
    pub(super) fn here(&self) -> Point {
        Point {
            position: self.window.position(),
            recent: self.recent,
            previous: self.previous,
        }
    }

    /// Which token tree codes the token at `point`, or takes over from the opening tree.
    ///
    /// Between the two that follow a literal, binary data picks by parity, which parts the low
    /// bytes of 16-bit numbers from the high. Text parts digits and the tails of UTF-8 characters
    /// from the rest.
    #[inline(always)]
    pub(super) fn token_tree(&self, point: Point) -> usize {
        let after_literal = if self.is_binary() {
            self.window.offset(point.position) % 2
        } else {
            usize::from(
                self.predicted(point).is_ascii_digit() | self.is_inside_character(point.position),
            )
        };
        if point.previous == Previous::Match {
            AFTER_MATCH
        } else {
            after_literal
        }
    }

    /// Whether one bit at `point` says if the message ends. That is so where the source's message
    /// ended, as after a checksum: an end is likely there, and a tree would price it as rare.
    #[inline(always)]
    pub(super) fn has_end_bit(&self, point: Point) -> bool {
        (point.previous == Previous::Literal) & self.window.is_start(point.source())
    }

    /// The value that sends `byte` at `point`.
    ///
    /// A match stops at a byte that differs from its source, often a counter or a clock that has
    /// moved on a little. So that one literal goes as a difference.
    #[inline(always)]
    pub(super) fn literal_value(&self, point: Point, byte: u8) -> u8 {
        let predicted = self.predicted(point);
        self.shift_literal(
            point,
            byte,
            predicted.wrapping_neg(),
            (b'0' + 10).wrapping_sub(predicted),
        )
    }

    /// The byte that `value` sends at `point`.
    #[inline(always)]
    pub(super) fn literal_byte(&self, point: Point, value: u8) -> u8 {
        let predicted = self.predicted(point);
        self.shift_literal(point, value, predicted, predicted.wrapping_sub(b'0'))
    }

    /// After a match, adds `in_binary` modulo 256, or `in_digits` modulo 10 if both `byte` and the
    /// predicted byte are digits.
    #[inline(always)]
    fn shift_literal(&self, point: Point, byte: u8, in_binary: u8, in_digits: u8) -> u8 {
        let (applies, shifted) = if self.is_binary() {
            (true, byte.wrapping_add(in_binary))
        } else {
            let sum = byte.wrapping_add(in_digits);
            let both_digits = byte.is_ascii_digit() & self.predicted(point).is_ascii_digit();
            (both_digits, if sum > b'9' { sum - 10 } else { sum })
        };
        if applies & (point.previous == Previous::Match) {
            shifted
        } else {
            byte
        }
    }

    /// Moves past a literal that is staged in the window.
    #[inline(always)]
    pub(super) fn pass_literal(&mut self, byte: u8) {
        let is_control = (byte < b' ') & !matches!(byte, b'\t' | b'\n' | b'\r');
        let is_tail = byte & 0xC0 == 0x80;
        let is_odd = is_control | (is_tail != self.is_inside_character(self.window.position()));
        self.odd_share =
            self.odd_share - self.odd_share.div_ceil(32) + ALL_ODD / 32 * u32::from(is_odd);

        self.window.advance(1);
        self.previous = Previous::Literal;
    }

    /// Moves past a match that is staged in the window.
    #[inline(always)]
    pub(super) fn pass_match(&mut self, distance: usize, len: usize) {
        self.recent = self.here().after_match(distance, len).recent;
        self.window.advance(len);
        self.previous = Previous::Match;
    }

    #[inline(always)]
    pub(super) fn end_message(&mut self) {
        self.window.end_message();
        self.previous = Previous::None;
    }

    #[inline(always)]
    fn is_binary(&self) -> bool {
        self.odd_share > ALL_ODD / 4
    }

    #[inline(always)]
    fn predicted(&self, point: Point) -> u8 {
        self.window.bytes()[point.source()]
    }

    /// Whether the two bytes before `position` leave a UTF-8 character unfinished.
    #[inline(always)]
    fn is_inside_character(&self, position: usize) -> bool {
        let before = &self.window.bytes()[position - 2..position];
        (before[0] >= 0xE0) | (before[1] >= 0xC0)
    }

    /// Takes over another context's view of whether the stream is binary.
    #[cfg(feature = "std")]
    pub(super) fn adopt_share(&mut self, other: &Self) {
        self.odd_share = other.odd_share;
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        self.window.save(out);
        for distance in self.recent {
            put_number(out, distance as u64 - 1);
        }
        put_number(out, self.odd_share.into());
    }

    pub(super) fn load(&mut self, saved: &mut Saved<'_>) -> Result<(), Malformed> {
        self.window.load(saved)?;
        for distance in &mut self.recent {
            *distance = 1 + saved.size(self.window.len() - 1)?;
        }
        self.odd_share = saved.number(ALL_ODD.into())? as u32;
        Ok(())
    }
}
