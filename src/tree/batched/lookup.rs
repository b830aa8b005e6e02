//! The receiving side of a batched tree.
//!
//! The usual table gives a symbol and a length for each prefix, so any codeword longer than a prefix
//! takes a slow path. This one gives only the length, from which the rank follows. Since codewords are
//! in order of length, nearly every prefix settles that, even for the longest: a table of 256 bytes
//! serves about 99 symbols in 100, and is filled by a few `memset`s.

use super::{Batched, Layout, Side};
use crate::{
    bits::{Peeked, leading},
    cpu::rarely,
    tree::{Symbol, canonical::MAX_LEN},
};

const PREFIX_BITS: usize = 8;

/// In place of a length. No word holds so many bits, so one test finds this and a word that is too short.
const UNSETTLED: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Lookup {
    /// By prefix: the length of the codewords that begin with it, or [`UNSETTLED`] if their lengths differ or
    /// the escape is among them.
    lens: [u8; 1 << PREFIX_BITS],
}

impl Side for Lookup {
    const EMPTY: Self = Self {
        lens: [UNSETTLED; 1 << PREFIX_BITS],
    };

    fn derive(&mut self, layout: &Layout, _: impl Iterator<Item = Symbol>) {
        *self = Self::EMPTY;
        for len in 1..=MAX_LEN {
            let ranks = layout.ranks(len);
            let scaled = |rank: usize| (rank + layout.offset(len)) << PREFIX_BITS;
            let whole_prefixes = scaled(ranks.start).div_ceil(1 << len)..scaled(ranks.end) >> len;
            if !whole_prefixes.is_empty() {
                self.lens[whole_prefixes].fill(len as u8);
            }
        }
    }
}

/// A symbol that has been found but not yet counted. Those two steps are apart, so that a token
/// changes nothing until all of it has arrived.
#[derive(Clone, Copy)]
pub(crate) struct Sighting {
    /// After an escape it can lie outside the alphabet.
    pub(crate) symbol: Symbol,
    /// How many bits it takes.
    pub(crate) len: u32,
    /// [`ESCAPED`] if it came after the escape.
    rank: usize,
}

const ESCAPED: usize = usize::MAX;

impl<const ALPHABET: usize, const LEAVES: usize> Batched<Lookup, ALPHABET, LEAVES> {
    /// The symbol that opens `word`.
    #[inline(always)]
    pub(crate) fn find(&self, word: u64) -> Sighting {
        match self.table_len(word) {
            UNSETTLED => self.find_slowly(word),
            len => self.sighting(word, len.into()),
        }
    }

    /// Skips and counts the next symbol, if it has arrived. One that is outside the alphabet spoils the tree.
    #[inline(always)]
    pub(crate) fn read(&mut self, bits: &mut Peeked<'_, '_>) -> Option<Symbol> {
        let len = self.table_len(bits.word());
        if bits.holds(len.into()) {
            let sighting = self.sighting(bits.word(), len.into());
            bits.skip(sighting.len);
            self.leaves[sighting.rank].count();
            return Some(sighting.symbol);
        }
        rarely();
        bits.refill();
        let sighting = self.find(bits.word());
        if !bits.holds(sighting.len) {
            return None;
        }
        bits.skip(sighting.len);
        self.count(sighting);
        Some(sighting.symbol)
    }

    /// Loads from each line of the cache that a common symbol needs. The result means nothing.
    #[inline]
    pub(crate) fn touch(&self) -> usize {
        let lens = [0, 64, 128, 192].map(|prefix| usize::from(self.side.lens[prefix]));
        let leaves = [0, 15, 30].map(|rank| self.leaves[rank].0 as usize);
        (lens.into_iter().chain(leaves)).fold(self.layout.offset(4), |all, one| all ^ one)
    }

    /// Counts what has just been found, which must be in the alphabet.
    #[inline(always)]
    pub(crate) fn count(&mut self, sighting: Sighting) {
        match self.leaves.get_mut(sighting.rank) {
            Some(leaf) => leaf.count(),
            None => self.count_escaped(sighting.symbol),
        }
    }

    #[inline(always)]
    fn table_len(&self, word: u64) -> u8 {
        self.side.lens[(word >> (64 - PREFIX_BITS)) as usize]
    }

    #[inline(always)]
    fn sighting(&self, word: u64, len: usize) -> Sighting {
        let codeword = (word >> (64 - len)) as u8;
        let rank = usize::from(codeword.wrapping_sub(self.layout.offset(len) as u8));
        Sighting {
            symbol: self.leaves[rank].symbol(),
            len: len as u32,
            rank,
        }
    }

    #[inline(always)]
    fn find_slowly(&self, word: u64) -> Sighting {
        let Some(len) = self.layout.len_of(word) else {
            let escape_len = self.layout.escape().len;
            return Sighting {
                symbol: leading(word << escape_len, Self::NAME_BITS) as Symbol,
                len: escape_len + Self::NAME_BITS,
                rank: ESCAPED,
            };
        };
        self.sighting(word, len.into())
    }
}
