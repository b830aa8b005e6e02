//! The plain tree under the wire's rules: weights are halved, and new symbols are named.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::{Arity, Kind, Node, Place, PlainTree, ROOT, Update};
use crate::{
    bits::{BitReader, Bits},
    error::{Error, Halt},
    serial::{ByteReader, Malformed},
    tree::{Found, Leaf, Shape, Symbol, Tree, TreeDecoder, TreeEncoder, Unseen, ties},
};

/// A kind of tree, and its codewords: tree paths, unless it says otherwise.
pub(crate) trait Scheme: Send + Sync + 'static {
    const ARITY: Arity;
    const UPDATE: Update;

    /// The codeword of the leaf for `symbol`.
    fn codeword(tree: &PlainTree, symbol: Symbol) -> Bits {
        tree.path(symbol)
    }

    /// Reads a codeword.
    fn read_leaf(tree: &PlainTree, input: &mut BitReader<'_>) -> Result<Place, Halt> {
        tree.walk(input)
    }
}

/// A [`PlainTree`] as either end of a stream.
#[derive(Debug)]
pub(crate) struct OnWire<S> {
    tree: PlainTree,
    shape: Shape,
    unseen: Unseen,
    scheme: PhantomData<S>,
}

impl<S> OnWire<S> {
    fn count(&mut self, symbol: Symbol) {
        self.unseen.remove(symbol);
        self.tree.update(symbol);
        if self.tree.nodes[ROOT].weight == u64::from(self.shape.limit) {
            self.tree.halve();
        }
    }
}

impl<S: Scheme> Tree for OnWire<S> {
    fn new(shape: Shape) -> Self {
        Self {
            tree: PlainTree::new(S::ARITY, S::UPDATE, shape.alphabet.into()),
            shape,
            unseen: Unseen::all(shape.alphabet),
            scheme: PhantomData,
        }
    }

    fn heap_bytes(shape: Shape) -> usize {
        PlainTree::heap_bytes(S::ARITY, shape.alphabet.into())
    }

    fn shape(&self) -> Shape {
        self.shape
    }

    fn leaves(&self) -> impl Iterator<Item = Leaf> {
        self.tree.weights().map(|(symbol, weight)| Leaf {
            symbol,
            weight: weight as u16,
        })
    }

    fn rebuild(&mut self, leaves: impl Iterator<Item = Leaf>) {
        self.unseen = Unseen::all(self.shape.alphabet);
        let leaves = leaves.inspect(|leaf| self.unseen.remove(leaf.symbol));
        self.tree
            .rebuild(leaves.map(|leaf| (leaf.symbol, leaf.weight.into())));
    }

    fn assert_invariants(&self) {
        self.tree.assert_invariants();
        assert!(self.tree.nodes[ROOT].weight < self.shape.limit.into());
        for (symbol, place) in (0..).zip(&self.tree.leaf_places) {
            assert_eq!(self.unseen.contains(symbol), place.is_none());
        }
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        self.save(out);
        if S::UPDATE == Update::Fgk {
            let mut rebuilt = self.tree.clone();
            rebuilt.rebuild(self.tree.weights());
            ties::save(&self.tree, &mut rebuilt, out);
        }
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.load(saved)?;
        match S::UPDATE {
            Update::Fgk => ties::load(&mut self.tree, saved),
            Update::Vitter => Ok(()),
        }
    }
}

impl<S: Scheme> TreeEncoder for OnWire<S> {
    fn encode(&mut self, symbol: Symbol) -> Bits {
        let mut bits = S::codeword(&self.tree, symbol);
        if self.unseen.contains(symbol) {
            bits = bits.then(self.unseen.name(symbol));
        }
        self.count(symbol);
        bits
    }
}

impl<S: Scheme> TreeDecoder for OnWire<S> {
    fn read(&self, input: &mut BitReader<'_>) -> Result<Found, Halt> {
        let leaf = S::read_leaf(&self.tree, input)?;
        let symbol = match self.tree.nodes[leaf].kind {
            Kind::Symbol(symbol) => symbol,
            Kind::Escape => self.unseen.read(input)?,
            Kind::Dummy | Kind::Branch { .. } => return Err(Error::InvalidToken.into()),
        };
        Ok(Found { symbol, leaf })
    }

    fn accept(&mut self, found: Found) {
        self.count(found.symbol);
    }
}

impl<S> Clone for OnWire<S> {
    fn clone(&self) -> Self {
        Self {
            tree: self.tree.clone(),
            ..*self
        }
    }

    fn clone_from(&mut self, source: &Self) {
        self.tree.clone_from(&source.tree);
        (self.shape, self.unseen) = (source.shape, source.unseen);
    }
}

impl ties::NodeList for PlainTree {
    fn node(&self, place: Place) -> Node {
        self.nodes[place]
    }

    fn exchange(&mut self, place: Place, other: Place) {
        PlainTree::exchange(self, place, other);
    }
}
