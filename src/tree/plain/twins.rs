//! The plain twins of the fast trees, and the test that holds a fast tree to its twin.

use alloc::{vec, vec::Vec};
use core::{iter, ops::Range};

use super::{Arity, OnWire, Place, PlainTree, ROOT, Scheme, Update};
use crate::{
    bits::{BitReader, BitWriter, Bits},
    error::Halt,
    tree::{Leaf, Shape, Symbol, Tree, TreeDecoder, TreeEncoder},
};

/// FGK with tree paths.
pub(crate) type PlainFgk = OnWire<FgkPaths>;

/// Λ with canonical codewords.
pub(crate) type PlainVitter = OnWire<VitterCanonical>;

#[derive(Debug)]
pub(crate) enum FgkPaths {}

impl Scheme for FgkPaths {
    const ARITY: Arity = Arity::Binary;
    const UPDATE: Update = Update::Fgk;
}

/// The nodes at depth d take the d-bit numbers from 0 up: first the branches, then the leaves from
/// the lightest to the heaviest.
#[derive(Debug)]
pub(crate) enum VitterCanonical {}

impl Scheme for VitterCanonical {
    const ARITY: Arity = Arity::Binary;
    const UPDATE: Update = Update::Vitter;

    fn codeword(tree: &PlainTree, symbol: Symbol) -> Bits {
        let leaf = tree.leaf_for(symbol);
        let depth = tree.depth(leaf);
        let level = levels(tree).nth(depth).expect("the leaf has a level");
        let number = in_codeword_order(tree, level).position(|place| place == leaf);
        Bits::new(number.expect("the leaf is on it") as u64, depth as u32)
    }

    fn read_leaf(tree: &PlainTree, input: &mut BitReader<'_>) -> Result<Place, Halt> {
        let mut number = 0;
        for level in levels(tree) {
            let place = in_codeword_order(tree, level).nth(number);
            match place.expect("each branch has two children") {
                leaf if tree.nodes[leaf].is_leaf() => return Ok(leaf),
                _ => number = 2 * number + input.read(1)? as usize,
            }
        }
        unreachable!("the deepest level has only leaves")
    }
}

/// The places at each depth. In Λ's tree they follow one another.
fn levels(tree: &PlainTree) -> impl Iterator<Item = Range<Place>> {
    iter::successors(Some(ROOT..ROOT + 1), |level| {
        let last_branch = level.clone().rfind(|&at| !tree.nodes[at].is_leaf())?;
        Some(level.end..tree.children(last_branch).end)
    })
}

fn in_codeword_order(tree: &PlainTree, level: Range<Place>) -> impl Iterator<Item = Place> {
    let branches = level.clone().filter(|&at| !tree.nodes[at].is_leaf());
    branches.chain(level.rev().filter(|&at| tree.nodes[at].is_leaf()))
}

/// Panics unless the encoder `E` and the decoder `D` behave exactly as the plain tree `P` does.
///
/// `E` sends `symbols`, taken modulo the alphabet, and `D` receives them. Then `D` reads `garbage`,
/// moving on by a bit after each error, while `E` sends what it finds. Bits, errors and leaves are
/// compared, and invariants checked, after every symbol. The garbage is read again after
/// each tree has been rebuilt from its leaves, and once more after each has been cleared.
pub(crate) fn assert_twins<E, D, P>(shape: Shape, symbols: &[Symbol], garbage: &[u8])
where
    E: TreeEncoder,
    D: TreeDecoder,
    P: TreeEncoder + TreeDecoder,
{
    let mut twins = Twins {
        encoder: E::new(shape),
        decoder: D::new(shape),
        plain: P::new(shape),
    };
    twins.assert_alike();
    for &symbol in symbols {
        twins.send(symbol % shape.alphabet);
    }
    twins.read_garbage(garbage);
    for leaves in [twins.plain.leaves().collect(), vec![]] {
        twins.rebuild(&leaves);
        twins.read_garbage(garbage);
    }
}

struct Twins<E, D, P> {
    encoder: E,
    decoder: D,
    plain: P,
}

impl<E: TreeEncoder, D: TreeDecoder, P: TreeEncoder + TreeDecoder> Twins<E, D, P> {
    fn send(&mut self, symbol: Symbol) {
        let bits = self.encoder.encode(symbol);

        // The bits end with the buffer, so that reading one more would starve.
        let mut buffer = vec![0; bits.len.div_ceil(8) as usize];
        let start = 8 * buffer.len() - bits.len as usize;
        let mut writer = BitWriter::new(&mut buffer);
        writer.write(Bits::new(0, start as u32));
        writer.write(bits);
        let whole = BitReader::new(&buffer, start);
        assert_eq!(self.read(whole), Ok((symbol, 0)), "{bits:?}");
        if let [cut @ .., _] = &buffer[..]
            && !cut.is_empty()
        {
            assert_eq!(self.read(BitReader::new(cut, start)), Err(Halt::NeedsInput));
        }

        let found = self.decoder.read(&mut { whole });
        self.decoder.accept(found.expect("it was just read"));
        assert_eq!(bits, self.plain.encode(symbol), "symbol {symbol}");
        self.assert_alike();
    }

    fn read_garbage(&mut self, garbage: &[u8]) {
        let mut position = 0;
        while position <= 8 * garbage.len() {
            match self.read(BitReader::new(garbage, position)) {
                Ok((symbol, remaining)) => {
                    self.send(symbol);
                    position = 8 * garbage.len() - remaining;
                }
                Err(_) => position += 1,
            }
        }
    }

    /// The symbol that both decoders find, and the number of bits that both leave.
    fn read(&self, input: BitReader<'_>) -> Result<(Symbol, usize), Halt> {
        let outcome = read(&self.decoder, input);
        assert_eq!(outcome, read(&self.plain, input));
        outcome
    }

    fn rebuild(&mut self, leaves: &[Leaf]) {
        self.encoder.rebuild(leaves.iter().copied());
        self.decoder.rebuild(leaves.iter().copied());
        self.plain.rebuild(leaves.iter().copied());
        assert!(self.plain.leaves().eq(leaves.iter().copied()));
        self.assert_alike();
    }

    fn assert_alike(&self) {
        assert_like(&self.encoder, &self.plain);
        assert_like(&self.decoder, &self.plain);
        self.plain.assert_invariants();
    }
}

fn read(tree: &impl TreeDecoder, mut input: BitReader<'_>) -> Result<(Symbol, usize), Halt> {
    let found = tree.read(&mut input)?;
    Ok((found.symbol, input.remaining()))
}

fn assert_like(tree: &impl Tree, plain: &impl Tree) {
    tree.assert_invariants();
    assert!(
        tree.leaves().eq(plain.leaves()),
        "the leaves are {:?}, not {:?}",
        tree.leaves().collect::<Vec<_>>(),
        plain.leaves().collect::<Vec<_>>(),
    );
}
