//! A small FGK tree, for a context that sees a few symbols of a huge alphabet.
//!
//! The nodes are numbered by weight, heaviest first, and nodes 2k − 1 and 2k are siblings. That is the
//! sibling property, and the update keeps it after every symbol.
//!
//! The usual tree has links, and is walked a bit at a time, with a branch that is hard to predict at each
//! level. This one keeps each node's codeword instead. A node is on a leaf's path if its codeword is a
//! prefix of the leaf's, so one vector comparison finds the whole path, and the leaf is its last node.

#[cfg(feature = "__internals")]
pub(crate) mod plain;
mod saved;
#[cfg(test)]
mod tests;

use crate::{bits::Bits, cpu::Lanes};

/// The most leaves, with the escape.
const LEAVES: usize = 32;
const MAX_NODES: usize = 2 * LEAVES - 1;

/// A tree is halved when the root's heavier child reaches this, so that weights fit a byte.
const HALVING_WEIGHT: u8 = u8::MAX;

/// The longest codeword. One of 13 bits needs a root that weighs 610, the 15th Fibonacci number, and halving
/// keeps the root below 510.
pub(crate) const MAX_LEN: u32 = 12;

/// The symbol of the leaf that stands for all those that have none.
pub(crate) const ESCAPE: u32 = u32::MAX;

/// What a node that is not a leaf has in place of a leaf's number.
const BRANCH: u8 = u8::MAX;

/// The root's code.
const ROOT: u16 = 1 << 15;

#[derive(Clone, Copy)]
#[repr(C)] // The arrays that vectors load come first, so that they are aligned if the tree is.
pub(crate) struct SmallFgk {
    /// By node: its codeword in the high end, then a 1, then zeros. Read as a number, that is the middle of
    /// the range of 16-bit words that begin with the codeword.
    codes: [u16; 64],
    /// By node: the number of its leaf, or [`BRANCH`].
    leaves: [u8; 64],
    /// By leaf. The first is the escape.
    symbols: [u32; LEAVES],
    /// By node. Nothing depends on the root's once it has children, and it may wrap.
    weights: [u8; 65],
    nodes: u8,
}

/// A leaf that has been found but not yet counted.
#[derive(Clone, Copy)]
pub(crate) struct Sighting {
    pub(crate) symbol: u32,
    pub(crate) codeword: Bits,
    /// A bit for each node from the root to the leaf.
    path: u64,
}

impl SmallFgk {
    /// A lone escape, whose codeword has no bits.
    pub(crate) const EMPTY: Self = {
        let mut tree = Self {
            codes: [0; 64],
            leaves: [BRANCH; 64],
            symbols: [ESCAPE; LEAVES],
            weights: [0; 65],
            nodes: 1,
        };
        (tree.codes[0], tree.leaves[0], tree.weights[0]) = (ROOT, 0, 1);
        tree
    };

    /// The leaf whose codeword opens `word`.
    #[inline(always)]
    pub(crate) fn read(&self, lanes: Lanes, word: u64) -> Sighting {
        let path = self.path(lanes, (word >> 48) as u16);
        self.sighting(last(path), path)
    }

    /// The leaf of `symbol`, or the escape if it has none.
    #[inline(always)]
    pub(crate) fn find(&self, lanes: Lanes, symbol: u32) -> Sighting {
        let node = self.node_of(lanes, lanes.position(&self.symbols, symbol) % LEAVES);
        self.sighting(node, self.path(lanes, self.codes[node]))
    }

    #[inline(always)]
    pub(crate) fn contains(&self, lanes: Lanes, symbol: u32) -> bool {
        lanes.position(&self.symbols, symbol) < LEAVES
    }

    /// The length of `symbol`'s codeword, if it has one.
    #[inline(always)]
    pub(crate) fn code_len(&self, lanes: Lanes, symbol: u32) -> Option<u32> {
        let leaf = lanes.position(&self.symbols, symbol);
        (leaf < LEAVES).then_some(depth(self.codes[self.node_of(lanes, leaf)]))
    }

    /// Counts what has just been found.
    ///
    /// A node may gain weight only if it is the *leader*, the first node of its weight. So from the leaf up,
    /// each node that is not changes places with its leader. That leaves the weights as they are.
    #[inline(always)]
    pub(crate) fn count(&mut self, lanes: Lanes, Sighting { mut path, .. }: Sighting) {
        let ([before @ .., _], [_, after @ ..]) = (&self.weights, &self.weights);
        let followers = lanes.equal(before, after) << 1 & !0b11;
        while path & followers != 0 {
            let (leaf, node) = (last(path), last(path & followers));
            let leader = last(!followers & (u64::MAX >> (63 - node)));
            self.swap(node, leader);
            let leaf = if node == leaf { leader } else { leaf };
            path = self.path(lanes, self.codes[leaf]);
        }
        let [weights @ .., _] = &mut self.weights;
        lanes.increment(weights, path);
        if self.weights[1] == HALVING_WEIGHT {
            self.halve();
        }
    }

    /// Gives `symbol` a leaf, after the escape has been counted for it, and counts that. The last node
    /// becomes the parent of its own leaf and the new one. In a full tree the last symbol gives up its leaf.
    #[inline(always)]
    pub(crate) fn add(&mut self, lanes: Lanes, symbol: u32) {
        let last = usize::from(self.nodes) - 1;
        let node = if last + 1 == MAX_NODES {
            last - usize::from(self.leaves[last] == 0)
        } else {
            self.link(last, last + 1);
            self.weights[last + 1] = self.weights[last];
            self.leaves[last + 1] = core::mem::replace(&mut self.leaves[last], BRANCH);
            self.leaves[last + 2] = (last / 2 + 1) as u8;
            self.nodes += 2;
            last + 2
        };
        self.symbols[usize::from(self.leaves[node]) % LEAVES] = symbol;
        self.count(
            lanes,
            self.sighting(node, self.path(lanes, self.codes[node])),
        );
    }

    #[inline(always)]
    fn path(&self, lanes: Lanes, word: u16) -> u64 {
        lanes.prefixes(&self.codes, self.nodes.into(), word)
    }

    #[inline(always)]
    fn node_of(&self, lanes: Lanes, leaf: usize) -> usize {
        lanes
            .equal(&self.leaves, &[leaf as u8; 64])
            .trailing_zeros() as usize
            % 64
    }

    #[inline(always)]
    fn sighting(&self, node: usize, path: u64) -> Sighting {
        let len = path.count_ones() - 1;
        Sighting {
            symbol: self.symbols[usize::from(self.leaves[node]) % LEAVES],
            codeword: Bits::new(u64::from(self.codes[node]) >> (16 - len), len),
            path,
        }
    }

    /// Exchanges what hangs from two nodes of equal weight. Each descendant keeps its place within the
    /// range of its subtree, which moves and is scaled.
    #[inline(always)]
    fn swap(&mut self, one: usize, other: usize) {
        self.leaves.swap(one, other);
        if self.leaves[one].max(self.leaves[other]) != BRANCH {
            return;
        }
        let moved = |code: u16, from: u16, to: u16| {
            let offset = code.wrapping_sub(from) as i16;
            let is_below = offset != 0 && offset.unsigned_abs() < half_range(from);
            let scaled = (offset << depth(from)) >> depth(to);
            let change = to.wrapping_add(scaled as u16) ^ code;
            if is_below { change } else { 0 }
        };
        let (one, other) = (self.codes[one], self.codes[other]);
        for code in &mut self.codes {
            *code ^= moved(*code, one, other) | moved(*code, other, one);
        }
    }

    /// Makes `first` and the node after it the children of `parent`.
    #[inline(always)]
    fn link(&mut self, parent: usize, first: usize) {
        let code = self.codes[parent];
        self.codes[first] = code - half_range(code) / 2;
        self.codes[first + 1] = code + half_range(code) / 2;
    }

    /// Halves each leaf's weight, rounding up, and builds Huffman's tree from two queues, last node first.
    #[cold]
    fn halve(&mut self) {
        const NONE_LEFT: u16 = u16::MAX;

        let nodes = usize::from(self.nodes);
        let (mut leaves, mut len) = ([(NONE_LEFT, BRANCH); LEAVES + 1], 0);
        for node in (0..nodes).rev() {
            leaves[len] = (u16::from(self.weights[node].div_ceil(2)), self.leaves[node]);
            len += usize::from(self.leaves[node] != BRANCH);
        }
        leaves[len] = (NONE_LEFT, BRANCH);

        let mut pairs = [NONE_LEFT; LEAVES];
        let (mut next_leaf, mut next_pair) = (0, 0);
        for node in (0..nodes).rev() {
            let (leaf, pair) = (leaves[next_leaf], (pairs[next_pair], BRANCH));
            let takes_leaf = leaf.0 <= pair.0;
            let (weight, leaf) = if takes_leaf { leaf } else { pair };
            (self.weights[node], self.leaves[node]) = (weight as u8, leaf);
            next_leaf += usize::from(takes_leaf);
            next_pair += usize::from(!takes_leaf);
            if node % 2 == 1 {
                pairs[(nodes - node) / 2 - 1] = weight + u16::from(self.weights[node + 1]);
            }
        }
        let mut first = 1;
        for node in 0..nodes {
            if self.leaves[node] == BRANCH {
                self.link(node, first);
                first += 2;
            }
        }
    }
}

/// The highest node in a mask.
#[inline(always)]
fn last(nodes: u64) -> usize {
    (nodes | 1).ilog2() as usize
}

#[inline(always)]
fn depth(code: u16) -> u32 {
    15 - code.trailing_zeros() % 16
}

/// Half the number of 16-bit words that begin with a node's codeword.
#[inline(always)]
fn half_range(code: u16) -> u16 {
    code & code.wrapping_neg()
}
