//! The nodes of an FGK tree, in flat arrays and in order of weight.
//!
//! ```text
//! place    0      1      2      3     ...   ROOT   ROOT + 1   ROOT + 2   ...   the last
//!        spare  guard  spare  guard   ...   root    right       left     ...    escape
//! ```
//!
//! From the root on, the nodes stand heaviest first and siblings side by side. Left children have
//! even places, so a place's lowest bit is the label of the edge above it. The even places before
//! the root are a chain of spare ancestors for it, and the odd ones are guards that no weight
//! equals: a climb may overshoot the root without a test, and without finding a tie.

use crate::{
    bits::Bits,
    tree::{
        Leaf, Symbol,
        plain::{Kind, Node},
        ties::NodeList,
    },
};

/// An index into the arrays of nodes.
pub(super) type Place = usize;

/// The steps that every climb takes without a loop. They reach the root from most English letters.
const UNROLLED: usize = 7;

/// The root's place, which leaves room for the spare ancestors.
pub(super) const ROOT: Place = 2 * UNROLLED;

/// What stands for the escape among the symbols.
pub(super) const ESCAPE: Symbol = LEAF - 1;

/// Marks a content as a leaf's symbol.
const LEAF: u16 = 1 << 15;

const GUARD: u16 = u16::MAX;

#[derive(Clone, Copy)]
pub(super) enum Content {
    Leaf(Symbol),
    /// The right child stands just before the left one.
    Branch {
        left: Place,
    },
}

/// How far [`Nodes::climb`] came.
pub(super) enum Climb {
    /// Every node on `path` has gained, and the root too.
    Done { path: Bits },
    /// The node at `place` has to move before it gains. Those `below` it have gained.
    Tied { place: Place, below: Bits },
}

/// One number for each place. An array's length cannot yet be computed from a const parameter.
#[derive(Clone)]
struct ByPlace<const SLOTS: usize>([[u16; 2]; SLOTS]);

#[derive(Clone)]
pub(crate) struct Nodes<const SLOTS: usize> {
    weights: ByPlace<SLOTS>,
    parents: ByPlace<SLOTS>,
    /// A leaf's symbol plus [`LEAF`], or the place of a branch's left child.
    contents: ByPlace<SLOTS>,
    /// The last place in use.
    escape: u16,
}

impl<const SLOTS: usize> Nodes<SLOTS> {
    pub(super) fn new() -> Self {
        let mut nodes = Self {
            weights: ByPlace([[0; 2]; SLOTS]),
            parents: ByPlace([[0; 2]; SLOTS]),
            contents: ByPlace([[0; 2]; SLOTS]),
            escape: 0,
        };
        for place in (2..=ROOT).step_by(2) {
            nodes.weights[place - 1] = GUARD;
            nodes.parents[place] = place as u16 - 2;
        }
        nodes.merge(ROOT);
        nodes
    }

    #[inline(always)]
    pub(super) fn total(&self) -> u16 {
        self.weights[ROOT]
    }

    #[inline(always)]
    pub(super) fn escape(&self) -> Place {
        self.escape.into()
    }

    #[inline(always)]
    pub(super) fn parent(&self, place: Place) -> Place {
        self.parents[place].into()
    }

    #[inline(always)]
    pub(super) fn content(&self, place: Place) -> Content {
        match self.contents[place] {
            left @ ..LEAF => Content::Branch { left: left.into() },
            marked => Content::Leaf(marked - LEAF),
        }
    }

    /// The symbols' leaves and their places, heaviest first.
    pub(super) fn leaves(&self) -> impl Iterator<Item = (Place, Leaf)> {
        (ROOT..self.escape()).filter_map(|place| Some((place, self.leaf(place)?)))
    }

    /// The edges from the root to `place`.
    #[inline]
    pub(super) fn path(&self, mut place: Place) -> Bits {
        let mut path = Bits::EMPTY;
        while place != ROOT {
            path = edge_above(place).then(path);
            place = self.parent(place);
        }
        path
    }

    /// Adds 1 to a leaf and its ancestors, as long as none has to move.
    #[inline(always)]
    pub(super) fn climb(&mut self, mut place: Place) -> Climb {
        let mut below = Bits::EMPTY;
        for _ in 0..UNROLLED {
            if self.is_tied(place) {
                return Climb::Tied { place, below };
            }
            below = edge_above(place).then(below);
            place = self.increment(place);
        }
        while place >= ROOT {
            if self.is_tied(place) {
                return Climb::Tied { place, below };
            }
            below = edge_above(place).then(below);
            place = self.increment(place);
        }
        // The steps from the root on each took two places, and put a 0 in front of the path.
        let overshoot = (ROOT - place) as u32 / 2;
        let path = Bits::new(below.value, below.len - overshoot);
        Climb::Done { path }
    }

    /// Weights are in order, so a node that is lighter than the one before it leads its equals.
    #[inline(always)]
    pub(super) fn is_tied(&self, place: Place) -> bool {
        self.weights[place - 1] == self.weights[place]
    }

    /// Adds 1 to a node, and returns its parent.
    #[inline(always)]
    pub(super) fn increment(&mut self, place: Place) -> Place {
        self.weights[place] += 1;
        self.parent(place)
    }

    /// The first place with the weight of a tied node. The search gallops, because a tie is mostly
    /// of two nodes, but on flat data of hundreds.
    #[inline]
    pub(super) fn leader(&self, place: Place) -> Place {
        let weights = self.weights.0.as_flattened();
        let weight = weights[place];
        let (mut equal, mut stride) = (place - 1, 1);
        loop {
            let probe = equal.saturating_sub(stride).max(ROOT - 1);
            if weights[probe] != weight {
                let unknown = &weights[probe + 1..equal];
                return probe + 1 + unknown.partition_point(|&other| other > weight);
            }
            (equal, stride) = (probe, 2 * stride);
        }
    }

    /// Exchanges two subtrees of equal weight. Neither may contain the other.
    #[inline]
    pub(super) fn swap(&mut self, place: Place, other: Place) {
        let (content, other_content) = (self.contents[place], self.contents[other]);
        self.put(place, other_content);
        self.put(other, content);
    }

    /// Turns the escape into a branch over itself and a weightless leaf, whose place is returned.
    pub(super) fn split_escape(&mut self, symbol: Symbol) -> Place {
        let branch = self.escape();
        self.escape += 2;
        self.put_leaf(branch + 1, symbol, 0);
        self.put_leaf(branch + 2, ESCAPE, 0);
        self.put(branch, self.escape);
        branch + 1
    }

    /// Becomes the tree of these leaves, which come heaviest first.
    pub(super) fn rebuild(&mut self, leaves: impl Iterator<Item = Leaf>) {
        let mut end = ROOT;
        for leaf in leaves {
            self.put_leaf(end, leaf.symbol, leaf.weight);
            end += 1;
        }
        self.merge(end);
    }

    pub(super) fn halve(&mut self) {
        let mut end = ROOT;
        for place in ROOT..self.escape() {
            if let Some(leaf) = self.leaf(place) {
                self.put_leaf(end, leaf.symbol, leaf.weight.div_ceil(2));
                end += 1;
            }
        }
        self.merge(end);
    }

    /// Builds the tree of the leaves in `ROOT..end` and the escape, from the light end and in
    /// place. The two queues are the leaves not yet moved and the siblings not yet adopted.
    fn merge(&mut self, mut end: Place) {
        let escape = end + (end - ROOT);
        self.escape = escape as u16;
        self.put_leaf(escape, ESCAPE, 0);

        let mut left = escape;
        for place in (ROOT..escape).rev() {
            let has_siblings = left - 1 > place;
            let siblings = has_siblings.then(|| self.weights[left] + self.weights[left - 1]);
            // Once no leaf is left, this is the guard before the root, which outweighs any siblings.
            let leaf = self.weights[end - 1];
            if let Some(weight) = siblings.filter(|&weight| weight < leaf) {
                self.weights[place] = weight;
                self.put(place, left as u16);
                left -= 2;
            } else {
                end -= 1;
                self.weights[place] = leaf;
                self.put(place, self.contents[end]);
            }
        }
        // A spare ancestor gains no more often than the root, so this keeps it below its guard.
        for spare in (0..ROOT).step_by(2) {
            self.weights[spare] = 0;
        }
    }

    fn leaf(&self, place: Place) -> Option<Leaf> {
        let weight = self.weights[place];
        match self.content(place) {
            Content::Leaf(symbol) => Some(Leaf { symbol, weight }),
            Content::Branch { .. } => None,
        }
    }

    fn put_leaf(&mut self, place: Place, symbol: Symbol, weight: u16) {
        self.contents[place] = LEAF + symbol;
        self.weights[place] = weight;
    }

    #[inline]
    fn put(&mut self, place: Place, content: u16) {
        self.contents[place] = content;
        if let Content::Branch { left } = self.content(place) {
            self.parents[left] = place as u16;
            self.parents[left - 1] = place as u16;
        }
    }

    pub(super) fn assert_sibling_property(&self) {
        assert!(matches!(self.content(self.escape()), Content::Leaf(ESCAPE)));
        assert_eq!(self.weights[self.escape()], 0);
        assert_eq!(2 * self.leaves().count(), self.escape() - ROOT);
        for place in ROOT..self.escape() {
            assert!(self.weights[place] >= self.weights[place + 1].max(1));
            if let Content::Branch { left } = self.content(place) {
                assert!(left.is_multiple_of(2) && place < left - 1 && left <= self.escape());
                assert_eq!([self.parent(left), self.parent(left - 1)], [place; 2]);
                let children = self.weights[left] + self.weights[left - 1];
                assert_eq!(self.weights[place], children);
            }
        }
    }
}

impl<const SLOTS: usize> NodeList for Nodes<SLOTS> {
    fn node(&self, from_root: usize) -> Node {
        let kind = match self.content(ROOT + from_root) {
            Content::Leaf(symbol) => Kind::Symbol(symbol),
            Content::Branch { left } => Kind::Branch {
                heaviest_child: (left - 1 - ROOT) as u16,
            },
        };
        let weight = self.weights[ROOT + from_root].into();
        Node { weight, kind }
    }

    fn exchange(&mut self, from_root: usize, other: usize) {
        self.swap(ROOT + from_root, ROOT + other);
    }
}

#[inline(always)]
fn edge_above(place: Place) -> Bits {
    Bits::new(place as u64 % 2, 1)
}

impl<const SLOTS: usize> core::ops::Index<Place> for ByPlace<SLOTS> {
    type Output = u16;

    #[inline(always)]
    fn index(&self, place: Place) -> &u16 {
        &self.0.as_flattened()[place]
    }
}

impl<const SLOTS: usize> core::ops::IndexMut<Place> for ByPlace<SLOTS> {
    #[inline(always)]
    fn index_mut(&mut self, place: Place) -> &mut u16 {
        &mut self.0.as_flattened_mut()[place]
    }
}
