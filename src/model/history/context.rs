//! The state that both ends keep from one token to the next, other than the trees.

use alloc::vec::Vec;

use super::token_context::{Previous, TokenContext};
use crate::{
    model::{
        clone_in_place,
        lz::{Point, Recent, Room, Window},
    },
    serial::{ByteReader, Malformed, put_number},
};

/// The value of [`Context::odd_share`] that means 100%.
const ALL_ODD: u32 = 1024;

/// Whether a byte would be unusual ("odd") in text. Indexed by `[is inside a UTF-8 character][byte]`.
static ODD_IN_TEXT: [[bool; 256]; 2] = {
    let mut odd = [[false; 256]; 2];
    let mut index = 0;
    while index < 256 {
        let byte = index as u8;
        let is_control = byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r');
        let is_tail = byte & 0xC0 == 0x80;
        (odd[0][index], odd[1][index]) = (is_control || is_tail, !is_tail);
        index += 1;
    }
    odd
};

pub(super) struct Context {
    pub(super) window: Window,
    pub(super) recent: Recent,
    pub(super) previous: Previous,
    /// A moving average of the share of literals that would be unusual in text. It tells binary data from text.
    odd_share: u32,
}

clone_in_place!(Context {
    window,
    recent,
    previous,
    odd_share
});

impl Context {
    pub(super) fn new(window: usize) -> Self {
        Self {
            window: Window::new(window, Room::Eighth),
            recent: Point::FIRST_RECENT,
            previous: Previous::None,
            odd_share: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.window.restart(self.window.len());
        (self.recent, self.previous, self.odd_share) = (Point::FIRST_RECENT, Previous::None, 0);
    }

    #[inline(always)]
    pub(super) fn here(&self) -> Point {
        Point {
            position: self.window.position(),
            recent: self.recent,
            run: usize::from(self.previous == Previous::Literal),
            is_first: self.previous == Previous::None,
        }
    }

    #[inline(always)]
    pub(super) fn token_context(&self) -> TokenContext {
        self.token_context_at(self.here(), self.previous)
    }

    #[inline(always)]
    pub(super) fn token_context_at(&self, point: Point, previous: Previous) -> TokenContext {
        let bytes = self.window.bytes();
        let source = point.position - point.recent[0];
        let before = &bytes[point.position - 2..point.position];
        TokenContext {
            previous,
            predicted: bytes[source],
            is_binary: self.odd_share > ALL_ODD / 4,
            is_odd_offset: self.window.offset(point.position) % 2 == 1,
            is_inside_character: (before[0] >= 0xE0) | (before[1] >= 0xC0),
            source_has_ended: self.window.is_start(source),
        }
    }

    /// Moves past a literal that is staged in the window.
    #[inline(always)]
    pub(super) fn pass_literal(&mut self, context: TokenContext, byte: u8) {
        let is_odd = ODD_IN_TEXT[usize::from(context.is_inside_character)][usize::from(byte)];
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

    /// Copies `other`'s estimate of whether the stream is binary.
    #[cfg(feature = "std")]
    pub(super) fn adopt_share(&mut self, other: &Self) {
        self.odd_share = other.odd_share;
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        self.window.save(out);
        self.save_numbers(out);
    }

    pub(super) fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.window.load(self.window.len(), saved)?;
        self.check_window()?;
        self.load_numbers(saved)
    }

    /// Writes all but the window.
    pub(super) fn save_numbers(&self, out: &mut Vec<u8>) {
        for distance in self.recent {
            put_number(out, distance as u64 - 1);
        }
        put_number(out, self.odd_share.into());
    }

    pub(super) fn load_numbers(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.previous = Previous::None;
        for distance in &mut self.recent {
            *distance = 1 + saved.size(self.window.len() - 1)?;
        }
        self.odd_share = saved.number(ALL_ODD.into())? as u32;
        Ok(())
    }

    pub(super) fn check_window(&self) -> Result<(), Malformed> {
        if self.window.has_remnant() && self.window.held() < self.window.len() {
            return Err(Malformed(
                "the window holds part of a message, but is not full",
            ));
        }
        Ok(())
    }
}
