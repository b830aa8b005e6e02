//! The *crown*: the first 64 positions of the tree, which hold the root and the heaviest nodes.
//!
//! The obvious update climbs from a leaf to the root, and at each node asks whether it must move. That
//! is a chain of dependent loads and hard branches, though in a warm tree the answer is nearly always no.
//!
//! When no node moves, all that an update does is narrow the gap before each node on the path and
//! widen the gap after it. The crown keeps those changes summed for every path, so a vector kernel
//! makes them all at once. If no gap falls below zero, Λ would have moved nothing, and the result is
//! the same. If one does, or the CPU has no kernel, the tree climbs a node at a time after all.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
mod changes;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use self::avx2::apply;
use self::changes::Changes;
pub(super) use self::changes::LEN;
use super::nodes::ROOT;
use crate::cpu::{self, CpuFeatures};

/// The most internal nodes whose children are in the crown.
pub(super) const MAX_PATHS: usize = LEN / 2;

/// The paths of the first `PATHS` internal nodes, which serve their children.
#[derive(Clone)]
pub(super) struct Crown<const PATHS: usize> {
    /// By index: the changes for an internal node and its ancestors.
    paths: [Changes; PATHS],
    features: Option<CpuFeatures>,
}

impl<const PATHS: usize> Crown<PATHS> {
    pub(super) fn new() -> Self {
        Self {
            paths: [Changes::NONE; PATHS],
            features: cpu::features(),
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
        if self.features.is_none() {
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
                .features
                .is_some_and(|proof| apply(proof, gaps, self.path(position)))
    }

    #[inline(always)]
    fn path(&self, position: usize) -> Changes {
        Changes::OF_NODE[position].plus(&self.paths[position / 2])
    }

    pub(super) fn assert_same_paths(&self, other: &Self, indices: usize) {
        if self.features.is_some() && other.features.is_some() {
            let traced = indices.min(PATHS);
            assert_eq!(self.paths[..traced], other.paths[..traced]);
        }
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
fn apply(proof: CpuFeatures, _: &mut [u16; LEN], _: Changes) -> bool {
    match proof {}
}
