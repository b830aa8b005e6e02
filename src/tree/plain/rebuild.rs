//! Building a whole tree from its leaves, with two queues and in place.

use super::{Kind, Node, Place, PlainTree, ROOT, Symbol};

impl PlainTree {
    /// Halves every weight, rounding up so that none becomes 0. The leaves keep their order.
    pub(crate) fn halve(&mut self) {
        let mut leaves = 0;
        for place in ROOT..self.len {
            let Node { weight, kind } = self.nodes[place];
            if let Kind::Symbol(_) = kind {
                let weight = weight.div_ceil(2);
                self.nodes[leaves] = Node { weight, kind };
                leaves += 1;
            }
        }
        self.push_escape_and_merge(leaves);
    }

    /// Becomes the tree of these symbols and weights, which come heaviest first, and an escape.
    pub(crate) fn rebuild(&mut self, weights: impl Iterator<Item = (Symbol, u64)>) {
        let leaves = self.list(weights);
        self.push_escape_and_merge(leaves);
    }

    /// Huffman's tree of a whole text, from the count of each byte. It has no escape, so it cannot
    /// be updated, unless no byte occurs: then it is a lone escape. Of two bytes with one count,
    /// the lower counts as the heavier.
    #[cfg(feature = "std")]
    pub(crate) fn of_counts(arity: super::Arity, counts: &[u64; 256]) -> Self {
        let mut weights: alloc::vec::Vec<_> = (0..).zip(*counts).collect();
        weights.retain(|&(_, weight)| weight > 0);
        weights.sort_by_key(|&(_, weight)| core::cmp::Reverse(weight));

        let mut tree = Self::new(arity, super::Update::Vitter, counts.len());
        if !weights.is_empty() {
            let symbols = tree.list(weights.into_iter());
            let leaves = tree.pad(symbols, symbols);
            tree.merge(leaves);
        }
        tree
    }

    /// Writes the leaves to the first places, and returns their number.
    fn list(&mut self, weights: impl Iterator<Item = (Symbol, u64)>) -> usize {
        self.leaf_places.fill(None);
        let mut leaves = 0;
        for (symbol, weight) in weights {
            let kind = Kind::Symbol(symbol);
            self.nodes[leaves] = Node { weight, kind };
            leaves += 1;
        }
        leaves
    }

    fn push_escape_and_merge(&mut self, symbols: usize) {
        let leaves = self.pad(symbols, symbols + 1);
        self.nodes[leaves - 1] = Node::weightless(Kind::Escape);
        self.merge(leaves);
    }

    /// Adds dummies after the first `symbols` places, up to the fewest leaves, `at_least` or more,
    /// that make a full tree. Returns that number.
    fn pad(&mut self, symbols: usize, at_least: usize) -> usize {
        let nodes = self.arity.nodes_for(at_least);
        let leaves = nodes - nodes / self.arity.children();
        self.nodes[symbols..leaves].fill(Node::weightless(Kind::Dummy));
        leaves
    }

    /// Huffman's algorithm on the leaves in the first places, which are in order.
    ///
    /// The list fills from its light end. Each place takes the lightest leaf or the lightest branch
    /// that is waiting, the leaf if they tie, and each full group of siblings makes a new branch
    /// wait. The filled part never reaches the leaves that still wait.
    fn merge(&mut self, mut waiting_leaves: usize) {
        self.len = self.arity.nodes_for(waiting_leaves);
        // The groups from this place on have their parent in the list.
        let mut adopted = self.len;
        for place in (ROOT..self.len).rev() {
            let leaf = self.nodes[..waiting_leaves].last().copied();
            let branch = self.branch_over(place + 1, adopted);
            match (leaf, branch) {
                (Some(leaf), _) if branch.is_none_or(|branch| leaf.weight <= branch.weight) => {
                    waiting_leaves -= 1;
                    self.put(place, leaf);
                }
                (_, Some(branch)) => {
                    adopted -= self.arity.children();
                    self.put(place, branch);
                }
                (_, None) => unreachable!("a full tree has a node for every place"),
            }
        }
    }

    /// The parent for the last group of siblings in `start..end`, if a whole group is there.
    fn branch_over(&self, start: Place, end: Place) -> Option<Node> {
        let children = self.nodes[start..end]
            .rchunks_exact(self.arity.children())
            .next()?;
        let heaviest_child = (end - children.len()) as u16;
        Some(Node {
            weight: children.iter().map(|child| child.weight).sum(),
            kind: Kind::Branch { heaviest_child },
        })
    }
}
