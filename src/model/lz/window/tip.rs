//! The end of a window, as a receiver's inner loop writes to it.
//!
//! Indexing would check bounds at each access, and keep two more numbers in registers to do so. A [`Tip`] checks a
//! distance only when it is set, and checks a length once against the free room.

#![allow(unsafe_code)]

use core::cell::Cell;

use super::{CHUNK, Window};

/// The position where the next byte goes, and the distance back to its *source*, the byte that a match would copy.
///
/// Always `distance <= position <= end`, and the window has bytes and marks for [`CHUNK`] positions from `end`
/// on. Nothing can resize the window while it is borrowed.
pub(crate) struct Tip<'a> {
    /// The window. Its own `position` is out of date until `finish` is called.
    window: &'a mut Window,
    position: usize,
    distance: usize,
    end: usize,
    /// How many bytes the window held when this was made. It never holds fewer.
    first_held: usize,
}

impl<'a> Tip<'a> {
    /// Starts at the window's position. `distance` must be from 1 to the window's length.
    #[inline(always)]
    pub(crate) fn new(window: &'a mut Window, distance: usize) -> Self {
        let (position, len) = (window.position, window.bytes.len());
        assert!((1..=position).contains(&distance) && position < len && CHUNK <= len - position);
        assert!(window.marks.bytes().len() >= len / 8);
        Self {
            position,
            distance,
            end: len - CHUNK,
            first_held: window.held(),
            window,
        }
    }

    /// Makes the bytes that have been written part of the window.
    #[inline(always)]
    pub(crate) fn finish(self) {
        self.window.position = self.position;
    }

    #[inline(always)]
    pub(crate) fn distance(&self) -> usize {
        self.distance
    }

    /// How many bytes of the present message lie before the position.
    #[inline(always)]
    pub(crate) fn offset(&self) -> usize {
        self.window.offset(self.position)
    }

    /// As [`Window::distance_back`].
    #[inline(always)]
    pub(crate) fn distance_back(&self, back: usize) -> usize {
        self.window.distance_back(back)
    }

    /// Checks that the window reaches `distance` bytes back. The error is how many bytes it holds.
    #[inline(always)]
    pub(crate) fn admit(&self, distance: usize) -> Result<(), usize> {
        if distance <= self.first_held {
            return Ok(());
        }
        let held = self.window.reach(self.position);
        if distance <= held { Ok(()) } else { Err(held) }
    }

    /// As [`Window::rest_of_message`], for the source at an [admitted](Self::admit) or present `distance`.
    #[inline(always)]
    pub(crate) fn rest_of_message(&self, distance: usize, most: usize) -> Option<usize> {
        (self.window.marks).gap_after(self.position - distance, most.min(distance))
    }

    /// The source byte, and whether a message begins at any of the `count` positions from the source on. `count` is at
    /// most 24.
    #[inline(always)]
    pub(crate) fn source(&self, count: usize) -> (u8, bool) {
        let (source, marks) = (self.position - self.distance, self.window.marks.bytes());
        // SAFETY: `source <= end`, so it has a byte, and 32 marks from the multiple of 8 at or before it.
        let (byte, marks) = unsafe {
            let marks = marks.as_ptr().add(source / 8).cast::<[u8; 4]>();
            (*self.window.bytes.get_unchecked(source), *marks)
        };
        let marks = u32::from_le_bytes(marks) >> (source % 8);
        (byte, marks & ((1 << count) - 1) != 0)
    }

    #[inline(always)]
    pub(crate) fn has_room(&self, len: usize) -> bool {
        len <= self.end - self.position
    }

    /// Calls `write` with the `len` bytes that begin `distance` back and the next `len` bytes, which may overlap. Then
    /// advances by `len`, or by the count that `write` fails with. There must be [room](Self::has_room).
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        distance: usize,
        len: usize,
        write: impl FnOnce(&[Cell<u8>], &[Cell<u8>]) -> Result<(), usize>,
    ) -> Result<(), usize> {
        // The compiler removes the parts of this check that the caller has just made.
        assert!(self.has_room(len) && (distance == self.distance || distance <= self.position));
        let cells = Cell::from_mut(&mut *self.window.bytes).as_slice_of_cells();
        // SAFETY: both are given a start at or before `position`, and `position + len <= end`.
        let part = |start: usize| unsafe { cells.get_unchecked(start..start + len) };
        let written = write(part(self.position - distance), part(self.position));
        self.position += written.map_or_else(|done| done.min(len), |()| len);
        written
    }

    /// Copies `len` bytes from `distance` back, and keeps that distance. There must be [room](Self::has_room).
    #[inline(always)]
    pub(crate) fn copy(&mut self, distance: usize, len: usize) {
        assert!(self.has_room(len) && (distance == self.distance || distance <= self.position));
        let (bytes, end) = (self.window.bytes.as_mut_ptr(), self.position + len);
        debug_assert!(distance > 0);
        // SAFETY: each call has `position - distance <= from <= to <= self.end`, and a chunk fits at `self.end`.
        // Where `step` doubles, `to` has first moved on by as much, so `from` does not fall.
        let copy_chunk = |from: usize, to: usize| unsafe {
            bytes.add(from).copy_to(bytes.add(to), CHUNK);
        };
        let mut to = self.position;
        copy_chunk(to - distance, to);
        if distance >= CHUNK && end + CHUNK <= self.end {
            // Copying a chunk too many costs less than one more branch on the length.
            copy_chunk(to + CHUNK - distance, to + CHUNK);
            while to + 2 * CHUNK < end {
                to += 2 * CHUNK;
                copy_chunk(to - distance, to);
                copy_chunk(to + CHUNK - distance, to + CHUNK);
            }
        } else {
            // If source and target overlap, only the first `distance` bytes of that chunk are right. The bytes repeat
            // with that period, so the copy can go on from twice the distance.
            let mut step = distance;
            while to + step.min(CHUNK) < end {
                to += step.min(CHUNK);
                step <<= u32::from(step < CHUNK);
                copy_chunk(to - step, to);
            }
        }
        (self.distance, self.position) = (distance, end);
    }
}

#[cfg(test)]
mod tests {
    use super::{super::Room, *};
    use crate::model::fixtures::noise;

    #[test]
    fn a_copy_gives_what_one_byte_at_a_time_would_up_to_the_end_of_the_room() {
        let mut full = Window::new(1024, Room::Quarter);
        full.append(&noise(1024, 1));
        full.slide();
        for distance in (1..100).chain([1024]) {
            for len in (1..140).chain([full.room()]) {
                let (mut window, mut expected) = (full.clone(), full.bytes().to_vec());
                let end = full.position() + len;
                (full.position()..end).for_each(|to| expected[to] = expected[to - distance]);

                let mut tip = Tip::new(&mut window, 1);
                tip.copy(distance, len);
                assert_eq!(tip.source(1).0, expected[end - distance]);
                tip.finish();
                assert_eq!(window.bytes()[..window.position()], expected[..end]);
            }
        }
    }
}
