//! The sending side of a batched tree.

use super::{Batched, Layout, Side};
use crate::{
    bits::Bits,
    tree::{Symbol, canonical::MAX_LEN},
};

/// The rank given to a symbol that has no codeword. That rank has no length either, unless all of 256
/// symbols have a codeword.
const NO_RANK: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Codewords<const ALPHABET: usize> {
    /// By symbol.
    ranks: [u8; ALPHABET],
    /// By rank: the length of its codeword, or 0.
    lens: [u8; 256],
}

impl<const ALPHABET: usize> Side for Codewords<ALPHABET> {
    const EMPTY: Self = Self {
        ranks: [NO_RANK; ALPHABET],
        lens: [0; 256],
    };

    fn derive(&mut self, layout: &Layout, symbols: impl Iterator<Item = Symbol>) {
        *self = Self::EMPTY;
        for (rank, symbol) in symbols.enumerate() {
            self.ranks[usize::from(symbol)] = rank as u8;
        }
        for len in 1..=MAX_LEN {
            self.lens[layout.ranks(len)].fill(len as u8);
        }
        // A peer can give one symbol two leaves, and a snapshot is packed under the trees that it leaves.
        // Then even 256 leaves may miss a symbol, and the last rank has to go by the escape too.
        if self.lens[usize::from(NO_RANK)] > 0
            && self.ranks.iter().filter(|&&rank| rank == NO_RANK).count() > 1
        {
            self.lens[usize::from(NO_RANK)] = 0;
        }
    }
}

impl<const ALPHABET: usize, const LEAVES: usize> Batched<Codewords<ALPHABET>, ALPHABET, LEAVES> {
    /// Returns the bits that send `symbol`, and counts it.
    #[inline(always)]
    pub(crate) fn encode(&mut self, symbol: Symbol) -> Bits {
        const { assert!(LEAVES <= NO_RANK as usize || LEAVES == ALPHABET) };

        let (rank, len) = self.rank_and_len(symbol);
        if len == 0 {
            self.count_escaped(symbol);
            let name = Bits::new(symbol.into(), Self::NAME_BITS);
            return self.layout.escape().then(name);
        }
        self.leaves[rank].count();
        Bits::new((rank + self.layout.offset(len)) as u64, len as u32)
    }

    /// The length of `symbol`'s codeword, if it has one.
    #[inline(always)]
    pub(crate) fn code_len(&self, symbol: Symbol) -> Option<u32> {
        let (_, len) = self.rank_and_len(symbol);
        (len > 0).then_some(len as u32)
    }

    /// How many bits [`encode`](Self::encode) would return.
    #[inline(always)]
    pub(crate) fn bits(&self, symbol: Symbol) -> u32 {
        let escaped = self.layout.escape().len + Self::NAME_BITS;
        self.code_len(symbol).unwrap_or(escaped)
    }

    #[inline(always)]
    fn rank_and_len(&self, symbol: Symbol) -> (usize, usize) {
        let rank = usize::from(self.side.ranks[usize::from(symbol)]);
        (rank, self.side.lens[rank].into())
    }
}
