//! How an FGK tree differs from the one that is rebuilt from its leaves.
//!
//! All Huffman trees over the same leaves have the same weight at each place. Λ also fixes which node of
//! a weight stands where, but under FGK that depends on the order in which the symbols came. So a
//! snapshot gives the swaps, one for each place, that lead from the rebuilt tree to the real one.

use alloc::vec::Vec;

use super::plain::{Kind, Node, Place};
use crate::serial::{ByteReader, Malformed, put_number};

/// A tree's nodes by place: the root at 0, and the weightless leaves last.
pub(super) trait NodeList {
    fn node(&self, place: Place) -> Node;

    /// Exchanges two nodes of one weight. Each keeps its children.
    fn exchange(&mut self, place: Place, other: Place);

    /// How many nodes have any weight.
    fn weighty(&self) -> usize {
        (0..Place::MAX)
            .take_while(|&place| self.node(place).weight > 0)
            .count()
    }
}

pub(super) fn save<T: NodeList>(tree: &T, rebuilt: &mut T, out: &mut Vec<u8>) {
    let places = tree.weighty();
    for place in 0..places {
        let other = (place..places)
            .find(|&other| rebuilt.node(other) == tree.node(place))
            .expect("the trees differ only in their ties");
        put_number(out, (other - place) as u64);
        rebuilt.exchange(place, other);
    }
}

pub(super) fn load(
    rebuilt: &mut impl NodeList,
    saved: &mut ByteReader<'_>,
) -> Result<(), Malformed> {
    let places = rebuilt.weighty();
    for place in 0..places {
        let other = place + saved.size(places - 1 - place)?;
        let Node { weight, kind } = rebuilt.node(other);
        if weight != rebuilt.node(place).weight {
            return Err(Malformed("a tree swaps nodes of different weights"));
        }
        if matches!(kind, Kind::Branch { heaviest_child } if Place::from(heaviest_child) <= place) {
            return Err(Malformed("a branch is not ahead of its children"));
        }
        rebuilt.exchange(place, other);
    }
    Ok(())
}
