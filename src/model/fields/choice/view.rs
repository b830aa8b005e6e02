//! Compares the staged bytes of a message with earlier bytes in the window.

use crate::{
    cpu::Lanes,
    model::{
        fields::scan::{Field, IN_VALUE, Scan, follows_key, word_at},
        history2::Context,
        lz::{digits::is_digit, window::chunk_at},
    },
};

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) lanes: Lanes,
    pub(super) context: &'a Context,
    /// The position at which the staged bytes end.
    pub(super) end: usize,
    /// Whether the message ends there.
    pub(super) ends_message: bool,
}

/// A run of whole fields that equal those at the cursor.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) len: usize,
    pub(super) count: usize,
    /// The cursor's column after them.
    pub(super) column: usize,
    /// Whether they stop at a limit, rather than at a field that differs.
    pub(super) is_cut: bool,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub(super) fn position(self) -> usize {
        self.context.window.position()
    }

    #[inline(always)]
    pub(super) fn bytes(self) -> &'a [u8] {
        self.context.window.bytes()
    }

    /// The next field to be sent.
    #[inline(always)]
    pub(super) fn field(self) -> Field {
        Scan::of(self.lanes, chunk_at(self.bytes(), self.position()))
            .field(0, self.end - self.position())
    }

    /// The mask of the 64 bytes at `position` that equal those `distance` before them.
    #[inline(always)]
    pub(super) fn equal(self, position: usize, distance: usize) -> u64 {
        let bytes = self.bytes();
        self.lanes.equal(
            chunk_at(bytes, position),
            chunk_at(bytes, position - distance),
        )
    }

    /// How many of the 64 bytes at `position` equal those `distance` before them, up to the first that differs.
    #[inline(always)]
    pub(super) fn same_len(self, position: usize, distance: usize) -> usize {
        self.equal(position, distance).trailing_ones() as usize
    }

    /// Whether the bytes from `start` to `end` are a key. Quoted text that starts with a digit is taken to be an id.
    #[inline(always)]
    pub(super) fn is_key(self, start: usize, end: usize) -> bool {
        let after = word_at(self.bytes(), end);
        (after as u8 == b'=' || (!is_digit(self.bytes()[start]) && follows_key(after)))
            && end < self.end
    }

    /// The next fields that equal those at the cursor, within `most` bytes and up to the start of a line. There are at
    /// most `most_count`, which must be 63 or more.
    ///
    /// `copied` is how many bytes this step has copied so far. A receiver finds all of a step's fields before it copies
    /// any, so it cannot see those bytes. This scan must stop before them too.
    #[inline(always)]
    pub(super) fn run(self, column: usize, copied: usize, most: usize, most_count: usize) -> Run {
        let (window, position, cursor) =
            (&self.context.window, self.position(), self.context.cursor());
        let mut run = Run {
            len: 0,
            count: 0,
            column,
            is_cut: false,
        };
        let mut from = 0;
        loop {
            let scan = Scan::at(self.lanes, window, position - cursor + from)
                .ending_at(cursor - copied - from);
            let same = self.same_len(position + from, cursor);
            let limit = (most - from).min((scan.starts & !1).trailing_zeros() as usize);
            let mut usable = same.min(limit).min(63);
            // A value that continues past the end of the cursor's value is not equal to it, so leave that field out.
            let next = position + from + usable;
            let goes_on =
                IN_VALUE.contains(self.bytes()[next]) & (next < self.end) & (usable == same);
            usable -= usize::from(goes_on & (scan.values << 1 >> usable & 1 == 1));

            let ends = scan.ends() & (u64::MAX >> (63 - usable));
            let (passed, count) = ((ends | 1).ilog2() as usize, ends.count_ones() as usize);
            run.len = if ends == 0 { run.len } else { from + passed };
            run.column = if scan.starts & ends == 0 {
                run.column + count
            } else {
                0
            };
            run.count += count;
            if same.min(limit) < 64 || run.count + 63 > most_count {
                run.is_cut = run.count > 0 && (same > limit || same == 64 || passed == limit);
                return run;
            }
            from += 63;
        }
    }

    /// Whether the message's bytes from `position` on are the rest of the message that lies `distance` back.
    #[inline(always)]
    pub(super) fn finishes(self, position: usize, distance: usize) -> bool {
        if !self.context.window.is_start(self.end - distance) || !self.ends_message {
            return false;
        }
        let len = self.end - position;
        let mut same = 0;
        while same < len && same % 64 == 0 {
            match self.same_len(position + same, distance) {
                0 => return false,
                more => same += more,
            }
        }
        same >= len && self.context.rest_to_finish(position, distance) == Some(len)
    }

    /// Estimates the bits that the bytes from `position` up to the position `horizon` would take, with the cursor
    /// `distance` back.
    #[inline(never)]
    pub(super) fn outlook(self, position: usize, distance: usize, horizon: usize) -> i32 {
        self.lanes.run(
            #[inline(always)]
            |lanes| {
                Self { lanes, ..self }.compare_fields(position, distance, horizon.min(self.end))
            },
        )
    }

    #[inline(always)]
    fn compare_fields(self, mut position: usize, mut distance: usize, horizon: usize) -> i32 {
        let edit_bits = |len: usize| 3 + 2 * len.min(6);
        let lost_bits = |len: usize| 10 + 3 * len / 2;

        let mut bits = 0;
        while position < horizon {
            let same = self.same_len(position, distance);
            position += same;
            if same == 64 || position >= horizon {
                continue;
            }
            let (len, old_len) = (
                self.value_len(position).min(self.end - position),
                self.value_len(position - distance),
            );
            let is_inside = IN_VALUE.contains(self.bytes()[position - 1]) & (len + old_len > 0);
            let is_value = is_inside | (len.min(old_len) > 0);
            if !is_value || self.is_key(position, position + len) || old_len >= distance + len {
                return (bits + lost_bits(horizon - position)) as i32;
            }
            bits += edit_bits(len);
            (position, distance) = (position + len, distance + len - old_len);
        }
        bits as i32
    }

    #[inline(always)]
    fn value_len(self, position: usize) -> usize {
        self.lanes
            .members(chunk_at(self.bytes(), position), &IN_VALUE)
            .trailing_ones() as usize
    }
}
