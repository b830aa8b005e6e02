//! Λ's update: slide and increment, from a leaf up to the root.

use super::{
    ESCAPE, Vitter,
    lookup::Lookup,
    nodes::{ROOT, Slide},
};
use crate::tree::Symbol;

impl<const SLOTS: usize, const PATHS: usize, L: Lookup> Vitter<SLOTS, PATHS, L> {
    /// Adds 1 to the leaf of this rank and to its ancestors.
    #[inline(always)]
    pub(super) fn update(&mut self, rank: usize) {
        let mut position = self.nodes.leaf_position(rank);
        // The index of the node at `position`, once the climb has left the leaf.
        let mut index = 0;
        loop {
            // The kernel would find a move too, but only after many more cycles.
            if self.nodes.must_move(position) {
                if index == 0 {
                    position = self.promote_leaf(rank);
                } else {
                    // A leaf of the node's new weight takes its place, so the climb goes on from there.
                    self.promote_inner(index);
                }
            } else if self.crown.increment(self.nodes.first_gaps(), position) {
                break;
            } else {
                self.nodes.increment(position);
            }
            index = position / 2;
            if index == ROOT {
                break;
            }
            position = self.nodes.inner_position(index);
        }

        self.until_halving -= 1;
        if self.until_halving == 0 {
            self.halve();
        }
    }

    /// Exchanges a leaf with the leader of its block, slides and increments it, and returns its
    /// new position.
    #[cold]
    #[inline(never)]
    fn promote_leaf(&mut self, rank: usize) -> usize {
        let (leader, position) = self.nodes.leader(rank);
        let (symbol, other) = (self.symbols[rank], self.symbols[leader]);
        (self.symbols[rank], self.symbols[leader]) = (other, symbol);
        self.lookup.set_rank(other, rank);
        self.lookup.set_rank(symbol, leader);

        let Some(slide) = self.nodes.slide_leaf(leader, position) else {
            return position;
        };
        self.repair_after(slide);
        slide.to
    }

    #[cold]
    #[inline(never)]
    fn promote_inner(&mut self, index: usize) {
        let slide = self.nodes.slide_inner(index);
        self.repair_after(slide);
    }

    #[inline(always)]
    fn repair_after(&mut self, slide: Slide) {
        if slide.first_index < PATHS {
            self.crown
                .trace(self.nodes.inner_positions(), slide.first_index);
        }
        if self.levels.one_begins_between(slide.to, slide.from) {
            self.recount_levels();
        }
    }

    /// Splits the escape into a leaf for `symbol` and itself. The leaf takes the escape's rank,
    /// which is returned, and weighs 0 until it is updated.
    #[cold]
    #[inline(never)]
    pub(super) fn add(&mut self, symbol: Symbol) -> usize {
        let rank = self.nodes.escape_rank();
        self.nodes.split_escape();
        self.symbols[rank..=rank + 1].copy_from_slice(&[symbol, ESCAPE]);
        self.lookup.set_rank(symbol, rank);
        self.unseen.remove(symbol);
        self.repair_from(ROOT + rank);
        rank
    }

    #[cold]
    #[inline(never)]
    fn halve(&mut self) {
        self.until_halving = self.shape.limit - self.nodes.halve();
        self.repair_from(ROOT);
    }

    /// Mends the tables, when the internal nodes from `index` on are new or may have moved.
    pub(super) fn repair_from(&mut self, index: usize) {
        self.crown.trace(self.nodes.inner_positions(), index);
        self.recount_levels();
    }

    #[inline(never)]
    fn recount_levels(&mut self) {
        self.levels
            .recount(&self.nodes, |level| self.lookup.set_level(level));
    }
}
