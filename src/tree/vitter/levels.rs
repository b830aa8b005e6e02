//! Canonical codewords from the number of internal nodes on each level.
//!
//! The nodes at depth `d` take the `d`-bit numbers from 0 up: first the internal nodes, then the
//! leaves, lightest first. With `above[d]` internal nodes on the shallower levels, the leaf of
//! rank `r` thus has the codeword `above[d] - r`.

use super::nodes::{Nodes, ROOT};
use crate::bits::Bits;

/// More levels than a tree has. Weights that grow like Fibonacci's numbers make the deepest tree,
/// and those pass the highest halving limit before depth 23.
pub(super) const LEVELS: usize = 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Levels {
    /// By depth, the number of internal nodes that are shallower.
    above: [u16; LEVELS + 1],
}

/// What the lookup tables need to know of one level.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub(super) depth: usize,
    /// The number of internal nodes at this depth.
    pub(super) inner: usize,
    /// The number of leaves at this depth or less.
    pub(super) leaves_so_far: usize,
}

impl Levels {
    /// Matches no tree, so that the first recount reports every level.
    pub(super) const EMPTY: Self = {
        let mut above = [u16::MAX; LEVELS + 1];
        above[0] = 0;
        Self { above }
    };

    #[inline(always)]
    pub(super) fn codeword(&self, rank: usize, depth: usize) -> Bits {
        Bits::new((usize::from(self.above[depth]) - rank) as u64, depth as u32)
    }

    /// The rank of the leaf with this codeword, or `None` if it leads to an internal node.
    #[inline(always)]
    pub(super) fn rank(&self, codeword: u64, depth: usize) -> Option<usize> {
        let (above, through) = (
            usize::from(self.above[depth]),
            usize::from(self.above[depth + 1]),
        );
        let codeword = codeword as usize;
        (above + codeword >= through).then(|| above - codeword)
    }

    /// Whether a level begins after position `earlier`, at `later` or before.
    #[inline(always)]
    pub(super) fn one_begins_between(&self, earlier: usize, later: usize) -> bool {
        // A level begins at the `first_child` of its `above`, so these values of it lie between.
        let first = (earlier / 2 + 1 - ROOT) as u16;
        let count = (later / 2 - earlier / 2) as u16;
        // With no early exit, this compiles to a few vector instructions.
        self.above[..LEVELS].iter().fold(false, |found, above| {
            found | (above.wrapping_sub(first) < count)
        })
    }

    /// Counts again, and reports each level that may have changed.
    #[inline(always)]
    pub(super) fn recount<const SLOTS: usize>(
        &mut self,
        nodes: &Nodes<SLOTS>,
        mut report: impl FnMut(Level),
    ) {
        let all = nodes.escape_rank();
        let is_same_size = usize::from(self.above[LEVELS]) == all;
        let (mut above, mut was_above) = (0, 0);
        for depth in 0..LEVELS {
            let was_through = usize::from(self.above[depth + 1]);
            let through = nodes.inner_before(first_child(above), was_through);
            if (above, through) != (was_above, was_through) {
                self.above[depth + 1] = through as u16;
                report(Level {
                    depth,
                    inner: through - above,
                    leaves_so_far: 2 * above + 1 - through,
                });
            } else if is_same_size && through == all {
                break;
            }
            (above, was_above) = (through, was_through);
        }
    }
}

/// The position of the first child of the internal node that has `above` others before it.
#[inline(always)]
fn first_child(above: usize) -> usize {
    2 * (ROOT + above)
}
