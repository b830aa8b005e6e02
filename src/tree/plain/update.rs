//! Counting one more symbol: the procedures that Vitter's paper calls Update, in both versions.
//!
//! Every node from the symbol's leaf to the root gains 1. A node may gain only where that keeps
//! the list in order, so it first moves ahead of the nodes that it is about to outweigh.

use super::{Kind, Node, Place, PlainTree, ROOT, Symbol, Update};

/// A change in the order of the nodes. Each node takes its subtree along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// Two nodes of equal weight change places.
    Swap { from: Place, to: Place },
    /// A node goes ahead of a block, whose nodes each fall back one place.
    Slide { from: Place, to: Place },
}

impl PlainTree {
    /// Counts one more `symbol`.
    pub(crate) fn update(&mut self, symbol: Symbol) {
        self.update_observed(symbol, &mut |_, _| {});
    }

    /// Counts one more `symbol`, and shows `observe` each move just before it is made.
    pub(crate) fn update_observed(&mut self, symbol: Symbol, observe: &mut impl Observer) {
        if self.leaf_places[usize::from(symbol)].is_none() {
            self.grow(symbol);
        }
        let leaf = self.leaf_for(symbol);
        match self.update {
            Update::Fgk => self.update_fgk(leaf, observe),
            Update::Vitter => self.update_vitter(leaf, observe),
        }
    }

    /// Gives `symbol` a weightless leaf: the dummy if there is one, else the right child of a new
    /// branch that takes the escape's place and has the escape on its left.
    fn grow(&mut self, symbol: Symbol) {
        let leaf = Node::weightless(Kind::Symbol(symbol));
        let escape = self.len - 1;
        if escape != ROOT && self.nodes[escape - 1].kind == Kind::Dummy {
            return self.put(escape - 1, leaf);
        }
        let children = self.family(self.len);
        self.len = children.end;
        self.nodes[children.clone()].fill(Node::weightless(Kind::Dummy));
        self.put(children.start, leaf);
        self.put(children.end - 1, Node::weightless(Kind::Escape));
        let heaviest_child = children.start as u16;
        self.put(escape, Node::weightless(Kind::Branch { heaviest_child }));
    }

    /// FGK: each node changes places with the first node of its weight, and then gains.
    fn update_fgk(&mut self, mut place: Place, observe: &mut impl Observer) {
        // A leaf cannot change places with its own parent, so it first looks among leaves only.
        if self.parent_of_equal_weight(place).is_some() {
            let first_leaf = self.equals(place).filter(|&at| self.nodes[at].is_leaf());
            place = self.swap(place, first_leaf.min().unwrap_or(place), observe);
        }
        // If it is the only leaf of its weight, its parent is next in the list and gains too.
        if let Some(parent) = self.parent_of_equal_weight(place) {
            self.nodes[place].weight += 1;
            place = parent;
        }
        let mut next = Some(place);
        while let Some(place) = next {
            let leader = self.equals(place).min().unwrap_or(place);
            self.swap(place, leader, observe);
            self.nodes[leader].weight += 1;
            next = self.parent(leader);
        }
    }

    /// Λ: as well as the sibling property, the branches of each weight stay ahead of its leaves.
    /// A *block* is the leaves, or the branches, of one weight, and its *leader* is the first.
    fn update_vitter(&mut self, leaf: Place, observe: &mut impl Observer) {
        let leader = self.ahead_of_block(leaf, true, self.nodes[leaf].weight);
        let leaf = self.swap(leaf, leader, observe);

        // A leaf as heavy as its parent would slide past it, so it waits until the parent has gained.
        let parent = self.parent_of_equal_weight(leaf);
        let mut next = parent.or(Some(leaf));
        while let Some(place) = next {
            next = self.slide_and_increment(place, observe);
        }
        if parent.is_some() {
            self.slide_and_increment(leaf, observe);
        }
    }

    /// Adds 1 to the leader of a block, and returns the parent that is now 1 too light.
    fn slide_and_increment(&mut self, from: Place, observe: &mut impl Observer) -> Option<Place> {
        let node = self.nodes[from];
        let to = if node.is_leaf() {
            self.ahead_of_block(from, false, node.weight)
        } else {
            self.ahead_of_block(from, true, node.weight + 1)
        };
        if to != from {
            observe(self, Move::Slide { from, to });
            for place in (to..from).rev() {
                self.put(place + 1, self.nodes[place]);
            }
            self.put(to, node);
        }
        self.nodes[to].weight += 1;

        // A leaf passed nodes of its old weight, so only its new place is heavier than it was.
        // A branch passed nodes of its new weight, so only its old place is.
        self.parent(if node.is_leaf() { to } else { from })
    }

    /// The first place of the leaves, or branches, of `weight` that stand just ahead of `place`;
    /// `place` itself if there are none.
    fn ahead_of_block(&self, place: Place, of_leaves: bool, weight: u64) -> Place {
        let in_block = |node: &&Node| node.is_leaf() == of_leaves && node.weight == weight;
        let ahead = self.nodes[..place].iter().rev();
        place - ahead.take_while(in_block).count()
    }

    /// The places ahead of `place` whose nodes have its weight.
    fn equals(&self, place: Place) -> impl Iterator<Item = Place> {
        let weight = self.nodes[place].weight;
        let ahead = (ROOT..place).rev();
        ahead.take_while(move |&at| self.nodes[at].weight == weight)
    }

    /// The parent of a leaf whose siblings weigh nothing. The papers say "the sibling of the
    /// 0-node", which is the same thing in a binary tree.
    fn parent_of_equal_weight(&self, leaf: Place) -> Option<Place> {
        self.parent(leaf)
            .filter(|&parent| self.nodes[parent].weight == self.nodes[leaf].weight)
    }

    /// Exchanges two subtrees of equal weight, neither within the other, and returns `to`.
    fn swap(&mut self, from: Place, to: Place, observe: &mut impl Observer) -> Place {
        if from != to {
            observe(self, Move::Swap { from, to });
            self.exchange(from, to);
        }
        to
    }
}

/// Is shown a tree and the move that it is about to make.
pub(crate) trait Observer: FnMut(&PlainTree, Move) {}

impl<F: FnMut(&PlainTree, Move)> Observer for F {}
