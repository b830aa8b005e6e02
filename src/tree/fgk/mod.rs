//! Algorithm FGK, tuned. It gives the same bits as the plain tree in [`super::plain`].
//!
//! Where the speed comes from:
//!
//! - **One climb.** Most updates only add 1 along a path, so the encoder gathers the path's bits
//!   while it adds, and leaves the climb only for a node that ties with its neighbour ([`nodes`]).
//! - **No loop to mispredict.** The climb takes a fixed number of steps, and runs on into spare
//!   nodes above the root when the leaf is shallow.
//! - **No walk down.** The decoder looks up where its next bits lead ([`index`]). The table
//!   holds places, not symbols, so it changes only when a branch moves.

mod index;
mod nodes;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use self::{
    index::{Index, LeafPlaces, Shortcuts},
    nodes::{Climb, Content, ESCAPE, Nodes, Place, ROOT},
};
use super::{Found, Leaf, Shape, Symbol, Tree, TreeDecoder, TreeEncoder, Unseen, ties};
use crate::{
    bits::{BitReader, Bits},
    error::Halt,
    serial::{ByteReader, Malformed},
};

/// The sending side of an FGK tree. [`slots`] gives `SLOTS`.
pub(crate) type FgkEncoder<const SLOTS: usize> = Fgk<SLOTS, LeafPlaces<SLOTS>>;

/// The receiving side of an FGK tree. [`slots`] gives `SLOTS`.
pub(crate) type FgkDecoder<const SLOTS: usize> = Fgk<SLOTS, Shortcuts>;

/// The pairs of places that a tree of `alphabet` symbols needs.
pub(crate) const fn slots(alphabet: usize) -> usize {
    ROOT / 2 + 1 + alphabet
}

/// An FGK tree, with the index of one direction.
#[derive(Clone)]
pub(crate) struct Fgk<const SLOTS: usize, I> {
    nodes: Nodes<SLOTS>,
    index: I,
    unseen: Unseen,
    shape: Shape,
}

impl<const SLOTS: usize, I: Index> Tree for Fgk<SLOTS, I> {
    fn new(shape: Shape) -> Self {
        assert!(slots(shape.alphabet.into()) <= SLOTS);
        let nodes = Nodes::new();
        Self {
            index: I::new(&nodes),
            nodes,
            unseen: Unseen::all(shape.alphabet),
            shape,
        }
    }

    fn shape(&self) -> Shape {
        self.shape
    }

    fn leaves(&self) -> impl Iterator<Item = Leaf> {
        self.nodes.leaves().map(|(_, leaf)| leaf)
    }

    fn rebuild(&mut self, leaves: impl Iterator<Item = Leaf>) {
        self.unseen = Unseen::all(self.shape.alphabet);
        self.nodes
            .rebuild(leaves.inspect(|leaf| self.unseen.remove(leaf.symbol)));
        self.index = I::new(&self.nodes);
    }

    fn assert_invariants(&self) {
        self.nodes.assert_sibling_property();
        assert!(self.nodes.total() < self.shape.limit);
        assert_eq!(self.index, I::new(&self.nodes));

        let mut unseen = Unseen::all(self.shape.alphabet);
        self.leaves().for_each(|leaf| unseen.remove(leaf.symbol));
        assert_eq!(self.unseen, unseen);
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        self.save(out);
        let mut rebuilt = Nodes::new();
        rebuilt.rebuild(self.leaves());
        ties::save(&self.nodes, &mut rebuilt, out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.load(saved)?;
        ties::load(&mut self.nodes, saved)?;
        self.index = I::new(&self.nodes);
        Ok(())
    }
}

impl<const SLOTS: usize> TreeEncoder for FgkEncoder<SLOTS> {
    #[inline(always)]
    fn encode(&mut self, symbol: Symbol) -> Bits {
        let Some(leaf) = self.index.find(symbol) else {
            return self.encode_new(symbol);
        };
        let path = match self.nodes.climb(leaf) {
            Climb::Done { path } => path,
            Climb::Tied { place, below } => self.encode_tied(place, below),
        };
        self.halve_at_limit();
        path
    }
}

impl<const SLOTS: usize> FgkEncoder<SLOTS> {
    /// Nothing has moved yet, so the rest of the path is still the one that the receiver knows.
    #[inline(never)]
    fn encode_tied(&mut self, place: Place, below: Bits) -> Bits {
        let path = self.nodes.path(place).then(below);
        self.reorder(place);
        path
    }

    #[cold]
    fn encode_new(&mut self, symbol: Symbol) -> Bits {
        let escape = self.nodes.path(self.nodes.escape());
        let bits = escape.then(self.unseen.name(symbol));
        self.add(symbol);
        self.halve_at_limit();
        bits
    }
}

impl<const SLOTS: usize> TreeDecoder for FgkDecoder<SLOTS> {
    #[inline(always)]
    fn read(&self, input: &mut BitReader<'_>) -> Result<Found, Halt> {
        let word = input.peek();
        let (mut place, mut depth) = self.index.follow(word);
        let symbol = loop {
            match self.nodes.content(place) {
                Content::Leaf(symbol) => break symbol,
                Content::Branch { left } => place = left - ((word << depth) >> 63) as usize,
            }
            depth += 1;
        };
        input.skip(depth)?;

        Ok(Found {
            symbol: match symbol {
                ESCAPE => self.unseen.read(input)?,
                symbol => symbol,
            },
            leaf: place,
        })
    }

    #[inline(always)]
    fn accept(&mut self, found: Found) {
        let leaf = found.leaf;
        if leaf == self.nodes.escape() {
            self.add(found.symbol);
        } else if let Climb::Tied { place, .. } = self.nodes.climb(leaf) {
            self.reorder(place);
        }
        self.halve_at_limit();
    }
}

impl<const SLOTS: usize, I: Index> Fgk<SLOTS, I> {
    /// Adds 1 to the node at `place` and to its ancestors, each after it has changed places with
    /// the leader of its weight.
    #[inline(never)]
    fn reorder(&mut self, mut place: Place) {
        while place >= ROOT {
            if self.nodes.is_tied(place) {
                place = self.promote(place);
            }
            place = self.nodes.increment(place);
        }
    }

    /// Moves a node as far ahead of its equals as it may go, and returns its new place.
    fn promote(&mut self, mut place: Place) -> Place {
        let leader = self.nodes.leader(place);
        if leader == self.nodes.parent(place) {
            // This is the escape's sibling. It can pass its parent only as another branch's child.
            let first_leaf = leader + 1;
            if place == first_leaf {
                return place;
            }
            self.swap(place, first_leaf);
            place = first_leaf;
        }
        self.swap(place, leader);
        leader
    }

    fn swap(&mut self, place: Place, other: Place) {
        self.nodes.swap(place, other);
        self.index.repair(&self.nodes, place, other);
    }

    /// Splits the escape into itself and a leaf for `symbol`, and counts the symbol.
    #[cold]
    #[inline(never)]
    fn add(&mut self, symbol: Symbol) {
        let branch = self.nodes.escape();
        let leaf = self.nodes.split_escape(symbol);
        self.index.repair(&self.nodes, branch, leaf);
        self.unseen.remove(symbol);
        self.reorder(leaf);
    }

    #[inline(always)]
    fn halve_at_limit(&mut self) {
        if self.nodes.total() == self.shape.limit {
            self.halve();
        }
    }

    #[cold]
    #[inline(never)]
    fn halve(&mut self) {
        self.nodes.halve();
        self.index = I::new(&self.nodes);
    }
}
