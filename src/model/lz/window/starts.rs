//! Where the latest messages begin, looked up by how many messages back they are.

use alloc::boxed::Box;

use crate::model::{clone_in_place, lz::token::MAX_BACK};

/// The start time given to messages that do not exist, too long ago for any window to reach. Real starts replace it
/// long before `clock` comes near it.
const LONG_AGO: u32 = 1 << 31;

/// When each of the latest [`MAX_BACK`] messages began.
pub(super) struct Starts {
    /// A ring with the value of `clock` at the start of each message.
    times: Box<[u32; MAX_BACK]>,
    /// The number of messages so far, wrapping.
    messages: usize,
    /// The number of bytes before the present message, wrapping.
    clock: u32,
}

clone_in_place!(Starts {
    times,
    messages,
    clock
});

impl Starts {
    pub(super) const HEAP_BYTES: usize = MAX_BACK * size_of::<u32>();

    pub(super) fn new() -> Self {
        Self {
            times: Box::new([LONG_AGO; MAX_BACK]),
            messages: 0,
            clock: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.times.fill(LONG_AGO);
        (self.messages, self.clock) = (0, 0);
    }

    /// Ends a message of `len` bytes. [`MAX_BACK`] such lengths must add up to less than 2^31.
    #[inline(always)]
    pub(super) fn push(&mut self, len: usize) {
        self.times[self.messages % MAX_BACK] = self.clock;
        self.messages = self.messages.wrapping_add(1);
        self.clock = self.clock.wrapping_add(len as u32);
    }

    /// The total length of the last `back` messages, for `back` from 1 to [`MAX_BACK`].
    #[inline(always)]
    pub(super) fn distance(&self, back: usize) -> usize {
        let start = self.times[self.messages.wrapping_sub(back) % MAX_BACK];
        self.clock.wrapping_sub(start) as usize
    }

    /// Sets the [`distance`](Self::distance) of a message that was never pushed, when a snapshot is loaded.
    pub(super) fn set(&mut self, back: usize, distance: usize) {
        let start = self.clock.wrapping_sub(distance as u32);
        self.times[self.messages.wrapping_sub(back) % MAX_BACK] = start;
    }

    /// The `back` that has this [`distance`](Self::distance), by a binary search with no branch.
    #[inline(always)]
    pub(super) fn find(&self, distance: usize) -> Option<usize> {
        let mut back = 1;
        for step in (0..MAX_BACK.ilog2()).rev().map(|bit| 1 << bit) {
            back += step * usize::from(self.distance(back + step) <= distance);
        }
        (self.distance(back) == distance).then_some(back)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_hold_while_the_clock_and_the_count_wrap() {
        const LEN: usize = 1000;

        for first_time in [u32::MAX - 200 * LEN as u32, LONG_AGO - 200 * LEN as u32] {
            let mut starts = Starts {
                messages: usize::MAX - 200,
                clock: first_time,
                ..Starts::new()
            };
            (0..MAX_BACK).for_each(|_| starts.push(LEN));
            for _ in 0..2 * MAX_BACK {
                starts.push(LEN);
                for back in 1..=MAX_BACK {
                    assert_eq!(starts.distance(back), back * LEN);
                    assert_eq!(starts.find(back * LEN), Some(back));
                }
            }
        }
    }
}
