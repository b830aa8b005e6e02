//! Where messages begin, by position.

use super::chunk_at;
use crate::model::{clone_in_place, lz::buffer::Buffer};

/// A slide moves the marks by a multiple of this many positions, so that whole bytes can be copied.
pub(super) const STEP: usize = 64;

/// The fewest positions whose marks [`Marks::from`] returns.
const SHOWN: usize = 24;

/// A bit for each position: whether a message ended, and the next began, just before it.
pub(super) struct Marks {
    bytes: Buffer<u8>,
}

clone_in_place!(Marks { bytes });

impl Marks {
    pub(super) fn new(positions: usize) -> Self {
        Self {
            bytes: Buffer::new(Self::heap_bytes(positions)),
        }
    }

    pub(super) const fn heap_bytes(positions: usize) -> usize {
        positions.div_ceil(8)
    }

    pub(super) fn reserve(&mut self, positions: usize) {
        self.bytes.reserve(Self::heap_bytes(positions));
    }

    pub(super) fn resize(&mut self, positions: usize) {
        self.bytes.resize(Self::heap_bytes(positions));
    }

    pub(super) fn clear(&mut self) {
        self.bytes.fill(0);
    }

    /// Moves the marks of positions `from - len..=from` to `to - len..=to`, and clears all later ones. `from` and `to`
    /// must be a multiple of [`STEP`] apart.
    pub(super) fn shift(&mut self, from: usize, to: usize, len: usize) {
        self.bytes
            .copy_within((from - len) / 8..=from / 8, (to - len) / 8);
        self.bytes[to / 8 + 1..].fill(0);
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline(always)]
    pub(super) fn set(&mut self, position: usize) {
        self.bytes[position / 8] |= 1 << (position % 8);
    }

    #[inline(always)]
    pub(super) fn is_set(&self, position: usize) -> bool {
        self.bytes[position / 8] >> (position % 8) & 1 == 1
    }

    /// The marks of `position`, in the lowest bit, and of the positions after it. `position` must be at least 32 from
    /// the buffer's end.
    #[inline(always)]
    pub(super) fn from(&self, position: usize) -> u32 {
        u32::from_le_bytes(*chunk_at(&self.bytes, position / 8)) >> (position % 8)
    }

    /// As [`from`](Self::from), but returns a full 64 marks. `position` must be at least 72 from the buffer's end.
    #[inline(always)]
    pub(super) fn word_from(&self, position: usize) -> u64 {
        let [low @ .., high] = *chunk_at::<9>(&self.bytes, position / 8);
        ((u128::from(high) << 64 | u128::from(u64::from_le_bytes(low))) >> (position % 8)) as u64
    }

    /// How far the next mark lies after `from`, if that is at most `most`.
    #[inline(always)]
    pub(super) fn gap_after(&self, from: usize, most: usize) -> Option<usize> {
        let mut gap = 1;
        while gap <= most {
            let marks = self.from(from + gap);
            if marks != 0 {
                return Some(gap + marks.trailing_zeros() as usize).filter(|&gap| gap <= most);
            }
            gap += SHOWN;
        }
        None
    }
}
