//! Prefix codes over an alphabet. Nothing here knows what a symbol means.

pub(crate) mod batched;
pub(crate) mod canonical;
pub(crate) mod fgk;
mod leaves;
pub(crate) mod plain;
pub(crate) mod small;
mod stored;
pub(crate) mod ternary;
mod ties;
mod unseen;
pub(crate) mod vitter;

use alloc::vec::Vec;

pub(crate) use self::{leaves::Leaf, unseen::Unseen};
use crate::{
    bits::{BitReader, Bits},
    error::Halt,
    serial::{ByteReader, Malformed},
};

/// A member of an alphabet, counted from 0.
pub(crate) type Symbol = u16;

/// The most symbols that an adaptive tree takes.
pub(crate) const MAX_ALPHABET: usize = 448;

/// The most bits that one symbol of an adaptive tree takes, since [`TreeEncoder::encode`] returns them as
/// one [`Bits`].
pub(crate) const MAX_SYMBOL_BITS: u32 = crate::bits::MAX_BITS;

/// The highest halving limit: twice a weight must fit 16 bits, with some values to spare.
pub(crate) const MAX_LIMIT: u16 = 32_000;

/// The two parameters of an adaptive tree. Both are wire format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// The number of symbols.
    pub(crate) alphabet: u16,
    /// Weights are halved after an update brings the root to this.
    pub(crate) limit: u16,
}

impl Shape {
    pub(crate) const fn new(alphabet: usize, limit: u16) -> Self {
        // Two symbols make the first one cost a bit; the factor makes halving worth its time.
        assert!(2 <= alphabet && alphabet <= MAX_ALPHABET);
        assert!(4 * alphabet <= limit as usize && limit <= MAX_LIMIT);
        Self {
            alphabet: alphabet as u16,
            limit,
        }
    }
}

/// A Huffman tree that is updated after every symbol, and starts as a lone escape leaf.
pub(crate) trait Tree: Clone + Send + Sync + 'static {
    fn new(shape: Shape) -> Self;

    /// The bytes that a tree of this shape holds on the heap.
    fn heap_bytes(_shape: Shape) -> usize {
        0
    }

    fn shape(&self) -> Shape;

    /// The leaves of the symbols seen, from the root down: heaviest first.
    fn leaves(&self) -> impl Iterator<Item = Leaf>;

    /// Becomes the tree that two queues build from `leaves`, as after a halving. The leaves are
    /// distinct, positive, heaviest first and together lighter than the limit. Does not allocate.
    fn rebuild(&mut self, leaves: impl Iterator<Item = Leaf>);

    /// Panics unless the sibling property holds and every derived table is right.
    fn assert_invariants(&self);

    /// Forgets every symbol.
    fn clear(&mut self) {
        self.rebuild(core::iter::empty());
    }

    fn save(&self, out: &mut Vec<u8>) {
        if cfg!(debug_assertions) {
            self.assert_invariants();
        }
        leaves::put(self.leaves().count(), self.leaves(), out);
    }

    /// Reads what [`save`](Self::save) wrote. On an error the tree is unchanged.
    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        let leaves = leaves::load(self.shape(), self.shape().alphabet.into(), saved)?;
        self.rebuild(leaves);
        Ok(())
    }

    /// Writes the leaves, and then whatever of the tree's shape does not follow from them.
    fn save_exact(&self, out: &mut Vec<u8>) {
        self.save(out);
    }

    /// Reads what [`save_exact`](Self::save_exact) wrote. On an error the tree is of no more use.
    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.load(saved)
    }
}

/// The sending side of a [`Tree`].
pub(crate) trait TreeEncoder: Tree {
    /// Returns the bits that send `symbol` (for a new one, the escape and its index among the
    /// unseen), and updates the tree.
    fn encode(&mut self, symbol: Symbol) -> Bits;
}

/// The receiving side of a [`Tree`]. Reading and updating are apart, so that a token of several
/// symbols changes nothing until all of it has arrived.
pub(crate) trait TreeDecoder: Tree {
    /// Reads one symbol. Bad bits are an error only once they have all arrived.
    fn read(&self, input: &mut BitReader<'_>) -> Result<Found, Halt>;

    /// Updates the tree for the symbol that [`read`](Self::read) has just found.
    fn accept(&mut self, found: Found);
}

/// A symbol that has been read but not yet counted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    pub(crate) symbol: Symbol,
    /// The leaf that the codeword led to, in the tree's own numbering.
    leaf: usize,
}
