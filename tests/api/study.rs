//! `huffwire::study`.

use std::{fmt::Display, hash::Hash};

use huffwire::study::{
    Arity, BitString, Coder, Error, Label, Move, Naming, Node, Step, Totals, Tree,
};

items! {
    Coder::huffman => fn(Arity, &[u8]) -> Coder;
    Coder::fgk => fn(Arity, Naming) -> Coder;
    Coder::vitter => fn(Arity, Naming) -> Coder;
    |arity, code| Coder::given(arity, code) => fn(Arity, Vec<(u8, &str)>) -> Result<Coder, Error>;
    Coder::encode => fn(&mut Coder, u8) -> Result<Step, Error>;
    Coder::encode_all => fn(&mut Coder, &[u8]) -> Result<(), Error>;
    Coder::decode => fn(&Coder, &str) -> Result<Vec<u8>, Error>;
    Coder::tree => fn(&Coder) -> Tree;
    Coder::totals => fn(&Coder) -> Totals;

    Naming::NONE => Naming;
    Naming::BYTE => Naming;
    Naming::alphabet => fn(&[u8]) -> Result<Naming, Error>;

    Tree::arity => fn(&Tree) -> Arity;
    Tree::root => fn(&Tree) -> Node;
    Tree::height => fn(&Tree) -> usize;
    |tree, node| tree.children(node).next() => fn(&Tree, Node) -> Option<Node>;
    |tree| tree.nodes().next() => fn(&Tree) -> Option<Node>;
    |tree| Box::new(tree.leaves()) => fn(Tree) -> Box<dyn Iterator<Item = Node>>;

    BitString::len => fn(&BitString) -> usize;
    BitString::is_empty => fn(&BitString) -> bool;
    |bits| bits.iter().next() => fn(&BitString) -> Option<bool>;
}

traits! {
    Coder => [Clone];
    Naming, Step, Move, Tree => [Clone + Eq + Hash];
    Node, Label => [Copy + Eq + Hash];
    Arity, Totals => [Copy + Default + Eq + Hash];
    BitString => [Copy + Default + Ord + Hash + Display];
    Error => [Copy + Eq + std::error::Error];
}

fields!(Step {
    symbol: u8,
    path: BitString,
    name: Option<BitString>,
    moves: Vec<Move>,
});
fields!(Totals {
    symbols: u64,
    path_bits: u64,
    name_bits: u64,
});
fields!(Node {
    label: Label,
    weight: u64,
    path: BitString,
});

variants!(Arity: Binary, Ternary);
variants!(Label: Branch, Symbol { 0: u8 }, Escape, Dummy);
variants!(Move: Swap { node: Node, with: Node }, Slide { node: Node, past: Vec<Node> });
variants!(Error:
    TooFewSymbols,
    RepeatedSymbol { symbol: u8 },
    BadCodeword { symbol: u8 },
    NotAPrefixCode { shorter: u8, longer: u8 },
    UnknownSymbol { symbol: u8 },
    NotABit { at: usize, found: char },
    Truncated { at: usize },
    UnusedPair { at: usize },
    NoSuchCodeword { at: usize },
    NotNew { at: usize, symbol: u8 },
    Unnamed,
    LoneSymbol,
);
