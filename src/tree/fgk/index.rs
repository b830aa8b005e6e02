//! Finding a leaf quickly: the encoder by its symbol, the decoder by the bits that lead to it.

use core::fmt::Debug;

use super::nodes::{Content, Nodes, Place, ROOT};
use crate::{
    bits::{Bits, leading},
    tree::Symbol,
};

/// A table that is derived from the nodes.
pub(crate) trait Index: Clone + Debug + PartialEq + Send + Sync + 'static {
    fn new<const SLOTS: usize>(nodes: &Nodes<SLOTS>) -> Self;

    /// Catches up with a change of what stands at two places.
    fn repair<const SLOTS: usize>(&mut self, nodes: &Nodes<SLOTS>, place: Place, other: Place);
}

/// The place of each symbol's leaf, or 0 if it has none.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LeafPlaces<const SYMBOLS: usize>([u16; SYMBOLS]);

impl<const SYMBOLS: usize> LeafPlaces<SYMBOLS> {
    #[inline(always)]
    pub(super) fn find(&self, symbol: Symbol) -> Option<Place> {
        Some(self.0[usize::from(symbol)].into()).filter(|&place| place != 0)
    }
}

impl<const SYMBOLS: usize> Index for LeafPlaces<SYMBOLS> {
    fn new<const SLOTS: usize>(nodes: &Nodes<SLOTS>) -> Self {
        let mut places = [0; SYMBOLS];
        for (place, leaf) in nodes.leaves() {
            places[usize::from(leaf.symbol)] = place as u16;
        }
        Self(places)
    }

    #[inline]
    fn repair<const SLOTS: usize>(&mut self, nodes: &Nodes<SLOTS>, place: Place, other: Place) {
        for place in [place, other] {
            if let Content::Leaf(symbol) = nodes.content(place) {
                self.0[usize::from(symbol)] = place as u16;
            }
        }
    }
}

/// The bits that one look-up follows. Each further bit doubles the cost of moving a branch.
const SHORTCUT_BITS: u32 = 8;

/// Where each string of [`SHORTCUT_BITS`] bits leads: to a leaf, or to a branch at that depth.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shortcuts {
    places: [u16; 1 << SHORTCUT_BITS],
    depths: [u8; 1 << SHORTCUT_BITS],
}

impl Shortcuts {
    /// The place that the first bits of `word` lead to, and how many of them it takes.
    #[inline(always)]
    pub(super) fn follow(&self, word: u64) -> (Place, u32) {
        let entry = leading(word, SHORTCUT_BITS) as usize;
        (self.places[entry].into(), self.depths[entry].into())
    }

    /// Writes every entry that starts with `path`, which leads to `place`.
    fn fill<const SLOTS: usize>(&mut self, nodes: &Nodes<SLOTS>, place: Place, path: Bits) {
        let spare_bits = SHORTCUT_BITS - path.len;
        match nodes.content(place) {
            Content::Branch { left } if spare_bits > 0 => {
                self.fill(nodes, left, path.then(Bits::new(0, 1)));
                self.fill(nodes, left - 1, path.then(Bits::new(1, 1)));
            }
            _ => {
                let first = (path.value as usize) << spare_bits;
                for entry in first..first + (1 << spare_bits) {
                    self.places[entry] = place as u16;
                    self.depths[entry] = path.len as u8;
                }
            }
        }
    }
}

impl Index for Shortcuts {
    fn new<const SLOTS: usize>(nodes: &Nodes<SLOTS>) -> Self {
        let mut shortcuts = Self {
            places: [0; 1 << SHORTCUT_BITS],
            depths: [0; 1 << SHORTCUT_BITS],
        };
        shortcuts.fill(nodes, ROOT, Bits::EMPTY);
        shortcuts
    }

    #[inline]
    fn repair<const SLOTS: usize>(&mut self, nodes: &Nodes<SLOTS>, place: Place, other: Place) {
        let is_leaf = |place| matches!(nodes.content(place), Content::Leaf(_));
        if is_leaf(place) && is_leaf(other) {
            return;
        }
        for place in [place, other] {
            let path = nodes.path(place);
            if path.len < SHORTCUT_BITS {
                self.fill(nodes, place, path);
            }
        }
    }
}
