//! The textbook adaptive Huffman tree, written to be read beside the papers.
//!
//! - D. E. Knuth, "Dynamic Huffman coding", J. Algorithms 6 (1985): algorithm FGK.
//! - J. S. Vitter, "Design and analysis of dynamic Huffman codes", J. ACM 34 (1987): algorithm Λ.
//!
//! Both keep the *sibling property*: the nodes can be listed in order of weight with siblings side
//! by side, which makes the tree a Huffman tree. That list is the whole data structure here. The
//! papers number it upwards from the lightest node; we count *places* downwards from the root, so
//! that growing the tree renumbers nothing. Their "highest numbered" is our lowest place.

mod invariants;
mod rebuild;
#[cfg(test)]
pub(crate) mod tests;
#[cfg(any(test, feature = "__internals"))]
mod twins;
mod update;
mod wire;

use alloc::{boxed::Box, vec};
use core::{iter, ops::Range};

#[cfg(any(test, feature = "__internals"))]
pub(crate) use self::twins::{PlainFgk, PlainVitter, assert_twins};
#[cfg(feature = "std")]
pub(crate) use self::update::Move;
pub(crate) use self::wire::{OnWire, Scheme};
use super::Symbol;
use crate::{
    bits::{BitReader, Bits},
    error::{Error, Halt},
};

/// An index into the list of nodes, heaviest first.
pub(crate) type Place = usize;

pub(crate) const ROOT: Place = 0;

/// How many children a branch has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arity {
    #[cfg_attr(
        not(feature = "std"),
        allow(dead_code, reason = "binary streams use the fast trees")
    )]
    Binary,
    Ternary,
}

impl Arity {
    pub(crate) const fn children(self) -> usize {
        match self {
            Self::Binary => 2,
            Self::Ternary => 3,
        }
    }

    /// The bits that send one edge.
    pub(crate) const fn edge_bits(self) -> u32 {
        match self {
            Self::Binary => 1,
            Self::Ternary => 2,
        }
    }

    /// The nodes of the smallest full tree that has room for this many leaves.
    const fn nodes_for(self, leaves: usize) -> usize {
        let branches = leaves.saturating_sub(1).div_ceil(self.children() - 1);
        1 + branches * self.children()
    }
}

/// How a tree restores the sibling property after a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Update {
    Fgk,
    Vitter,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub(crate) weight: u64,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The weightless leaf that stands for every symbol not yet seen.
    Escape,
    /// A weightless leaf that fills a ternary branch until a symbol takes it.
    Dummy,
    Symbol(Symbol),
    /// An internal node. Its children follow one another from the place of the heaviest.
    Branch {
        heaviest_child: u16,
    },
}

impl Node {
    const fn weightless(kind: Kind) -> Self {
        Self { weight: 0, kind }
    }

    pub(crate) fn is_leaf(self) -> bool {
        !matches!(self.kind, Kind::Branch { .. })
    }
}

/// An adaptive Huffman tree. It allocates only when it is made.
#[derive(Debug)]
pub(crate) struct PlainTree {
    arity: Arity,
    update: Update,
    /// The nodes by place. The first `len` are in use, and the last of those is the escape.
    nodes: Box<[Node]>,
    len: usize,
    /// The parent's place, for each place. A node that moves takes its children along, and gets
    /// the parent of the place that it moves to.
    parents: Box<[u16]>,
    /// The place of each symbol's leaf.
    leaf_places: Box<[Option<u16>]>,
}

impl PlainTree {
    /// A lone escape, with room for symbols below `alphabet`.
    pub(crate) fn new(arity: Arity, update: Update, alphabet: usize) -> Self {
        let capacity = arity.nodes_for(alphabet + 1);
        Self {
            arity,
            update,
            nodes: vec![Node::weightless(Kind::Escape); capacity].into(),
            len: 1,
            parents: vec![0; capacity].into(),
            leaf_places: vec![None; alphabet].into(),
        }
    }

    /// What [`new`](Self::new) allocates.
    pub(crate) fn heap_bytes(arity: Arity, alphabet: usize) -> usize {
        arity.nodes_for(alphabet + 1) * (size_of::<Node>() + size_of::<u16>())
            + alphabet * size_of::<Option<u16>>()
    }

    /// The nodes by place.
    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes[..self.len]
    }

    /// The symbols seen and their weights, heaviest first.
    pub(crate) fn weights(&self) -> impl Iterator<Item = (Symbol, u64)> {
        self.nodes().iter().filter_map(|node| match node.kind {
            Kind::Symbol(symbol) => Some((symbol, node.weight)),
            _ => None,
        })
    }

    /// Every leaf and its depth, heaviest first. The escape comes last.
    #[cfg(any(feature = "std", test))]
    pub(crate) fn leaves(&self) -> impl Iterator<Item = (Node, usize)> {
        let leaves = (ROOT..self.len).filter(|&place| self.nodes[place].is_leaf());
        leaves.map(|place| (self.nodes[place], self.depth(place)))
    }

    /// The leaf whose path sends `symbol`: its own, or the escape if it is new.
    pub(crate) fn leaf_for(&self, symbol: Symbol) -> Place {
        self.leaf_places[usize::from(symbol)].map_or(self.len - 1, Place::from)
    }

    /// The places of a node's children, heaviest first; none for a leaf.
    pub(crate) fn children(&self, place: Place) -> Range<Place> {
        match self.nodes[place].kind {
            Kind::Branch { heaviest_child } => self.family(heaviest_child.into()),
            _ => 0..0,
        }
    }

    #[cfg(any(feature = "std", test))]
    pub(crate) fn depth(&self, place: Place) -> usize {
        self.edges_above(place).count()
    }

    /// The labels of the edges from `place` up to the root. A branch's lightest child is on the
    /// left, and has the label 0.
    pub(crate) fn edges_above(&self, mut place: Place) -> impl Iterator<Item = u8> {
        iter::from_fn(move || {
            let parent = self.parent(place)?;
            let label = self.children(parent).end - 1 - place;
            place = parent;
            Some(label as u8)
        })
    }

    /// The path from the root to the leaf for `symbol`. It fits [`Bits`] while the root weighs
    /// less than 2^26.
    pub(crate) fn path(&self, symbol: Symbol) -> Bits {
        self.edges_above(self.leaf_for(symbol))
            .map(|label| Bits::new(label.into(), self.arity.edge_bits()))
            .fold(Bits::EMPTY, |below, edge| edge.then(below))
    }

    /// Follows a path from the root, an edge at a time, to a leaf.
    pub(crate) fn walk(&self, input: &mut BitReader<'_>) -> Result<Place, Halt> {
        let mut place = ROOT;
        while !self.nodes[place].is_leaf() {
            let label = input.read(self.arity.edge_bits())?;
            let child = self.children(place).nth_back(label as usize);
            place = child.ok_or(Error::UnusedPair)?;
        }
        Ok(place)
    }

    fn parent(&self, place: Place) -> Option<Place> {
        (place != ROOT).then(|| self.parents[place].into())
    }

    fn family(&self, heaviest: Place) -> Range<Place> {
        heaviest..heaviest + self.arity.children()
    }

    /// Puts `node` at `place`, and tells whatever points to it.
    fn put(&mut self, place: Place, node: Node) {
        self.nodes[place] = node;
        if let Kind::Symbol(symbol) = node.kind {
            self.leaf_places[usize::from(symbol)] = Some(place as u16);
        }
        for child in self.children(place) {
            self.parents[child] = place as u16;
        }
    }

    /// Exchanges two nodes. Each keeps its children.
    fn exchange(&mut self, place: Place, other: Place) {
        let (node, other_node) = (self.nodes[place], self.nodes[other]);
        self.put(other, node);
        self.put(place, other_node);
    }
}

impl Clone for PlainTree {
    fn clone(&self) -> Self {
        Self {
            nodes: self.nodes.clone(),
            parents: self.parents.clone(),
            leaf_places: self.leaf_places.clone(),
            ..*self
        }
    }

    /// Unlike the derived form, this reuses the allocations of a tree of the same size.
    fn clone_from(&mut self, source: &Self) {
        (self.arity, self.update, self.len) = (source.arity, source.update, source.len);
        self.nodes.clone_from(&source.nodes);
        self.parents.clone_from(&source.parents);
        self.leaf_places.clone_from(&source.leaf_places);
    }
}
