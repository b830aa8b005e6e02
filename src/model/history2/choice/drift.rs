//! Whether a stream has turned to another kind of traffic.
//!
//! Trained trees take megabytes to adapt to new traffic, while empty ones learn in a few messages, so a sender does
//! better to reset both ends. The bits sent do not show when, since the new traffic may be cheaper than the old even
//! under the wrong trees. So now and then the sender takes a *look*: a histogram of the latest bytes.

use alloc::vec::Vec;

use super::is_flat;
use crate::{
    model::lz::{Window, digits::is_digit},
    serial::{ByteReader, Malformed, put_number},
};

/// A look counts every seventh of the latest bytes. A prime stride hits all the columns of most fixed-size records.
const SAMPLES: usize = 256;
const STRIDE: usize = 7;
const LOOK_LEN: usize = SAMPLES * STRIDE;

/// The histogram's bins. Counts are in sixteenths, so that their running means keep some precision.
const BINS: usize = 55;
const ONE: u16 = 16;
const ALL: u16 = SAMPLES as u16 * ONE;

/// The fewest bytes from one look to the next.
const WAIT_BYTES: u16 = 2 << 10;

/// After `SETTLED` looks, the next also waits until `WAIT_BITS` have been sent, which bounds what the wait can cost.
/// After an unusual look, `WAIT_MESSAGES` messages are enough instead.
const WAIT_BITS: u16 = 4 << 10;
const WAIT_MESSAGES: u16 = 4;

/// The running means cover about this many looks.
const MEMORY: u16 = 16;

/// The means are trusted after this many looks. A younger stream may not yet have shown all its kinds of message.
const SETTLED: u16 = 64;

/// This many unusual looks in a row mean a change. Fewer may be a burst, after which the old trees suit again.
const CONVINCING: u16 = 3;

/// A message this long is examined before it is sent, if it is over four times as long as the last. Under the wrong
/// trees it alone could cost more than a reset does.
const LONG_MESSAGE: usize = 4 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Drift {
    /// Running means: `usual` of each bin's count, and `spread` of a look's distance from `usual`.
    usual: [u16; BINS],
    spread: u16,
    looks: u16,
    /// How many of the latest looks in a row were unusual.
    unusual: u16,
    /// The messages, bytes and bits sent since the last look, saturating.
    messages: u16,
    bytes: u16,
    bits: u16,
}

impl Drift {
    pub(crate) const NEW: Self = Self {
        usual: [0; BINS],
        spread: 0,
        looks: 0,
        unusual: 0,
        messages: 0,
        bytes: 0,
        bits: 0,
    };

    /// Whether the traffic has changed, judging by the messages so far and by `next`.
    #[inline(always)]
    pub(crate) fn has_changed(&self, next: &[u8], window: &Window) -> bool {
        let stands_out = next.len() >= LONG_MESSAGE && next.len() / 4 > window.distance_back(1);
        self.unusual >= CONVINCING || (stands_out && self.is_foreign(next))
    }

    /// Whether the start, middle and end of a long `message` are each twice as far from the usual counts as an unusual
    /// look must be. Random bytes do not count, since no trees would suit them.
    #[cold]
    fn is_foreign(&self, message: &[u8]) -> bool {
        let last = message.len() - LOOK_LEN;
        [0, last / 2, last].into_iter().all(|start| {
            let part = &message[start..][..LOOK_LEN];
            self.is_unusual(self.distance(&count(part)) / 2) && !is_flat(&part[..SAMPLES])
        })
    }

    /// The chi-squared distance from the usual counts, in which a byte that is new or gone weighs most.
    fn distance(&self, counts: &[u16; BINS]) -> u16 {
        let apart = |(&count, &usual): (&u16, &u16)| {
            u32::from(count.abs_diff(usual)).pow(2) / u32::from(count + usual + ONE)
        };
        let distance: u32 = counts.iter().zip(&self.usual).map(apart).sum();
        distance.min(ALL.into()) as u16
    }

    fn is_unusual(&self, distance: u16) -> bool {
        self.looks >= SETTLED && distance > 2 * self.spread + ALL / 16
    }

    /// Takes note of the window's present message, which is complete and has taken so many `bits`.
    #[inline(always)]
    pub(crate) fn note(&mut self, bits: usize, window: &Window) {
        let add = |sum: u16, more: usize| (usize::from(sum) + more).min(WAIT_BITS.into()) as u16;
        self.messages = add(self.messages, 1);
        self.bytes = add(self.bytes, window.offset(window.position()));
        self.bits = add(self.bits, bits);

        let is_in_doubt = self.unusual > 0 && self.messages >= WAIT_MESSAGES;
        let is_due = self.looks < SETTLED || self.bits >= WAIT_BITS || is_in_doubt;
        if (is_due & (self.bytes >= WAIT_BYTES))
            && let Some(latest) = window.latest(LOOK_LEN)
        {
            self.look(latest);
        }
    }

    pub(crate) fn save(mut self, out: &mut Vec<u8>) {
        (self.numbers()).for_each(|&mut number| put_number(out, number.into()));
    }

    pub(crate) fn load(notes: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        let mut drift = Self::NEW;
        for number in drift.numbers() {
            *number = notes.advice(ALL.into())? as u16;
        }
        Ok(drift)
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut u16> {
        let since = [&mut self.messages, &mut self.bytes, &mut self.bits];
        let judged = [&mut self.spread, &mut self.looks, &mut self.unusual];
        self.usual.iter_mut().chain(since).chain(judged)
    }

    #[cold]
    fn look(&mut self, latest: &[u8]) {
        if self.unusual >= CONVINCING {
            // The change was reported but no reset followed, so start again with the new traffic as the usual.
            *self = Self::NEW;
        }
        (self.messages, self.bytes, self.bits) = (0, 0, 0);
        let counts = count(latest);
        let distance = self.distance(&counts);
        if self.is_unusual(distance) {
            self.unusual += 1;
            return;
        }
        if self.unusual > 0 {
            // The unusual looks were only a burst, so raise the threshold for the next.
            self.spread = ALL.min(self.spread + self.spread / 4);
        }
        (self.looks, self.unusual) = (SETTLED.min(self.looks + 1), 0);

        let shift = self.looks.min(MEMORY).ilog2();
        let mean = |mean: u16, new: u16| {
            let step = (new.cast_signed() - mean.cast_signed() + (1 << shift >> 1)) >> shift;
            mean.wrapping_add_signed(step)
        };
        if self.looks > 1 {
            self.spread = mean(self.spread, distance);
        }
        for (usual, count) in self.usual.iter_mut().zip(counts) {
            *usual = mean(*usual, count);
        }
    }
}

/// The histogram of a look. Digits share a bin, since those of a timestamp drift slowly. Non-ASCII bytes share one too.
fn count(bytes: &[u8]) -> [u16; BINS] {
    const BIN: &[u8; 256] = &{
        let (mut bins, mut byte) = ([0; 256], 0);
        while byte < 128 {
            bins[byte as usize] = if is_digit(byte) {
                1
            } else {
                2 + byte % (BINS as u8 - 2)
            };
            byte += 1;
        }
        bins
    };
    let mut counts = [0; BINS];
    for &[byte, ..] in bytes.as_chunks::<STRIDE>().0 {
        counts[usize::from(BIN[usize::from(byte)])] += ONE;
    }
    counts
}
