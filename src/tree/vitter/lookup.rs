//! The tables that find a leaf's depth: by symbol to send, by the next bits to receive.

use core::fmt::Debug;

use super::levels::{LEVELS, Level};
use crate::tree::Symbol;

/// The tables of one direction, kept up to date by the tree.
pub(crate) trait Lookup: Clone + Debug + Eq + Send + Sync + 'static {
    const EMPTY: Self;

    fn set_rank(&mut self, _symbol: Symbol, _rank: usize) {}

    fn forget_ranks(&mut self) {}

    fn set_level(&mut self, level: Level);
}

/// The sender's tables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BySymbol<const SLOTS: usize> {
    /// By symbol; out of range for one that is unseen.
    ranks: [u16; SLOTS],
    /// By rank.
    depths: Staircase<SLOTS>,
}

impl<const SLOTS: usize> BySymbol<SLOTS> {
    /// The rank and depth of `symbol`'s leaf, if it has one.
    #[inline(always)]
    pub(super) fn find(&self, symbol: Symbol) -> Option<(usize, usize)> {
        let rank = usize::from(self.ranks[usize::from(symbol)]);
        (rank < SLOTS).then(|| (rank, self.depth(rank)))
    }

    #[inline(always)]
    pub(super) fn depth(&self, rank: usize) -> usize {
        self.depths.heights[rank].into()
    }
}

impl<const SLOTS: usize> Lookup for BySymbol<SLOTS> {
    const EMPTY: Self = Self {
        ranks: [u16::MAX; SLOTS],
        depths: Staircase::FLAT,
    };

    #[inline(always)]
    fn set_rank(&mut self, symbol: Symbol, rank: usize) {
        self.ranks[usize::from(symbol)] = rank as u16;
    }

    fn forget_ranks(&mut self) {
        self.ranks.fill(u16::MAX);
    }

    #[inline(always)]
    fn set_level(&mut self, level: Level) {
        self.depths.move_step(level.depth, level.leaves_so_far);
    }
}

/// The bits that index the receiver's table.
const PREFIX_BITS: usize = 8;
const PREFIXES: usize = 1 << PREFIX_BITS;

/// The receiver's table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ByPrefix {
    /// By inverted prefix, since deeper leaves have lower codewords.
    depths: Staircase<PREFIXES>,
}

impl ByPrefix {
    /// The depth of the shallowest leaf whose codeword agrees with the prefix of `word`. Canonical
    /// codewords are sorted by length, so few prefixes also cover a deeper one.
    #[inline(always)]
    pub(super) fn least_depth(&self, word: u64) -> usize {
        self.depths.heights[(!word >> (64 - PREFIX_BITS)) as usize].into()
    }
}

impl Lookup for ByPrefix {
    const EMPTY: Self = Self {
        depths: Staircase::FLAT,
    };

    #[inline(always)]
    fn set_level(&mut self, level: Level) {
        let wholly_deeper = (level.inner << PREFIX_BITS) >> level.depth;
        self.depths.move_step(level.depth, PREFIXES - wholly_deeper);
    }
}

/// A table that rises by one at each of [`LEVELS`] steps. Moving a step touches only the entries
/// that it passes, which is how a change of shape costs a few bytes rather than a table.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Staircase<const LEN: usize> {
    /// The number of steps at or before each index.
    heights: [u8; LEN],
    steps: [u16; LEVELS],
}

impl<const LEN: usize> Staircase<LEN> {
    const FLAT: Self = Self {
        heights: [0; LEN],
        steps: [LEN as u16; LEVELS],
    };

    #[inline(always)]
    fn move_step(&mut self, step: usize, to: usize) {
        let from = usize::from(core::mem::replace(&mut self.steps[step], to as u16));
        let change = if to < from { 1 } else { -1 };
        for height in &mut self.heights[from.min(to)..from.max(to)] {
            *height = height.wrapping_add_signed(change);
        }
    }
}
