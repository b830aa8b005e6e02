//! A picture of a code's tree at one moment.

use alloc::{collections::BTreeMap, vec::Vec};
use core::cmp::Reverse;

use super::BitString;
use crate::tree::plain::{self, Kind, Place, PlainTree};

/// How many children a branch has.
///
/// ```
/// use huffwire::study::{Arity, Coder};
///
/// let height = |arity| Coder::huffman(arity, b"abcdefghi").tree().height();
/// assert_eq!((height(Arity::Binary), height(Arity::Ternary)), (4, 2));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Arity {
    /// Two, reached by `0` and `1`.
    #[default]
    Binary,
    /// Three, reached by `00`, `01` and `10`.
    Ternary,
}

impl Arity {
    /// The number of bits that one edge takes.
    fn edge_bits(self) -> usize {
        self.plain().edge_bits() as usize
    }

    pub(super) fn plain(self) -> plain::Arity {
        match self {
            Self::Binary => plain::Arity::Binary,
            Self::Ternary => plain::Arity::Ternary,
        }
    }

    /// `path`, then the edge with this label.
    pub(super) fn extend(self, path: BitString, label: usize) -> BitString {
        path.then(label, self.plain().edge_bits())
    }
}

/// What a [`Node`] stands for.
///
/// ```
/// use huffwire::study::{Arity, Coder, Label, Naming};
///
/// let tree = Coder::vitter(Arity::Binary, Naming::BYTE).tree();
/// assert_eq!(tree.root().label, Label::Escape);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Label {
    /// An internal node.
    Branch,
    /// The leaf of a symbol.
    Symbol(u8),
    /// The weightless leaf that stands for every symbol not yet seen; NYT in some books.
    Escape,
    /// A weightless leaf that fills a ternary branch.
    Dummy,
}

/// A node of a [`Tree`].
///
/// ```
/// use huffwire::study::{Arity, Coder, Label};
///
/// let tree = Coder::huffman(Arity::Binary, b"aab").tree();
/// let a = tree.leaves().find(|leaf| leaf.label == Label::Symbol(b'a')).unwrap();
/// assert_eq!((a.weight, a.path.to_string()), (2, "1".into()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Node {
    /// What it stands for.
    pub label: Label,
    /// How often the symbols at or below it have occurred.
    pub weight: u64,
    /// The edges from the root to it. A leaf's path is its codeword.
    pub path: BitString,
}

impl Node {
    pub(super) fn of_plain(tree: &PlainTree, arity: Arity, place: Place) -> Self {
        let plain::Node { weight, kind } = tree.nodes()[place];
        let label = match kind {
            Kind::Branch { .. } => Label::Branch,
            Kind::Symbol(symbol) => Label::Symbol(symbol as u8),
            Kind::Escape => Label::Escape,
            Kind::Dummy => Label::Dummy,
        };
        let edges: Vec<u8> = tree.edges_above(place).collect();
        let path = edges.iter().rfold(BitString::default(), |path, &edge| {
            arity.extend(path, edge.into())
        });
        Self {
            label,
            weight,
            path,
        }
    }
}

/// A copy of a [`Coder`](super::Coder)'s tree, to read or draw.
///
/// ```
/// use huffwire::study::{Arity, Coder};
///
/// let tree = Coder::huffman(Arity::Binary, b"abracadabra").tree();
/// for node in tree.nodes() {
///     println!("{:>4} {:?} {}", node.path, node.label, node.weight);
/// }
/// assert_eq!(tree.root().weight, 11);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tree {
    arity: Arity,
    nodes: BTreeMap<BitString, Node>,
}

impl Tree {
    /// How many children a branch has.
    pub fn arity(&self) -> Arity {
        self.arity
    }

    /// The root, whose path is empty.
    pub fn root(&self) -> Node {
        self.nodes[&BitString::default()]
    }

    /// The children of `node` from left to right. A leaf has none, and a branch of a given code
    /// may lack some.
    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> {
        let labels = 0..self.arity.plain().children();
        labels.filter_map(move |label| self.node(self.arity.extend(node.path, label)))
    }

    /// Every node, each before its children, and those from left to right.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.nodes.values().copied()
    }

    /// The leaves, heaviest first: the table of frequencies and codewords.
    pub fn leaves(&self) -> impl Iterator<Item = Node> + use<> {
        let leaves = self.nodes().filter(|node| node.label != Label::Branch);
        let mut leaves: Vec<Node> = leaves.collect();
        leaves.sort_by_key(|leaf| (Reverse(leaf.weight), leaf.path.len(), Reverse(leaf.path)));
        leaves.into_iter()
    }

    /// The number of edges on the longest path.
    pub fn height(&self) -> usize {
        let longest = self.nodes().map(|node| node.path.len()).max();
        longest.unwrap_or(0) / self.arity.edge_bits()
    }

    pub(super) fn of_plain(tree: &PlainTree, arity: Arity) -> Self {
        let nodes = (0..tree.nodes().len()).map(|place| Node::of_plain(tree, arity, place));
        let nodes = nodes.map(|node| (node.path, node)).collect();
        Self { arity, nodes }
    }

    /// The tree above these leaves, of which there is at least one and none is above another.
    pub(super) fn of_leaves(arity: Arity, leaves: impl Iterator<Item = Node>) -> Self {
        let mut nodes = BTreeMap::new();
        for leaf in leaves {
            for len in (0..leaf.path.len()).step_by(arity.edge_bits()) {
                let path = leaf.path.prefix(len);
                let branch = Node {
                    label: Label::Branch,
                    weight: 0,
                    path,
                };
                nodes.entry(path).or_insert(branch).weight += leaf.weight;
            }
            nodes.insert(leaf.path, leaf);
        }
        Self { arity, nodes }
    }

    pub(super) fn node(&self, path: BitString) -> Option<Node> {
        self.nodes.get(&path).copied()
    }
}
