//! The latest bytes of the stream, and where its messages begin.

use alloc::{boxed::Box, vec, vec::Vec};

use super::token::{MAX_BACK, MAX_MATCH};
use crate::{
    model::clone_in_place,
    saved::{Malformed, Saved, put_bytes, put_number},
};

/// Copies and comparisons move this many bytes at a time, and may run over by as many.
const CHUNK: usize = 32;

/// The marks in one word. The buffer slides by whole words of them.
const WORD: usize = u64::BITS as usize;

/// The least room that follows the window after a slide.
pub(super) const MIN_ROOM: usize = 704;

/// A start so long ago that no window reaches it.
const LONG_AGO: u32 = 1 << 31;

/// A window in a flat buffer, so that nothing wraps round. When the room after it runs out, the
/// window slides back to the front. A *position* is an index into the buffer.
pub(super) struct Window {
    bytes: Box<[u8]>,
    /// A bit for each position: whether a message ended, and the next began, just before it.
    marks: Box<[u64]>,
    /// When each of the latest messages began, by `clock`. Empty ones do not count.
    starts: Box<[u32]>,
    /// The number of those messages so far, wrapping.
    messages: usize,
    /// When the present message began. It counts bytes, but no more than a window and one for
    /// each message, so that the starts kept never lie 2^32 apart.
    clock: u32,
    len: usize,
    /// Where the next byte goes. At least `len`.
    position: usize,
    /// The first position that holds a byte of the stream.
    first: usize,
    /// Where the present message began, wrapping below zero once that has slid out.
    start: usize,
}

clone_in_place!(Window {
    bytes,
    marks,
    starts,
    messages,
    clock,
    len,
    position,
    first,
    start
});

impl Window {
    pub(super) fn new(len: usize) -> Self {
        let mut window = Self {
            bytes: vec![0; buffer_len(len)].into(),
            marks: vec![0; buffer_len(len).div_ceil(WORD)].into(),
            starts: vec![0; MAX_BACK].into(),
            messages: 0,
            clock: 0,
            len,
            position: 0,
            first: 0,
            start: 0,
        };
        window.clear();
        window
    }

    pub(super) const fn heap_bytes(len: usize) -> usize {
        buffer_len(len)
            + buffer_len(len).div_ceil(WORD) * size_of::<u64>()
            + MAX_BACK * size_of::<u32>()
    }

    /// What lies before the stream reads as zeros.
    pub(super) fn clear(&mut self) {
        self.bytes.fill(0);
        self.marks.fill(0);
        self.starts.fill(LONG_AGO);
        (self.messages, self.clock) = (0, 0);
        (self.position, self.first) = (self.len, self.len);
        self.begin_message();
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline(always)]
    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// How far `position` is into the present message.
    #[inline(always)]
    pub(super) fn offset(&self, position: usize) -> usize {
        position.wrapping_sub(self.start)
    }

    /// The longest distance that is valid at `position`.
    #[inline(always)]
    pub(super) fn reach(&self, position: usize) -> usize {
        self.len.min(position - self.first)
    }

    /// How many bytes fit before a slide is due.
    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        self.bytes.len() - CHUNK - self.position
    }

    /// Leaves at least [`MIN_ROOM`], and returns by how much every position has fallen.
    pub(super) fn slide(&mut self) -> usize {
        let words = (self.position - self.len) / WORD;
        let by = words * WORD;
        self.bytes.copy_within(by..self.position, 0);
        self.marks.copy_within(words.., 0);
        let kept = self.marks.len() - words;
        self.marks[kept..].fill(0);
        self.position -= by;
        self.first = self.first.saturating_sub(by);
        self.start = self.start.wrapping_sub(by);
        by
    }

    /// Lays out bytes that are to come, for a sender to search. They must fit the room.
    #[inline(always)]
    pub(super) fn stage(&mut self, ahead: &[u8]) {
        self.bytes[self.position..][..ahead.len()].copy_from_slice(ahead);
    }

    /// Takes in bytes that have been staged.
    #[inline(always)]
    pub(super) fn advance(&mut self, len: usize) {
        self.position += len;
    }

    /// Writes the next byte, to be taken in by [`advance`](Self::advance).
    #[inline(always)]
    pub(super) fn stage_byte(&mut self, byte: u8) {
        self.bytes[self.position] = byte;
    }

    /// Writes the next `len` bytes as a copy of those `distance` before them.
    #[inline(always)]
    pub(super) fn stage_copy(&mut self, mut distance: usize, len: usize) {
        let (mut to, end) = (self.position, self.position + len);
        while to < end {
            self.bytes
                .copy_within(to - distance..to - distance + CHUNK, to);
            if distance >= CHUNK {
                to += CHUNK;
            } else {
                // Only `distance` of those bytes were right. But they repeat the ones before them,
                // so twice the distance now gives the same copy.
                to += distance;
                distance *= 2;
            }
        }
    }

    /// Ends the present message, and begins the next.
    #[inline(always)]
    pub(super) fn end_message(&mut self) {
        let len = self.offset(self.position);
        if len > 0 {
            self.starts[self.messages % MAX_BACK] = self.clock;
            self.messages = self.messages.wrapping_add(1);
            self.clock = self.clock.wrapping_add(len.min(self.len + 1) as u32);
            self.begin_message();
        }
    }

    #[inline(always)]
    fn begin_message(&mut self) {
        self.start = self.position;
        self.marks[self.position / WORD] |= 1 << (self.position % WORD);
    }

    /// Whether a message begins at `position`.
    #[inline(always)]
    pub(super) fn is_start(&self, position: usize) -> bool {
        self.marks[position / WORD] >> (position % WORD) & 1 == 1
    }

    /// How many bytes there are from `source` to the end of its message, if that message has ended
    /// and one match can take them.
    #[inline(always)]
    pub(super) fn rest_of_message(&self, source: usize) -> Option<usize> {
        let mut len = 1;
        while len <= MAX_MATCH {
            let position = source + len;
            let marks = self.marks.get(position / WORD)? >> (position % WORD);
            if marks != 0 {
                return Some(len + marks.trailing_zeros() as usize).filter(|&len| len <= MAX_MATCH);
            }
            len += WORD - position % WORD;
        }
        None
    }

    /// The distance from any offset in the present message to the same one `back` messages ago,
    /// for `back` from 1 to [`MAX_BACK`]. It is past the window if that message is.
    #[inline(always)]
    pub(super) fn distance_back(&self, back: usize) -> usize {
        let start = self.starts[self.messages.wrapping_sub(back) % MAX_BACK];
        usize::try_from(self.clock.wrapping_sub(start)).unwrap_or(usize::MAX)
    }

    /// The `back` whose [`distance_back`](Self::distance_back) is `distance`, if one is at hand.
    #[inline(always)]
    pub(super) fn messages_back(&self, distance: usize) -> Option<usize> {
        let start = self.start.wrapping_sub(distance);
        if start >= self.position || !self.is_start(start) {
            return None;
        }
        let mut back = 1;
        for step in (0..MAX_BACK.ilog2()).rev().map(|bit| 1 << bit) {
            back += step * usize::from(self.distance_back(back + step) <= distance);
        }
        (self.distance_back(back) == distance).then_some(back)
    }

    /// The window's bytes, cut where messages begin. The first piece, which may be empty, is the
    /// end of a message whose start has left the window.
    pub(super) fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        let mut from = self.position - self.reach(self.position);
        (from..=self.position)
            .filter(|&position| self.is_start(position))
            .map(move |to| &self.bytes[core::mem::replace(&mut from, to)..to])
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        put_number(out, self.pieces().count() as u64 - 1);
        self.pieces().for_each(|piece| put_bytes(out, piece));
    }

    pub(super) fn load(&mut self, saved: &mut Saved<'_>) -> Result<(), Malformed> {
        self.clear();
        let messages = saved.size(self.len)?;
        let remnant = saved.bytes(self.len)?;
        self.append(remnant);
        self.marks.fill(0);
        self.begin_message();

        let mut free = self.len - remnant.len();
        for _ in 0..messages {
            let message = saved.bytes(free)?;
            if message.is_empty() {
                return Err(Malformed("the window holds an empty message"));
            }
            free -= message.len();
            self.append(message);
            self.end_message();
        }
        if free > 0 && !remnant.is_empty() {
            return Err(Malformed(
                "the window holds part of a message, but is not full",
            ));
        }
        Ok(())
    }

    pub(super) fn append(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(MIN_ROOM) {
            if self.room() < part.len() {
                self.slide();
            }
            self.stage(part);
            self.advance(part.len());
        }
    }
}

/// The room grows with the window, so that sliding costs the same for each byte.
const fn buffer_len(len: usize) -> usize {
    let room = if len / 8 > MIN_ROOM {
        len / 8
    } else {
        MIN_ROOM
    };
    len + WORD + room + CHUNK
}
