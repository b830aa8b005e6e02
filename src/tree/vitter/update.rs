//! Λ's update: slide and increment, from a leaf up to the root.

use super::{ESCAPE, Vitter, crown::with_kernel, lookup::Lookup, nodes::ROOT};
use crate::tree::Symbol;

impl<const SLOTS: usize, const PATHS: usize, L: Lookup> Vitter<SLOTS, PATHS, L> {
    /// Adds 1 to the leaf of this rank and depth, and to its ancestors.
    #[inline(always)]
    pub(super) fn update(&mut self, rank: usize, depth: usize) {
        if !self
            .nodes
            .increment_path(&self.crown, self.nodes.leaf_position(rank))
        {
            self.climb(rank, depth, Stale::NONE);
        }
        self.count_update();
    }

    #[inline(always)]
    fn count_update(&mut self) {
        self.until_halving -= 1;
        if self.until_halving == 0 {
            self.halve();
        }
    }

    /// The update for a leaf below the crown, or one that moves nodes.
    #[cold]
    #[inline(never)]
    fn climb(&mut self, rank: usize, depth: usize, mut stale: Stale) {
        with_kernel(
            #[inline(always)]
            move || {
                let position = self.increment_leaf(rank, depth, &mut stale);
                self.increment_ancestors(position, depth, &mut stale);
                self.repair(stale);
            },
        );
    }

    #[inline(always)]
    fn increment_ancestors(&mut self, mut position: usize, mut depth: usize, stale: &mut Stale) {
        let mut in_crown = false;
        while position / 2 > ROOT {
            let index = position / 2;
            position = self.nodes.inner_position(index);
            depth -= 1;

            // The kernel gets one try at the rest, provided that the crown's paths still hold.
            if !in_crown && self.crown.holds(position) {
                in_crown = true;
                if stale.first_moved >= PATHS && self.nodes.increment_path(&self.crown, position) {
                    return;
                }
            }
            // If the node slides, a leaf of its new weight takes its place; so in either case the
            // climb goes on from where it stood.
            if !self.nodes.increment_in_place(position) {
                let target = self.nodes.slide_inner(index);
                stale.note(index, self.levels.is_above(target, depth));
            }
        }
    }

    /// Adds 1 to a leaf, moving it as needed. Returns its new position.
    #[inline(always)]
    fn increment_leaf(&mut self, rank: usize, depth: usize, stale: &mut Stale) -> usize {
        let position = self.nodes.leaf_position(rank);
        if self.nodes.increment_in_place(position) {
            return position;
        }
        let leader = self.exchange_with_leader(rank);
        let (target, first_passed) = self.nodes.slide_leaf(leader);
        if let Some(index) = first_passed {
            stale.note(index, self.levels.is_above(target, depth));
        }
        target
    }

    /// Exchanges a leaf's symbol with that of its block's leader. Returns the leader's rank.
    #[inline(always)]
    fn exchange_with_leader(&mut self, rank: usize) -> usize {
        let leader = self.nodes.leader(rank);
        self.symbols.swap(rank, leader);
        self.lookup.set_rank(self.symbols[rank], rank);
        self.lookup.set_rank(self.symbols[leader], leader);
        leader
    }

    /// Splits the escape, at `depth`, into a leaf for `symbol` and itself, and counts the symbol.
    #[cold]
    #[inline(never)]
    pub(super) fn add(&mut self, symbol: Symbol, depth: usize) {
        let rank = self.nodes.escape_rank();
        self.nodes.split_escape();
        self.symbols[rank..=rank + 1].copy_from_slice(&[symbol, ESCAPE]);
        self.lookup.set_rank(symbol, rank);
        self.unseen.remove(symbol);
        self.climb(rank, depth + 1, Stale::ALL);
        self.count_update();
    }

    #[cold]
    #[inline(never)]
    fn halve(&mut self) {
        self.until_halving = self.shape.limit - self.nodes.halve();
        self.repair(Stale::ALL);
    }

    #[inline(always)]
    pub(super) fn repair(&mut self, stale: Stale) {
        self.crown
            .trace(self.nodes.inner_positions(), stale.first_moved);
        if stale.levels {
            self.levels
                .recount(&self.nodes, |level| self.lookup.set_level(level));
        }
    }
}

/// What the moves of an update have outdated.
#[derive(Clone, Copy)]
pub(super) struct Stale {
    /// The least index of an internal node that has moved.
    first_moved: usize,
    /// Whether a node has changed level.
    levels: bool,
}

impl Stale {
    const NONE: Self = Self {
        first_moved: usize::MAX,
        levels: false,
    };
    pub(super) const ALL: Self = Self {
        first_moved: ROOT,
        levels: true,
    };

    #[inline(always)]
    fn note(&mut self, moved: usize, changed_level: bool) {
        self.first_moved = self.first_moved.min(moved);
        self.levels |= changed_level;
    }
}
