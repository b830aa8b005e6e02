//! The latest bytes of the stream, and where its messages begin.

mod marks;
mod saved;
mod starts;
mod tip;

use core::cell::Cell;

pub(crate) use self::tip::Tip;
use self::{
    marks::{Marks, STEP},
    starts::Starts,
};
use super::buffer::Buffer;
use crate::model::clone_in_place;

/// Copies and comparisons move this many bytes at a time, and may run over by as many.
pub(super) const CHUNK: usize = 32;

/// The longest window.
const MAX_LEN: usize = 1 << 20;

/// The least room that follows the window after a slide.
pub(crate) const MIN_ROOM: usize = 704;

/// A window in a flat buffer, so that nothing wraps round. When the room after it runs out, the
/// window slides back to the front. A *position* is an index into the buffer.
pub(crate) struct Window {
    bytes: Buffer<u8>,
    marks: Marks,
    /// Empty messages do not count.
    starts: Starts,
    len: usize,
    room: Room,
    /// Where the next byte goes. At least `len`.
    position: usize,
    /// The first position that holds a byte of the stream.
    first: usize,
    /// Where the present message began, wrapping below zero once that has slid out.
    start: usize,
    /// Where the window was given its length, or 0 once that has slid out.
    sized_at: usize,
    /// By how much positions have fallen, wrapping.
    slid: u64,
}

clone_in_place!(Window {
    bytes,
    marks,
    starts,
    len,
    room,
    position,
    first,
    start,
    sized_at,
    slid
});

impl Window {
    pub(crate) fn new(len: usize, room: Room) -> Self {
        let mut window = Self {
            bytes: Buffer::new(room.buffer_len(len)),
            marks: Marks::new(room.buffer_len(len)),
            starts: Starts::new(),
            len,
            room,
            position: len,
            first: len,
            start: len,
            sized_at: len,
            slid: 0,
        };
        window.begin_message();
        window
    }

    pub(crate) const fn heap_bytes(len: usize, room: Room) -> usize {
        room.buffer_len(len) + Marks::heap_bytes(room.buffer_len(len)) + Starts::HEAP_BYTES
    }

    /// From now on, no length up to `len` allocates.
    pub(crate) fn reserve(&mut self, len: usize) {
        self.bytes.reserve(self.room.buffer_len(len));
        self.marks.reserve(self.room.buffer_len(len));
    }

    /// Becomes an empty window of `len` bytes. What lies before the stream reads as zeros.
    pub(crate) fn restart(&mut self, len: usize) {
        self.fit_buffers(len);
        self.bytes.fill(0);
        self.marks.clear();
        self.starts.clear();
        (self.len, self.position, self.first, self.sized_at) = (len, len, len, len);
        self.begin_message();
    }

    /// Takes another length. What is out of the old window or the new is forgotten.
    pub(crate) fn resize(&mut self, len: usize) {
        let kept = self.held().min(len);
        self.fit_buffers(len.max(self.len));
        self.len = len;
        self.move_to_front(kept);
        self.fit_buffers(len);
        (self.first, self.sized_at) = (self.position - kept, self.position);
    }

    /// How many bytes have come since the window was given its length. The count is exact up to that
    /// length, and may fall short beyond it.
    pub(crate) fn fresh(&self) -> usize {
        self.position - self.sized_at
    }

    fn fit_buffers(&mut self, len: usize) {
        self.bytes.resize(self.room.buffer_len(len));
        self.marks.resize(self.room.buffer_len(len));
    }

    /// Moves the last `kept` bytes to where they leave the most room.
    fn move_to_front(&mut self, kept: usize) {
        let (from, to) = (self.position, self.len + self.position % STEP);
        self.bytes.copy_within(from - kept..from, to - kept);
        self.marks.shift(from, to, kept);
        self.start = to.wrapping_sub(self.offset(from));
        self.slid = self.slid.wrapping_add(from as u64).wrapping_sub(to as u64);
        self.position = to;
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

    /// A number that goes up by one with each byte, wrapping, until the window is restarted.
    #[inline(always)]
    pub(crate) fn clock(&self) -> u64 {
        self.slid.wrapping_add(self.position as u64)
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

    /// How many bytes the window holds.
    #[inline(always)]
    pub(crate) fn held(&self) -> usize {
        self.reach(self.position)
    }

    /// The latest `len` bytes, if the window holds as many.
    pub(crate) fn latest(&self, len: usize) -> Option<&[u8]> {
        (len <= self.held()).then(|| &self.bytes[self.position - len..self.position])
    }

    /// How many bytes fit before a slide is due.
    #[inline(always)]
    pub(crate) fn room(&self) -> usize {
        self.bytes.len() - CHUNK - self.position
    }

    /// Leaves at least [`MIN_ROOM`], and returns by how much every position has fallen.
    pub(crate) fn slide(&mut self) -> usize {
        let from = self.position;
        self.move_to_front(self.len + from % STEP);
        let by = from - self.position;
        self.first = self.first.saturating_sub(by);
        self.sized_at = self.sized_at.saturating_sub(by);
        by
    }

    /// Lays out as much of `rest` after the window as fits, for a sender to search, and returns how
    /// much. If the window slides to make room, `on_slide` is told by how much.
    #[inline(always)]
    pub(crate) fn stage(&mut self, rest: &[u8], on_slide: impl FnOnce(usize)) -> usize {
        if self.room() < rest.len() {
            on_slide(self.slide());
        }
        let len = rest.len().min(self.room());
        self.bytes[self.position..][..len].copy_from_slice(&rest[..len]);
        len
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

    /// The next `N` bytes, to be staged.
    #[inline(always)]
    pub(crate) fn staged<const N: usize>(&mut self) -> &mut [u8; N] {
        let room = &mut self.bytes[self.position as u32 as usize..];
        room.first_chunk_mut().expect("there is room")
    }

    /// The `len` bytes that begin `distance` back, and the next `len` bytes, to be staged. They may
    /// overlap.
    #[inline(always)]
    pub(crate) fn source_and_target(
        &mut self,
        distance: usize,
        len: usize,
    ) -> (&[Cell<u8>], &[Cell<u8>]) {
        let cells = Cell::from_mut(&mut *self.bytes).as_slice_of_cells();
        (
            &cells[self.position - distance..][..len],
            &cells[self.position..][..len],
        )
    }

    /// Writes the next `len` bytes as a copy of those `distance` before them.
    #[inline(always)]
    pub(crate) fn stage_copy(&mut self, mut distance: usize, len: usize) {
        let (mut to, end) = (self.position, self.position + len);
        loop {
            self.copy_chunk::<CHUNK>(distance, to);
            if end - to <= distance.min(CHUNK) {
                return;
            }
            if distance >= CHUNK {
                to += CHUNK;
                while end - to > 2 * CHUNK && distance >= 2 * CHUNK {
                    self.copy_chunk::<{ 2 * CHUNK }>(distance, to);
                    to += 2 * CHUNK;
                }
            } else {
                // Only `distance` of those bytes were right. But they repeat the ones before them,
                // so twice the distance now gives the same copy.
                to += distance;
                distance *= 2;
            }
        }
    }

    #[inline(always)]
    fn copy_chunk<const N: usize>(&mut self, distance: usize, to: usize) {
        let chunk = *chunk_at::<N>(&self.bytes, to - distance);
        self.bytes[to as u32 as usize..][..N].copy_from_slice(&chunk);
    }

    /// Ends the present message, and begins the next.
    #[inline(always)]
    pub(crate) fn end_message(&mut self) {
        let len = self.offset(self.position);
        if len > 0 {
            // Past any window, one length is as good as another.
            self.starts.push(len.min(MAX_LEN + 1));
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

    /// A bit for `position`, the lowest, and for each of the next 63: whether a message begins there.
    #[inline(always)]
    pub(crate) fn starts_from(&self, position: usize) -> u64 {
        self.marks.word_from(position)
    }

    /// Whether a message begins at any of the `count` positions from `source` on, which are 24 at most.
    #[inline(always)]
    pub(crate) fn has_start_within(&self, source: usize, count: usize) -> bool {
        self.marks.from(source) & ((1 << count) - 1) != 0
    }

    /// How many bytes there are from `source` to the end of its message, if that message has ended
    /// and they are no more than `most`.
    #[inline(always)]
    pub(crate) fn rest_of_message(&self, source: usize, most: usize) -> Option<usize> {
        // No mark lies after the present message's, so the search stops short of the buffer's end.
        self.marks
            .gap_after(source, most.min(self.position.saturating_sub(source)))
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

    /// Takes in bytes that no token has coded.
    pub(crate) fn append(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(MIN_ROOM) {
            self.stage(part, drop);
            self.advance(part.len());
        }
    }
}

/// The `N` bytes at `position`.
#[inline(always)]
pub(crate) fn chunk_at<const N: usize>(bytes: &[u8], position: usize) -> &[u8; N] {
    // A position fits 32 bits. Saying so spares the check that the range does not overflow.
    let position = position as u32 as usize;
    bytes[position..position + N].try_into().expect("N bytes")
}

/// The room after a window, as a share of its length, so that sliding costs the same for each byte.
#[derive(Clone, Copy)]
pub(crate) enum Room {
    Eighth = 8,
    /// For an end so quick that sliding is much of its time.
    Quarter = 4,
}

impl Room {
    const fn buffer_len(self, len: usize) -> usize {
        let room = len / self as usize;
        len + STEP + if room > MIN_ROOM { room } else { MIN_ROOM } + CHUNK
    }
}
