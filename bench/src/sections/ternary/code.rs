//! A text under its static Huffman code, and the walk down the tree that decodes it.

use huffwire::study::{Arity, Coder, Label, Node, Tree};

/// A way to decode a static code.
pub trait Decoder {
    fn new(tree: &Tree) -> Self;

    /// The bytes that its tables take, symbols included.
    fn table_bytes(&self) -> usize;

    fn read(&self, digits: &mut impl Iterator<Item = u8>) -> Option<u8>;
}

pub struct Coded {
    pub tree: Tree,
    /// The codewords, the first bit highest, with zeros up to a whole byte.
    pub bytes: Vec<u8>,
    bit_len: usize,
    text_len: usize,
}

impl Coded {
    pub fn new(arity: Arity, text: &[u8]) -> Self {
        let mut coder = Coder::huffman(arity, text);
        let paths = text
            .iter()
            .map(|&byte| coder.encode(byte).expect("it is in the text").path);
        let bits: Vec<bool> = paths
            .flat_map(|path| path.iter().collect::<Vec<_>>())
            .collect();
        let pack = |bits: &[bool]| {
            (0..)
                .zip(bits)
                .map(|(at, &bit)| u8::from(bit) << (7 - at))
                .sum::<u8>()
        };
        Self {
            tree: coder.tree(),
            bytes: bits.chunks(8).map(pack).collect(),
            bit_len: bits.len(),
            text_len: text.len(),
        }
    }

    /// The text, read as digits of `BITS` bits each.
    pub fn decode<const BITS: usize>(&self, decoder: &impl Decoder) -> Option<Vec<u8>> {
        let digit = |at: usize| self.bytes[at / 8] << (at % 8) >> (8 - BITS);
        let mut digits = (0..self.bit_len).step_by(BITS).map(digit);
        (0..self.text_len)
            .map(|_| decoder.read(&mut digits))
            .collect()
    }
}

/// The tree itself, with `N` children to a branch.
pub struct Walk<const N: usize> {
    root: Child,
    branches: Vec<[Child; N]>,
}

#[derive(Clone, Copy)]
enum Child {
    Leaf(Option<u8>),
    Branch(u8),
}

impl<const N: usize> Walk<N> {
    fn add(tree: &Tree, node: Node, branches: &mut Vec<[Child; N]>) -> Child {
        if node.label != Label::Branch {
            return Child::Leaf(symbol(node));
        }
        let mut branch = [Child::Leaf(None); N];
        for (slot, child) in branch.iter_mut().zip(tree.children(node)) {
            *slot = Self::add(tree, child, branches);
        }
        branches.push(branch);
        Child::Branch((branches.len() - 1) as u8)
    }
}

impl<const N: usize> Decoder for Walk<N> {
    fn new(tree: &Tree) -> Self {
        let mut branches = Vec::new();
        let root = Self::add(tree, tree.root(), &mut branches);
        Self { root, branches }
    }

    fn table_bytes(&self) -> usize {
        size_of_val(&self.branches[..])
    }

    fn read(&self, digits: &mut impl Iterator<Item = u8>) -> Option<u8> {
        let mut node = self.root;
        loop {
            node = match node {
                Child::Leaf(symbol) => return symbol,
                Child::Branch(at) => {
                    *self.branches[usize::from(at)].get(usize::from(digits.next()?))?
                }
            };
        }
    }
}

/// A leaf's symbol, or `None` for the dummy.
pub fn symbol(leaf: Node) -> Option<u8> {
    match leaf.label {
        Label::Symbol(symbol) => Some(symbol),
        _ => None,
    }
}
