//! Reading bits, a whole token at a time.

use super::{MAX_BITS, leading};
use crate::error::Halt;

/// Reads bits from the input that has arrived so far.
///
/// A decoder reads all the parts of a token, calls [`commit`](Self::commit), and only then acts on
/// it. If a read needs more input, the next attempt starts again from the last commit.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// The last eight bytes, or all of fewer, in the low end: what a peek near the end shows.
    tail: u64,
    position: usize,
    committed: usize,
}

impl<'a> BitReader<'a> {
    /// Starts `position` bits into `bytes`.
    #[inline]
    pub(crate) fn new(bytes: &'a [u8], position: usize) -> Self {
        debug_assert!(position <= 8 * bytes.len());
        let tail = match bytes.last_chunk() {
            Some(&word) => u64::from_be_bytes(word),
            None => short_word(bytes),
        };
        Self {
            bytes,
            tail,
            position,
            committed: position,
        }
    }

    /// Runs `work` on a copy that the compiler can keep in registers, then stands at its last commit.
    #[inline(always)]
    pub(crate) fn locally<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut local = *self;
        let result = work(&mut local);
        (self.position, self.committed) = (local.committed, local.committed);
        result
    }

    /// At least the next [`MAX_BITS`] bits, in the high end. Past the input they
    /// are zeros, so nothing found in them counts until [`skip`](Self::skip) has agreed.
    #[inline(always)]
    pub(crate) fn peek(&self) -> u64 {
        self.peek_and_count().0
    }

    /// A peek, and how many of its first [`MAX_BITS`] bits have arrived.
    #[inline(always)]
    pub(super) fn peek_and_count(&self) -> (u64, u32) {
        let at = self.position / 8;
        match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(&word) => (u64::from_be_bytes(word) << (self.position % 8), MAX_BITS),
            None => (
                (self.tail << 1) << (63 - self.remaining()),
                self.remaining() as u32,
            ),
        }
    }

    /// What [`peek`](Self::peek) would show [`MAX_BITS`] bits on, if all of that has arrived.
    #[inline(always)]
    pub(crate) fn peek_further(&self) -> Option<u64> {
        let at = self.position / 8 + MAX_BITS as usize / 8;
        let word = self.bytes.get(at..at + 8)?.first_chunk()?;
        Some(u64::from_be_bytes(*word) << (self.position % 8))
    }

    /// Fails unless `len` more bits have arrived.
    #[inline(always)]
    pub(crate) fn require(&self, len: u32) -> Result<(), Halt> {
        if self.position + len as usize > 8 * self.bytes.len() {
            return Err(Halt::NeedsInput);
        }
        Ok(())
    }

    /// Skips bits that [`require`](Self::require) or [`peek_further`](Self::peek_further) has shown to
    /// be there.
    #[inline(always)]
    pub(crate) fn skip_peeked(&mut self, len: u32) {
        debug_assert!(len as usize <= self.remaining());
        self.position += len as usize;
    }

    #[inline(always)]
    pub(super) fn unskip(&mut self, len: u32) {
        self.position -= len as usize;
    }

    #[inline(always)]
    pub(crate) fn skip(&mut self, len: u32) -> Result<(), Halt> {
        self.require(len)?;
        self.skip_peeked(len);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn read(&mut self, len: u32) -> Result<u64, Halt> {
        let value = leading(self.peek(), len);
        self.skip(len)?;
        Ok(value)
    }

    /// Reads as many whole bytes as have arrived, up to `most`, at a byte boundary.
    pub(crate) fn read_bytes(&mut self, most: usize) -> &'a [u8] {
        debug_assert_eq!(self.padding_len(), 0);
        let rest = &self.bytes[self.position / 8..];
        let bytes = &rest[..most.min(rest.len())];
        self.position += 8 * bytes.len();
        bytes
    }

    /// Marks everything read so far as consumed.
    #[inline(always)]
    pub(crate) fn commit(&mut self) {
        self.committed = self.position;
    }

    /// The position of the last commit, in bits.
    #[inline]
    pub(crate) fn committed(&self) -> usize {
        self.committed
    }

    /// The number of bits not yet read.
    #[inline]
    pub(crate) fn remaining(&self) -> usize {
        8 * self.bytes.len() - self.position
    }

    /// The number of bits up to the next byte boundary.
    #[inline]
    pub(crate) fn padding_len(&self) -> u32 {
        (self.position.wrapping_neg() % 8) as u32
    }
}

/// Fewer than eight bytes as a number. A loop would mispredict, so this joins loads that may overlap.
#[inline]
fn short_word(bytes: &[u8]) -> u64 {
    let bits_after = |index: usize| 8 * (bytes.len() - 1 - index);
    if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let [first, last] = [first, last].map(|four| u64::from(u32::from_be_bytes(four)));
        return first << bits_after(3) | last;
    }
    let [first, ..] = *bytes else { return 0 };
    let (middle, last) = (bytes.len() / 2, bytes[bytes.len() - 1]);
    u64::from(first) << bits_after(0)
        | u64::from(bytes[middle]) << bits_after(middle)
        | u64::from(last)
}
