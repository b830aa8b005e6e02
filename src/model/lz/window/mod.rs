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

/// Copies and comparisons handle this many bytes at a time, so they may run up to this far past their end.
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
    /// Where the latest messages began. Empty messages are not counted.
    starts: Starts,
    len: usize,
    room: Room,
    /// Where the next byte goes. At least `len`.
    position: usize,
    /// The first position that holds a byte of the stream.
    first: usize,
    /// Where the present message began, wrapping below zero once that has slid out.
    start: usize,
    /// The position at which the window was last resized or restarted, or 0 once that has slid out.
    sized_at: usize,
    /// The total by which slides and resizes have lowered positions, wrapping.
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

    /// Reserves memory, so that resizing to any length up to `len` does not allocate.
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

    /// Changes the window's length to `len`. Only the latest bytes that fit both lengths are kept.
    pub(crate) fn resize(&mut self, len: usize) {
        let kept = self.held().min(len);
        self.fit_buffers(len.max(self.len));
        self.len = len;
        self.move_to_front(kept);
        self.fit_buffers(len);
        (self.first, self.sized_at) = (self.position - kept, self.position);
    }

    /// How many bytes have been added since the window was last resized or restarted. The count is exact up to the
    /// window's length, and may be too low beyond it.
    pub(crate) fn fresh(&self) -> usize {
        self.position - self.sized_at
    }

    fn fit_buffers(&mut self, len: usize) {
        self.bytes.resize(self.room.buffer_len(len));
        self.marks.resize(self.room.buffer_len(len));
    }

    /// Moves the last `kept` bytes towards the front of the buffer, to leave the most room after them.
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

    /// How many more bytes fit before the window must slide.
    #[inline(always)]
    pub(crate) fn room(&self) -> usize {
        self.bytes.len() - CHUNK - self.position
    }

    /// Slides the window to the front, leaving at least [`MIN_ROOM`] free. Returns by how much positions fell.
    pub(crate) fn slide(&mut self) -> usize {
        let from = self.position;
        self.move_to_front(self.len + from % STEP);
        let by = from - self.position;
        self.first = self.first.saturating_sub(by);
        self.sized_at = self.sized_at.saturating_sub(by);
        by
    }

    /// Copies as much of `rest` as fits to just after the window, for a sender to search, and returns how many bytes
    /// that is. If the window slides to make room, `on_slide` is told by how much.
    #[inline(always)]
    pub(crate) fn stage(&mut self, rest: &[u8], on_slide: impl FnOnce(usize)) -> usize {
        if self.room() < rest.len() {
            on_slide(self.slide());
        }
        let len = rest.len().min(self.room());
        self.bytes[self.position..][..len].copy_from_slice(&rest[..len]);
        len
    }

    /// Makes the next `len` staged bytes part of the window.
    #[inline(always)]
    pub(crate) fn advance(&mut self, len: usize) {
        self.position += len;
    }

    /// Writes the next byte, which [`advance`](Self::advance) then makes part of the window.
    #[inline(always)]
    pub(crate) fn stage_byte(&mut self, byte: u8) {
        self.bytes[self.position] = byte;
    }

    /// The `N` bytes just after the window, for the caller to write to.
    #[inline(always)]
    pub(crate) fn staged<const N: usize>(&mut self) -> &mut [u8; N] {
        let room = &mut self.bytes[self.position as u32 as usize..];
        room.first_chunk_mut().expect("there is room")
    }

    /// The `len` bytes that begin `distance` back, and the `len` bytes just after the window, for the caller to write
    /// to. The two may overlap.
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
                // Source and target overlap, so only the first `distance` bytes of that chunk are right. The bytes
                // repeat with that period, so the copy can go on from twice the distance.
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
            // The length is capped so that sums fit 32 bits. No window reaches the start of a longer message.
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

    /// A mask of which of the 64 positions from `position` on begin a message. The lowest bit is for `position`.
    #[inline(always)]
    pub(crate) fn starts_from(&self, position: usize) -> u64 {
        self.marks.word_from(position)
    }

    /// Whether a message begins at any of the `count` positions from `source` on. `count` is at most 24.
    #[inline(always)]
    pub(crate) fn has_start_within(&self, source: usize, count: usize) -> bool {
        self.marks.from(source) & ((1 << count) - 1) != 0
    }

    /// How many bytes there are from `source` to the end of its message, if that message has ended
    /// and they are no more than `most`.
    #[inline(always)]
    pub(crate) fn rest_of_message(&self, source: usize, most: usize) -> Option<usize> {
        // No message begins after the window's position, so stopping there keeps the search inside the buffer.
        self.marks
            .gap_after(source, most.min(self.position.saturating_sub(source)))
    }

    /// The distance from any offset in the present message to the same offset `back` messages ago, for `back` from 1 to
    /// [`MAX_BACK`](super::token::MAX_BACK). If that message's start has left the window, the result is more than the
    /// window holds.
    #[inline(always)]
    pub(crate) fn distance_back(&self, back: usize) -> usize {
        self.starts.distance(back)
    }

    /// The `back` whose [`distance_back`](Self::distance_back) is `distance`, if there is one.
    #[inline(always)]
    pub(crate) fn messages_back(&self, distance: usize) -> Option<usize> {
        let start = self.start.wrapping_sub(distance);
        if start >= self.position || !self.is_start(start) {
            return None;
        }
        self.starts.find(distance)
    }

    /// Adds `bytes` to the window directly, without coding them as tokens.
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
    // A position fits 32 bits. The cast tells the compiler so, and it drops the overflow check on the range.
    let position = position as u32 as usize;
    bytes[position..position + N].try_into().expect("N bytes")
}

/// The free room after a window. It is a share of the length, so that sliding costs the same per byte at any length.
#[derive(Clone, Copy)]
pub(crate) enum Room {
    Eighth = 8,
    /// More room and so fewer slides, for an end so fast that sliding would be much of its time.
    Quarter = 4,
}

impl Room {
    const fn buffer_len(self, len: usize) -> usize {
        let room = len / self as usize;
        len + STEP + if room > MIN_ROOM { room } else { MIN_ROOM } + CHUNK
    }
}
