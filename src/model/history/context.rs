//! What both ends remember from one token to the next, the trees aside.

use alloc::vec::Vec;

use super::{outlook::Outlook, window::Window};
use crate::{
    model::clone_in_place,
    saved::{Malformed, Saved, put_number},
};

/// [`Context::recent`] at the start of a stream.
const FIRST_DISTANCES: [usize; 2] = [1, 2];

/// The whole of [`Context::odd_share`].
const ALL_ODD: u32 = 1024;

/// Outside and inside a UTF-8 character, by byte: whether text would not have it there.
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
            recent: FIRST_DISTANCES,
            previous: Previous::None,
            odd_share: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.window.clear();
        (self.recent, self.previous, self.odd_share) = (FIRST_DISTANCES, Previous::None, 0);
    }

    #[inline(always)]
    pub(super) fn here(&self) -> Point {
        Point {
            position: self.window.position(),
            recent: self.recent,
            previous: self.previous,
        }
    }

    #[inline(always)]
    pub(super) fn outlook(&self, point: Point) -> Outlook {
        let bytes = self.window.bytes();
        let source = point.position - point.recent[0];
        let before = &bytes[point.position - 2..point.position];
        Outlook {
            previous: point.previous,
            predicted: bytes[source],
            is_binary: self.odd_share > ALL_ODD / 4,
            is_odd_offset: self.window.offset(point.position) % 2 == 1,
            is_inside_character: (before[0] >= 0xE0) | (before[1] >= 0xC0),
            source_has_ended: self.window.is_start(source),
        }
    }

    /// Moves past a literal that is staged in the window.
    #[inline(always)]
    pub(super) fn pass_literal(&mut self, outlook: Outlook, byte: u8) {
        let is_odd = ODD_IN_TEXT[usize::from(outlook.is_inside_character)][usize::from(byte)];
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
        self.previous = Previous::None;
        for distance in &mut self.recent {
            *distance = 1 + saved.size(self.window.len() - 1)?;
        }
        self.odd_share = saved.number(ALL_ODD.into())? as u32;
        Ok(())
    }
}
