//! The coders whose codewords never change: Huffman's for a whole text, and a given code.

use alloc::{collections::BTreeMap, vec::Vec};

use super::{Arity, BitString, Error, Label, Node, Step, Tree, bit_string::Input};
use crate::tree::plain::PlainTree;

/// The longest codeword that can be given.
const MAX_GIVEN_BITS: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Fixed {
    tree: Tree,
    leaves: BTreeMap<u8, Node>,
    /// A given code has no weights of its own, so its leaves count the symbols that it encodes.
    is_given: bool,
}

impl Fixed {
    pub(super) fn huffman(arity: Arity, text: &[u8]) -> Self {
        let mut counts = [0; 256];
        for &byte in text {
            counts[usize::from(byte)] += 1;
        }
        let tree = Tree::of_plain(&PlainTree::of_counts(arity.plain(), &counts), arity);
        let leaves = tree.nodes().filter_map(|node| match node.label {
            Label::Symbol(symbol) => Some((symbol, node)),
            _ => None,
        });
        Self {
            leaves: leaves.collect(),
            tree,
            is_given: false,
        }
    }

    pub(super) fn given<'a>(
        arity: Arity,
        codewords: impl Iterator<Item = (u8, &'a str)>,
    ) -> Result<Self, Error> {
        let mut leaves = BTreeMap::<u8, Node>::new();
        for (symbol, codeword) in codewords {
            let path = parse_path(arity, codeword).ok_or(Error::BadCodeword { symbol })?;
            if leaves.contains_key(&symbol) {
                return Err(Error::RepeatedSymbol { symbol });
            }
            for (&other, leaf) in &leaves {
                let (shorter, longer) = if begins(leaf.path, path) {
                    (other, symbol)
                } else if begins(path, leaf.path) {
                    (symbol, other)
                } else {
                    continue;
                };
                return Err(Error::NotAPrefixCode { shorter, longer });
            }
            let leaf = Node {
                label: Label::Symbol(symbol),
                weight: 0,
                path,
            };
            leaves.insert(symbol, leaf);
        }
        if leaves.is_empty() {
            return Err(Error::TooFewSymbols);
        }
        Ok(Self {
            tree: Tree::of_leaves(arity, leaves.values().copied()),
            leaves,
            is_given: true,
        })
    }

    pub(super) fn tree(&self) -> Tree {
        if self.is_given {
            Tree::of_leaves(self.tree.arity(), self.leaves.values().copied())
        } else {
            self.tree.clone()
        }
    }

    pub(super) fn encode(&mut self, symbol: u8) -> Result<Step, Error> {
        let leaf = self.leaves.get_mut(&symbol);
        let leaf = leaf.ok_or(Error::UnknownSymbol { symbol })?;
        leaf.weight += u64::from(self.is_given);
        Ok(Step {
            symbol,
            path: leaf.path,
            name: None,
            moves: Vec::new(),
        })
    }

    pub(super) fn decode(&self, input: &mut Input) -> Result<Vec<u8>, Error> {
        if let Label::Symbol(_) = self.tree.root().label {
            return Err(Error::LoneSymbol);
        }
        let mut text = Vec::new();
        while input.remaining() > 0 {
            text.push(self.read(input)?);
        }
        Ok(text)
    }

    fn read(&self, input: &mut Input) -> Result<u8, Error> {
        let (arity, at) = (self.tree.arity(), input.position());
        let mut path = BitString::default();
        loop {
            match self.tree.node(path).map(|node| node.label) {
                Some(Label::Branch) => path = arity.extend(path, input.read_edge(arity, at)?),
                Some(Label::Symbol(symbol)) => return Ok(symbol),
                _ => return Err(Error::NoSuchCodeword { at }),
            }
        }
    }
}

fn parse_path(arity: Arity, codeword: &str) -> Option<BitString> {
    let mut input = Input::parse(codeword).ok()?;
    if !(1..=MAX_GIVEN_BITS).contains(&input.remaining()) {
        return None;
    }
    let mut path = BitString::default();
    while input.remaining() > 0 {
        path = arity.extend(path, input.read_edge(arity, 0).ok()?);
    }
    Some(path)
}

fn begins(start: BitString, whole: BitString) -> bool {
    start.len() <= whole.len() && whole.prefix(start.len()) == start
}
