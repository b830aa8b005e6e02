//! Vitter's Algorithm Λ, tuned. It gives the same bits as the plain tree in [`super::plain`].
//!
//! Where the speed comes from:
//!
//! - **No walk to code a symbol.** Λ keeps the leaves sorted, so a leaf's codeword follows from
//!   its rank and from how many internal nodes each level has ([`levels`]). Those counts seldom
//!   change, and the tables built on them are repaired in place ([`lookup`]).
//! - **One comparison a node.** Nine updates in ten only add 1 along a path. [`nodes`] keeps the
//!   gaps between neighbours, so one look shows whether a node has to move.
//! - **No climb at all**, mostly: near the root a vector kernel takes the whole path at once
//!   ([`crown`]).

mod crown;
mod levels;
mod lookup;
mod nodes;
#[cfg(test)]
mod tests;
mod update;

use self::{
    crown::{Crown, MAX_PATHS},
    levels::Levels,
    lookup::{ByPrefix, BySymbol, Lookup},
    nodes::{Nodes, ROOT},
};
use super::{Found, Leaf, Shape, Symbol, Tree, TreeDecoder, TreeEncoder, Unseen};
use crate::{
    bits::{BitReader, Bits, leading},
    error::Halt,
};

/// The sending side of a Λ tree. [`slots`] gives `SLOTS`.
pub(crate) type VitterEncoder<const SLOTS: usize, const PATHS: usize = MAX_PATHS> =
    Vitter<SLOTS, PATHS, BySymbol<SLOTS>>;

/// The receiving side of a Λ tree. [`slots`] gives `SLOTS`.
pub(crate) type VitterDecoder<const SLOTS: usize, const PATHS: usize = MAX_PATHS> =
    Vitter<SLOTS, PATHS, ByPrefix>;

/// The array length that holds a tree of `alphabet` symbols.
pub(crate) const fn slots(alphabet: usize) -> usize {
    let slots = ROOT + alphabet + 1;
    if slots < MAX_PATHS { MAX_PATHS } else { slots }
}

/// What stands for the escape among the symbols.
const ESCAPE: Symbol = Symbol::MAX;

/// A Λ tree, with the tables of one direction. Fewer `PATHS` save memory, where the few heaviest
/// symbols take most of the updates.
#[derive(Clone)]
pub(crate) struct Vitter<const SLOTS: usize, const PATHS: usize, L> {
    nodes: Nodes<SLOTS>,
    crown: Crown<PATHS>,
    levels: Levels,
    /// The symbol of each leaf, by rank. The escape comes last.
    symbols: [Symbol; SLOTS],
    lookup: L,
    unseen: Unseen,
    shape: Shape,
    /// The limit less the root's weight.
    until_halving: u16,
}

impl<const SLOTS: usize, const PATHS: usize, L: Lookup> Tree for Vitter<SLOTS, PATHS, L> {
    fn new(shape: Shape) -> Self {
        assert!(slots(shape.alphabet.into()) <= SLOTS);
        let mut tree = Self {
            nodes: Nodes::EMPTY,
            crown: Crown::new(),
            levels: Levels::EMPTY,
            symbols: [ESCAPE; SLOTS],
            lookup: L::EMPTY,
            unseen: Unseen::all(shape.alphabet),
            shape,
            until_halving: shape.limit,
        };
        tree.clear();
        tree
    }

    fn shape(&self) -> Shape {
        self.shape
    }

    fn leaves(&self) -> impl Iterator<Item = Leaf> {
        self.symbols
            .iter()
            .zip(self.nodes.weights())
            .map(|(&symbol, weight)| Leaf { symbol, weight })
    }

    fn rebuild(&mut self, leaves: impl Iterator<Item = Leaf>) {
        self.unseen = Unseen::all(self.shape.alphabet);
        self.lookup.forget_ranks();
        let weights = leaves.enumerate().map(|(rank, leaf)| {
            self.unseen.remove(leaf.symbol);
            self.symbols[rank] = leaf.symbol;
            self.lookup.set_rank(leaf.symbol, rank);
            leaf.weight
        });
        self.until_halving = self.shape.limit - self.nodes.rebuild(weights);
        self.symbols[self.nodes.escape_rank()] = ESCAPE;
        self.repair_from(ROOT);
    }

    fn assert_invariants(&self) {
        let total: u16 = self.leaves().map(|leaf| leaf.weight).sum();
        assert_eq!(total + self.until_halving, self.shape.limit);
        self.nodes.assert_sibling_property();

        // Λ's tree is a function of its leaves, so all that was repaired must equal a fresh build.
        let mut fresh = Self::new(self.shape);
        fresh.rebuild(self.leaves());
        assert_eq!(self.unseen, fresh.unseen);
        fresh
            .crown
            .assert_same_paths(&self.crown, self.nodes.inner_positions().len());
        assert_eq!(self.levels, fresh.levels);
        assert_eq!(self.lookup, fresh.lookup);
    }
}

impl<const SLOTS: usize, const PATHS: usize> TreeEncoder for VitterEncoder<SLOTS, PATHS> {
    #[inline(always)]
    fn encode(&mut self, symbol: Symbol) -> Bits {
        let (bits, rank) = match self.lookup.find(symbol) {
            Some((rank, depth)) => (self.levels.codeword(rank, depth), rank),
            None => (self.introduction(symbol), self.add(symbol)),
        };
        self.update(rank);
        bits
    }
}

impl<const SLOTS: usize, const PATHS: usize> VitterEncoder<SLOTS, PATHS> {
    /// The length of `symbol`'s codeword, if it has been seen.
    #[inline]
    pub(crate) fn code_len(&self, symbol: Symbol) -> Option<u32> {
        self.lookup.find(symbol).map(|(_, depth)| depth as u32)
    }

    /// The escape's codeword, then the name of a new symbol.
    #[cold]
    fn introduction(&self, symbol: Symbol) -> Bits {
        let rank = self.nodes.escape_rank();
        self.levels
            .codeword(rank, self.lookup.depth(rank))
            .then(self.unseen.name(symbol))
    }
}

impl<const SLOTS: usize, const PATHS: usize> TreeDecoder for VitterDecoder<SLOTS, PATHS> {
    #[inline(always)]
    fn read(&self, input: &mut BitReader<'_>) -> Result<Found, Halt> {
        let word = input.peek();
        let mut depth = self.lookup.least_depth(word);
        let rank = loop {
            match self.levels.rank(leading(word, depth as u32), depth) {
                Some(rank) => break rank,
                None => depth += 1,
            }
        };
        input.skip(depth as u32)?;

        let symbol = match self.symbols[rank] {
            ESCAPE => self.unseen.read(input)?,
            symbol => symbol,
        };
        Ok(Found { symbol, leaf: rank })
    }

    #[inline(always)]
    fn accept(&mut self, found: Found) {
        if self.symbols[found.leaf] == ESCAPE {
            self.add(found.symbol);
        }
        self.update(found.leaf);
    }
}
