//! What must hold of an adaptive tree between any two updates.

use super::{Arity, Kind, PlainTree, ROOT, Update};

impl PlainTree {
    /// Panics unless this is a well-formed tree with the sibling property, and Λ's too if it is Λ's.
    pub(crate) fn assert_invariants(&self) {
        self.assert_links();

        let nodes = self.nodes();
        let weightless = nodes.iter().filter(|node| node.weight == 0);
        let weightless = weightless.map(|node| node.kind);
        let symbols = self.weights().count();
        if self.arity == Arity::Ternary && symbols % 2 == 1 {
            assert!(weightless.eq([Kind::Dummy, Kind::Escape]));
        } else {
            assert!(weightless.eq([Kind::Escape]));
        }
        assert_eq!(self.leaf_places.iter().flatten().count(), symbols);
        assert!(
            nodes.iter().rev().is_sorted_by_key(|node| node.weight),
            "the sibling property is broken"
        );

        if self.update == Update::Vitter {
            let lightest_first = nodes.iter().rev();
            assert!(
                lightest_first.is_sorted_by_key(|node| (node.weight, !node.is_leaf())),
                "a leaf is ahead of a branch of its weight"
            );
            assert!(
                self.parents[ROOT + 1..self.len].is_sorted(),
                "the places do not run level by level"
            );
        }
    }

    fn assert_links(&self) {
        let mut children_found = 0;
        for (place, node) in self.nodes().iter().enumerate() {
            if let Kind::Symbol(symbol) = node.kind {
                assert_eq!(self.leaf_for(symbol), place);
            }
            if node.is_leaf() {
                continue;
            }
            let children = self.children(place);
            assert!(place < children.start);
            assert_eq!((children.start - 1) % self.arity.children(), 0);
            let weights = self.nodes()[children.clone()].iter();
            assert_eq!(node.weight, weights.map(|child| child.weight).sum::<u64>());
            for child in children {
                assert_eq!(self.parent(child), Some(place));
                children_found += 1;
            }
        }
        assert_eq!(children_found, self.len - 1);
    }
}
