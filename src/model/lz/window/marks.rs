//! Where messages begin, by position.

use alloc::{boxed::Box, vec};

use crate::model::clone_in_place;

/// The marks in one word. They slide by whole words.
pub(super) const WORD: usize = u64::BITS as usize;

/// A bit for each position: whether a message ended, and the next began, just before it.
pub(super) struct Marks {
    words: Box<[u64]>,
}

clone_in_place!(Marks { words });

impl Marks {
    pub(super) fn new(positions: usize) -> Self {
        Self {
            words: vec![0; positions.div_ceil(WORD)].into(),
        }
    }

    pub(super) const fn heap_bytes(positions: usize) -> usize {
        positions.div_ceil(WORD) * size_of::<u64>()
    }

    pub(super) fn clear(&mut self) {
        self.words.fill(0);
    }

    /// Drops the first `words` words.
    pub(super) fn slide(&mut self, words: usize) {
        self.words.copy_within(words.., 0);
        let kept = self.words.len() - words;
        self.words[kept..].fill(0);
    }

    #[inline(always)]
    pub(super) fn set(&mut self, position: usize) {
        self.words[position / WORD] |= 1 << (position % WORD);
    }

    #[inline(always)]
    pub(super) fn is_set(&self, position: usize) -> bool {
        self.words[position / WORD] >> (position % WORD) & 1 == 1
    }

    /// How far the next mark lies after `from`, if that is at most `most`.
    #[inline(always)]
    pub(super) fn gap_after(&self, from: usize, most: usize) -> Option<usize> {
        let mut gap = 1;
        while gap <= most {
            let position = from + gap;
            let marks = self.words.get(position / WORD)? >> (position % WORD);
            if marks != 0 {
                return Some(gap + marks.trailing_zeros() as usize).filter(|&gap| gap <= most);
            }
            gap += WORD - position % WORD;
        }
        None
    }
}
