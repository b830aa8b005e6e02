//! Adaptive Huffman trees that are brought up to date in batches.
//!
//! A symbol only adds 1 to its leaf's weight. Now and then the owner calls [`Batched::review`], and a
//! tree that has gained enough weight is built again. Its depths are then those that Vitter's
//! Algorithm Λ would have for the same weights, up to [`MAX_LEN`].
//!
//! The leaves are kept heaviest first, and a leaf's index is its *rank*. Codewords are canonical in
//! that order, so within one length a codeword and its rank differ by a constant. Neither end holds
//! a tree or a codeword: [`Codewords`] needs only each symbol's rank, and [`Lookup`] only lengths.

mod codewords;
mod exact;
mod layout;
mod lookup;
#[cfg(any(test, feature = "__internals"))]
pub(crate) mod plain;
#[cfg(test)]
mod tests;

use alloc::{boxed::Box, vec, vec::Vec};
use core::cmp::Reverse;

use self::layout::Layout;
pub(crate) use self::{codewords::Codewords, lookup::Lookup};
use super::{Leaf, Shape, Symbol, canonical::MAX_LEN, leaves};
use crate::serial::{ByteReader, Malformed};

/// The most weight that a tree may gain between two reviews.
pub(crate) const MAX_BATCH: usize = 4096;

/// The weight at which a tree of `leaves` is halved. A larger tree takes longer to build, and so is
/// built less often: the time for each symbol is the same.
const fn halving_weight(leaves: usize) -> u32 {
    64 * (leaves as u32 + 20)
}

/// The length of a symbol's number.
const fn name_bits(alphabet: usize) -> u32 {
    alphabet.next_power_of_two().ilog2()
}

/// A symbol that comes again while it waits for a codeword brings the next build this much nearer.
const IMPATIENCE: u16 = 64;

/// More than any tree weighs.
const WEIGHT_LIMIT: u16 = 1 << 15;
const _: () = assert!(halving_weight(256) as usize + MAX_BATCH < WEIGHT_LIMIT as usize);

/// More than any tree weighs after a review.
const SAVED_LIMIT: u16 = WEIGHT_LIMIT - MAX_BATCH as u16;

/// What one end derives from a tree each time that it is built.
pub(crate) trait Side: Copy + Send + Sync + 'static {
    const EMPTY: Self;

    fn derive(&mut self, layout: &Layout, symbols: impl Iterator<Item = Symbol>);
}

/// A tree over `ALPHABET` symbols, of which up to `LEAVES` have a leaf. The others are sent as the
/// escape's codeword and then their number.
pub(crate) struct Batched<S, const ALPHABET: usize, const LEAVES: usize> {
    side: S,
    layout: Layout,
    /// How many leaves are in use. Those added since the last build come last, and have no codeword.
    len: u16,
    /// The weight at which the tree is built again.
    due: u16,
    leaves: [PackedLeaf; LEAVES],
}

/// A leaf as one number, its weight above its symbol, because plain numbers sort fastest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PackedLeaf(u32);

impl PackedLeaf {
    const ONE: u32 = 1 << Symbol::BITS;

    fn new(symbol: Symbol, weight: u32) -> Self {
        Self(weight * Self::ONE + u32::from(symbol))
    }

    #[inline(always)]
    fn symbol(self) -> Symbol {
        self.0 as Symbol
    }

    #[inline(always)]
    fn weight(self) -> u32 {
        self.0 / Self::ONE
    }

    #[inline(always)]
    fn count(&mut self) {
        self.0 += Self::ONE;
    }
}

/// What the owner of several trees does with each, whatever its alphabet and side.
pub(crate) trait BatchedTree {
    /// Builds the tree again if it has gained enough weight.
    fn review(&mut self);

    /// Forgets every symbol.
    fn clear(&mut self);

    /// Divides the weights so that they add up to about `most`, or less.
    #[cfg(feature = "std")]
    fn lighten(&mut self, most: u32);

    /// Reads what [`save`](Batched::save) wrote, and builds the tree of those leaves.
    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed>;
}

impl<S: Side, const ALPHABET: usize, const LEAVES: usize> Batched<S, ALPHABET, LEAVES> {
    const NAME_BITS: u32 = name_bits(ALPHABET);

    /// The most bits that a symbol takes.
    pub(crate) const MAX_BITS: u32 = MAX_LEN as u32 + Self::NAME_BITS;

    /// The most leaves that a build keeps. If not every symbol can have one, some stay free for new ones.
    const KEPT: usize = if LEAVES < ALPHABET {
        LEAVES - 32
    } else {
        LEAVES
    };

    /// A lone escape, whose codeword has no bits.
    pub(crate) const EMPTY: Self = {
        assert!(LEAVES <= ALPHABET && LEAVES <= 256);
        Self {
            side: S::EMPTY,
            layout: Layout::LONE_ESCAPE,
            len: 0,
            due: due(0, 0),
            leaves: [PackedLeaf(0); LEAVES],
        }
    };

    /// `N` empty trees, of which only one is ever on the stack.
    pub(crate) fn boxed<const N: usize>() -> Box<[Self; N]> {
        let trees = vec![Self::EMPTY; N].into_boxed_slice();
        trees.try_into().ok().expect("there are N")
    }

    /// Writes the leaves as they would be ranked if the tree were built now.
    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        if cfg!(debug_assertions) {
            self.assert_invariants();
        }
        let mut ranked = self.leaves().to_vec();
        ranked.sort_unstable_by_key(|&leaf| Reverse(leaf));
        let unpack = |leaf: &PackedLeaf| Leaf {
            symbol: leaf.symbol(),
            weight: leaf.weight() as u16,
        };
        leaves::put(ranked.len(), ranked.iter().map(unpack), out);
    }

    pub(crate) fn assert_invariants(&self) {
        assert!(self.leaves().iter().all(|leaf| leaf.weight() > 0));
        assert!(self.weight() < WEIGHT_LIMIT.into());
        self.layout.assert_is_complete(self.len.into());
    }

    fn leaves(&self) -> &[PackedLeaf] {
        &self.leaves[..self.len.into()]
    }

    fn weight(&self) -> u32 {
        weight_of(self.leaves())
    }

    /// Counts a symbol that came after the escape, among the leaves that have no codeword yet.
    #[cold]
    fn count_escaped(&mut self, symbol: Symbol) {
        let len = usize::from(self.len);
        let waiting = &mut self.leaves[self.layout.leaves()..len];
        if let Some(leaf) = waiting.iter_mut().find(|leaf| leaf.symbol() == symbol) {
            leaf.count();
            self.due = self.due.saturating_sub(IMPATIENCE);
        } else if let Some(free) = self.leaves.get_mut(len) {
            *free = PackedLeaf::new(symbol, 1);
            self.len += 1;
        }
    }

    /// Takes up the code that [`build`] has made of the leaves.
    fn adopt(&mut self, layout: Layout) {
        let kept = &self.leaves[..layout.leaves()];
        self.side
            .derive(&layout, kept.iter().map(|leaf| leaf.symbol()));
        (self.len, self.due) = (kept.len() as u16, due(weight_of(kept), kept.len()));
        self.layout = layout;
    }
}

/// Divides each weight and ranks the leaves. Returns the code of the heaviest that have any weight left, up to `most`.
fn build(leaves: &mut [PackedLeaf], most: usize, divide: impl Fn(u32) -> u32) -> Layout {
    let seen_once = leaves.iter().filter(|leaf| leaf.weight() == 1).count();
    for leaf in leaves.iter_mut() {
        *leaf = PackedLeaf::new(leaf.symbol(), divide(leaf.weight()));
    }
    leaves.sort_unstable_by_key(|&leaf| Reverse(leaf));
    let len = leaves.partition_point(|leaf| leaf.weight() > 0);
    let (kept, dropped) = leaves.split_at(len.min(most));

    // A new symbol is about as likely as one that has been seen just once. Those that lose their
    // leaf stand for as many again that never found one.
    let escape_weight = divide(seen_once as u32).max(1) + 2 * weight_of(dropped);
    Layout::of(kept, escape_weight)
}

/// [`build`], if the leaves weigh as much as is `due`. It is not generic, so all kinds of tree share its code.
#[inline(never)]
fn build_if_due(leaves: &mut [PackedLeaf], most: usize, due: u16) -> Option<Layout> {
    let weight = weight_of(leaves);
    let halvings = u32::from(weight >= halving_weight(leaves.len()));
    (weight >= due.into()).then(|| build(leaves, most, |weight| weight >> halvings))
}

fn weight_of(leaves: &[PackedLeaf]) -> u32 {
    leaves.iter().map(|leaf| leaf.weight()).sum()
}

impl<S: Side, const ALPHABET: usize, const LEAVES: usize> Clone for Batched<S, ALPHABET, LEAVES> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }

    /// A `Datagram` calls this for every packet, and few packets change more than some weights.
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        let mut other_symbols = 0;
        for (leaf, new) in self.leaves.iter_mut().zip(source.leaves()) {
            other_symbols |= leaf.0 ^ new.0;
            *leaf = *new;
        }
        if other_symbols as Symbol != 0 || self.layout != source.layout {
            (self.side, self.layout) = (source.side, source.layout);
        }
        (self.len, self.due) = (source.len, source.due);
    }
}

impl<S: Side, const ALPHABET: usize, const LEAVES: usize> BatchedTree
    for Batched<S, ALPHABET, LEAVES>
{
    fn review(&mut self) {
        if let Some(layout) =
            build_if_due(&mut self.leaves[..self.len.into()], Self::KEPT, self.due)
        {
            self.adopt(layout);
        }
    }

    fn clear(&mut self) {
        *self = Self::EMPTY;
    }

    #[cfg(feature = "std")]
    fn lighten(&mut self, most: u32) {
        let divisor = self.weight().div_ceil(most).max(1);
        let leaves = &mut self.leaves[..self.len.into()];
        let layout = build(leaves, Self::KEPT, |weight| weight.div_ceil(divisor));
        self.adopt(layout);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        let shape = Shape {
            alphabet: ALPHABET as u16,
            limit: SAVED_LIMIT,
        };
        let leaves = leaves::load(shape, LEAVES, saved)?;
        self.len = 0;
        for (packed, leaf) in self.leaves.iter_mut().zip(leaves) {
            *packed = PackedLeaf::new(leaf.symbol, leaf.weight.into());
            self.len += 1;
        }
        self.due = 0;
        self.review();
        Ok(())
    }
}

/// When a tree that has just been built is due again. A young one learns most from each symbol, so
/// it is built whenever its weight has doubled; a grown one only when it is halved.
const fn due(weight: u32, leaves: usize) -> u16 {
    let halving_weight = halving_weight(leaves);
    if 3 * weight < halving_weight {
        (2 * weight + 2) as u16
    } else {
        halving_weight as u16
    }
}
