//! The *crown*: the tree's first positions, where most updates begin and all of them end.
//!
//! An update that moves no node narrows the gap before each node on its path and widens the gap
//! after it. With those changes summed beforehand for every path, a vector kernel makes them all
//! at once. If no gap falls below zero, Λ would have moved nothing, so the result is the same. If
//! one does, or the CPU has no kernel, the tree climbs a node at a time.

#[cfg(target_arch = "x86_64")]
mod avx2;

#[cfg(target_arch = "x86_64")]
use self::avx2::apply;
use super::nodes::ROOT;
use crate::cpu::{self, Extensions};

/// The number of gaps in the crown.
pub(super) const LEN: usize = 64;

/// The most internal nodes whose children are in the crown.
pub(super) const MAX_PATHS: usize = LEN / 2;

/// A change of -1, 0 or 1 weight to each of the crown's gaps, in two bits apiece: gap `g` is field
/// `g / 8` of word `g % 8`. Changes add as whole words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(16))]
struct Changes([u16; 8]);

impl Changes {
    /// No change. Every field is biased by 2, so that none borrows from the next.
    const NONE: Self = Self([0xAAAA; 8]);

    /// By position: what to add to a sum of changes for one node more.
    const OF_NODE: [Self; LEN - 1] = {
        let mut changes = [Self([0; 8]); LEN - 1];
        let mut position = 0;
        while position < LEN - 1 {
            let (own, next) = (position, position + 1);
            changes[position].0[own % 8] = (1u16 << (2 * (own / 8))).wrapping_neg();
            changes[position].0[next % 8] = 1 << (2 * (next / 8));
            position += 1;
        }
        changes
    };

    #[inline(always)]
    fn and(&self, other: &Self) -> Self {
        Self(core::array::from_fn(|word| {
            self.0[word].wrapping_add(other.0[word])
        }))
    }
}

/// The paths of the first `PATHS` internal nodes, which serve their children.
#[derive(Clone)]
pub(super) struct Crown<const PATHS: usize> {
    /// By index: the changes for an internal node and its ancestors.
    paths: [Changes; PATHS],
    extensions: Option<Extensions>,
}

impl<const PATHS: usize> Crown<PATHS> {
    pub(super) fn new() -> Self {
        Self {
            paths: [Changes::NONE; PATHS],
            extensions: cpu::extensions(),
        }
    }

    /// Whether there is a path from `position`, and the gap after it is in the crown.
    #[inline(always)]
    fn holds(&self, position: usize) -> bool {
        position < (2 * PATHS).min(LEN - 1)
    }

    /// Sums the paths again, from the internal node of index `first` on.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "`skip` is several times slower here"
    )]
    pub(super) fn trace(&mut self, inner_positions: &[u16], first: usize) {
        if self.extensions.is_none() {
            return;
        }
        for index in first.max(ROOT + 1)..inner_positions.len().min(PATHS) {
            self.paths[index] = self.path(inner_positions[index].into());
        }
    }

    /// Adds 1 to the weights from `position` to the root. Returns false, with nothing changed, if
    /// `position` is below the crown, a node would have to move, or there is no kernel.
    #[inline(always)]
    pub(super) fn increment(&self, gaps: &mut [u16; LEN], position: usize) -> bool {
        self.holds(position)
            && self
                .extensions
                .is_some_and(|proof| apply(proof, gaps, self.path(position)))
    }

    #[inline(always)]
    fn path(&self, position: usize) -> Changes {
        Changes::OF_NODE[position].and(&self.paths[position / 2])
    }

    #[cfg(any(test, feature = "__internals"))]
    pub(super) fn assert_same_paths(&self, other: &Self, indices: usize) {
        if self.extensions.is_some() && other.extensions.is_some() {
            let traced = indices.min(PATHS);
            assert_eq!(self.paths[..traced], other.paths[..traced]);
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn apply(proof: Extensions, _: &mut [u16; LEN], _: Changes) -> bool {
    match proof {}
}
