//! Reading many short tokens from one peek.

use super::BitReader;

/// Bits that have been taken from a [`BitReader`] ahead of their use.
///
/// Whether a token lies within the word, and whether it has arrived, are then one test.
pub(crate) struct Peeked<'a, 'b> {
    input: &'a mut BitReader<'b>,
    /// In the high end. The bits after them mean nothing.
    word: u64,
    len: u32,
}

impl<'a, 'b> Peeked<'a, 'b> {
    #[inline(always)]
    pub(crate) fn new(input: &'a mut BitReader<'b>) -> Self {
        let mut peeked = Self {
            input,
            word: 0,
            len: 0,
        };
        peeked.refill();
        peeked
    }

    /// Gives back the bits that are left, and commits those that have been skipped.
    #[inline(always)]
    pub(crate) fn finish(self) {
        self.input.unskip(self.len);
        self.input.commit();
    }

    #[inline(always)]
    pub(crate) fn word(&self) -> u64 {
        self.word
    }

    #[inline(always)]
    pub(crate) fn holds(&self, len: u32) -> bool {
        len <= self.len
    }

    /// Takes up to [`MAX_BITS`](super::MAX_BITS), or all that have arrived.
    #[inline(always)]
    pub(crate) fn refill(&mut self) {
        self.input.unskip(self.len);
        (self.word, self.len) = self.input.peek_and_count();
        self.input.skip_peeked(self.len);
    }

    /// Skips bits that the word holds.
    #[inline(always)]
    pub(crate) fn skip(&mut self, len: u32) {
        self.word <<= len;
        self.len -= len;
    }
}
