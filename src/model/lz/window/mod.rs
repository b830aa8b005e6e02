//! The latest bytes of the stream, and where its messages begin.

mod marks;
mod starts;

use alloc::{boxed::Box, vec, vec::Vec};

use self::{
    marks::{Marks, WORD},
    starts::Starts,
};
use crate::{
    model::clone_in_place,
    saved::{Malformed, Saved, put_bytes, put_number},
};

/// Copies and comparisons move this many bytes at a time, and may run over by as many.
const CHUNK: usize = 32;

/// The least room that follows the window after a slide.
pub(crate) const MIN_ROOM: usize = 704;

/// A window in a flat buffer, so that nothing wraps round. When the room after it runs out, the
/// window slides back to the front. A *position* is an index into the buffer.
pub(crate) struct Window {
    bytes: Box<[u8]>,
    marks: Marks,
    /// Empty messages do not count.
    starts: Starts,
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
    len,
    position,
    first,
    start
});

impl Window {
    pub(crate) fn new(len: usize) -> Self {
        let mut window = Self {
            bytes: vec![0; buffer_len(len)].into(),
            marks: Marks::new(buffer_len(len)),
            starts: Starts::new(),
            len,
            position: len,
            first: len,
            start: len,
        };
        window.begin_message();
        window
    }

    pub(crate) const fn heap_bytes(len: usize) -> usize {
        buffer_len(len) + Marks::heap_bytes(buffer_len(len)) + Starts::HEAP_BYTES
    }

    /// What lies before the stream reads as zeros.
    pub(crate) fn clear(&mut self) {
        self.bytes.fill(0);
        self.marks.clear();
        self.starts.clear();
        (self.position, self.first) = (self.len, self.len);
        self.begin_message();
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline(always)]
    pub(crate) fn position(&self) -> usize {
        self.position
    }

    /// How far `position` is into the present message.
    #[inline(always)]
    pub(crate) fn offset(&self, position: usize) -> usize {
        position.wrapping_sub(self.start)
    }

    /// The longest distance that is valid at `position`.
    #[inline(always)]
    pub(crate) fn reach(&self, position: usize) -> usize {
        self.len.min(position - self.first)
    }

    /// How many bytes fit before a slide is due.
    #[inline(always)]
    pub(crate) fn room(&self) -> usize {
        self.bytes.len() - CHUNK - self.position
    }

    /// Leaves at least [`MIN_ROOM`], and returns by how much every position has fallen.
    pub(crate) fn slide(&mut self) -> usize {
        let words = (self.position - self.len) / WORD;
        let by = words * WORD;
        self.bytes.copy_within(by..self.position, 0);
        self.marks.slide(words);
        self.position -= by;
        self.first = self.first.saturating_sub(by);
        self.start = self.start.wrapping_sub(by);
        by
    }

    /// Lays out bytes that are to come, for a sender to search. They must fit the room.
    #[inline(always)]
    pub(crate) fn stage(&mut self, ahead: &[u8]) {
        self.bytes[self.position..][..ahead.len()].copy_from_slice(ahead);
    }

    /// Takes in bytes that have been staged.
    #[inline(always)]
    pub(crate) fn advance(&mut self, len: usize) {
        self.position += len;
    }

    /// Writes the next byte, to be taken in by [`advance`](Self::advance).
    #[inline(always)]
    pub(crate) fn stage_byte(&mut self, byte: u8) {
        self.bytes[self.position] = byte;
    }

    /// Writes the next `len` bytes as a copy of those `distance` before them.
    #[inline(always)]
    pub(crate) fn stage_copy(&mut self, mut distance: usize, len: usize) {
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
    pub(crate) fn end_message(&mut self) {
        let len = self.offset(self.position);
        if len > 0 {
            // Past the window, one length is as good as another.
            self.starts.push(len.min(self.len + 1));
            self.begin_message();
        }
    }

    #[inline(always)]
    fn begin_message(&mut self) {
        self.start = self.position;
        self.marks.set(self.position);
    }

    /// Whether a message begins at `position`.
    #[inline(always)]
    pub(crate) fn is_start(&self, position: usize) -> bool {
        self.marks.is_set(position)
    }

    /// How many bytes there are from `source` to the end of its message, if that message has ended
    /// and they are no more than `most`.
    #[inline(always)]
    pub(crate) fn rest_of_message(&self, source: usize, most: usize) -> Option<usize> {
        self.marks.gap_after(source, most)
    }

    /// The distance from any offset in the present message to the same one `back` messages ago,
    /// for `back` from 1 to [`MAX_BACK`](super::token::MAX_BACK). It is past the window if that
    /// message is.
    #[inline(always)]
    pub(crate) fn distance_back(&self, back: usize) -> usize {
        self.starts.distance(back)
    }

    /// The `back` whose [`distance_back`](Self::distance_back) is `distance`, if one is at hand.
    #[inline(always)]
    pub(crate) fn messages_back(&self, distance: usize) -> Option<usize> {
        let start = self.start.wrapping_sub(distance);
        if start >= self.position || !self.is_start(start) {
            return None;
        }
        self.starts.find(distance)
    }

    /// The window's bytes, cut where messages begin. The first piece, which may be empty, is the
    /// end of a message whose start has left the window.
    fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        let mut from = self.position - self.reach(self.position);
        (from..=self.position)
            .filter(|&position| self.is_start(position))
            .map(move |to| &self.bytes[core::mem::replace(&mut from, to)..to])
    }

    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        put_number(out, self.pieces().count() as u64 - 1);
        self.pieces().for_each(|piece| put_bytes(out, piece));
    }

    pub(crate) fn load(&mut self, saved: &mut Saved<'_>) -> Result<(), Malformed> {
        self.clear();
        let messages = saved.size(self.len)?;
        let remnant = saved.bytes(self.len)?;
        self.append(remnant);
        self.marks.clear(); // The remnant's message began before the window.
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

    /// Takes in bytes that no token has coded.
    pub(crate) fn append(&mut self, bytes: &[u8]) {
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
