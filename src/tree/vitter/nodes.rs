//! The weights of a Λ tree, in Vitter's implicit numbering.
//!
//! Nodes are listed by *position*, from the root down, heaviest first. Leaves are numbered in the
//! same order by *rank*, and internal nodes by *index*. The internal node of index `i` has its
//! children at positions `2i` and `2i + 1`, so there are no links to mend when nodes move.
//!
//! A node's *key* is twice its weight, plus one if it is internal. Λ's invariant is then just that
//! keys never rise along the list. What is stored is each node's *gap*, by how much the key before
//! it is higher, since that alone says what an update must do with the node:
//!
//! | gap | the node before it is | so the node |
//! | --- | --- | --- |
//! | 0 | in the same block | is exchanged with the block's leader |
//! | 1 | in the block that Λ slides past | slides |
//! | 2 or more | heavier still | stays |

/// The root's index and its position. Its weight is not kept here.
pub(super) const ROOT: usize = 1;

/// What one more of a symbol adds to a key.
const ONE: u16 = 2;

/// The key that stands in for the root's. No other reaches it, and no gap passes it.
pub(super) const WALL: u16 = u16::MAX - ONE;

/// A node's move towards the root.
#[derive(Clone, Copy)]
pub(super) struct Slide {
    pub(super) from: usize,
    pub(super) to: usize,
    /// The least index of an internal node that moved, or was moved aside.
    pub(super) first_index: usize,
}

#[derive(Clone)]
#[repr(C, align(32))] // Keeps the crown's gaps on whole vectors.
pub(super) struct Nodes<const SLOTS: usize> {
    /// By position, with zeros after the escape's.
    gaps: [[u16; 2]; SLOTS],
    /// By rank.
    leaf_positions: [u16; SLOTS],
    /// By index, with [`WALL`] after the last.
    inner_positions: [u16; SLOTS],
    /// The number of symbols seen, which is also that of internal nodes.
    seen: u16,
}

impl<const SLOTS: usize> Nodes<SLOTS> {
    /// Not a tree until it is rebuilt.
    pub(super) const EMPTY: Self = Self {
        gaps: [[0; 2]; SLOTS],
        leaf_positions: [0; SLOTS],
        inner_positions: [0; SLOTS],
        seen: 0,
    };

    #[inline(always)]
    pub(super) fn escape_rank(&self) -> usize {
        self.seen.into()
    }

    #[inline(always)]
    pub(super) fn leaf_position(&self, rank: usize) -> usize {
        self.leaf_positions[rank].into()
    }

    #[inline(always)]
    pub(super) fn inner_position(&self, index: usize) -> usize {
        self.inner_positions[index].into()
    }

    /// The position of every internal node, by index.
    #[inline(always)]
    pub(super) fn inner_positions(&self) -> &[u16] {
        &self.inner_positions[..ROOT + self.escape_rank()]
    }

    /// The weights of the symbols' leaves, by rank.
    pub(super) fn weights(&self) -> impl Iterator<Item = u16> {
        keys(&self.gaps)
            .filter(|key| key % 2 == 0)
            .map(|key| key / ONE)
            .take(self.escape_rank())
    }

    /// The number of internal nodes before `position`, searched for from a good `guess`.
    #[inline]
    pub(super) fn inner_before(&self, position: usize, guess: usize) -> usize {
        let positions = &self.inner_positions[ROOT..];
        let mut count = guess.min(self.seen.into());
        while usize::from(positions[count]) < position {
            count += 1;
        }
        while count > 0 && usize::from(positions[count - 1]) >= position {
            count -= 1;
        }
        count
    }

    /// Whether adding 1 to the node at `position` would put it out of order.
    #[inline(always)]
    pub(super) fn must_move(&self, position: usize) -> bool {
        self.gap(position) < ONE
    }

    /// Adds 1 to the weight at `position`, and moves nothing.
    #[inline(always)]
    pub(super) fn increment(&mut self, position: usize) {
        self.raise_key(position, ONE);
    }

    /// The gaps at the first `N` positions.
    #[inline(always)]
    pub(super) fn first_gaps<const N: usize>(&mut self) -> &mut [u16; N] {
        let gaps = self.gaps.as_flattened_mut().first_chunk_mut();
        gaps.expect("`slots` leaves room for a crown")
    }

    /// The rank and position of the first leaf that is as heavy as this one.
    #[inline(always)]
    pub(super) fn leader(&self, rank: usize) -> (usize, usize) {
        let position = self.leaf_position(rank);
        let mut leader = position;
        while self.gap(leader) == 0 {
            leader -= 1;
        }
        (rank - (position - leader), leader)
    }

    /// Adds 1 to the leader of a block of leaves, after sliding it past the internal nodes of its
    /// weight if there are any.
    #[inline(always)]
    pub(super) fn slide_leaf(&mut self, rank: usize, from: usize) -> Option<Slide> {
        // The escape's sibling weighs as much as its parent, and must not pass it. Its gap wraps
        // below zero, until the next step of the climb lifts the parent.
        if !self.must_move(from) || rank + 1 == self.escape_rank() {
            self.increment(from);
            return None;
        }
        let to = slide(&mut self.gaps, from, rank, &mut self.inner_positions);
        self.leaf_positions[rank] = to as u16;
        Some(Slide {
            from,
            to,
            first_index: to + 1 - ROOT - rank,
        })
    }

    /// Slides an internal node past the leaves that are heavier by 1, and adds 1 to it. An internal
    /// node that a climb reaches always leads its block.
    #[inline(always)]
    pub(super) fn slide_inner(&mut self, index: usize) -> Slide {
        let from = self.inner_position(index);
        let to = slide(&mut self.gaps, from, index, &mut self.leaf_positions);
        self.inner_positions[index] = to as u16;
        Slide {
            from,
            to,
            first_index: index,
        }
    }

    /// Turns the escape into an internal node over a new leaf of weight 0 and the escape.
    pub(super) fn split_escape(&mut self) {
        let rank = self.escape_rank();
        let (parent, index) = (self.leaf_position(rank), ROOT + rank);
        if parent != ROOT {
            self.raise_key(parent, 1);
        }
        self.inner_positions[index..=index + 1].copy_from_slice(&[parent as u16, WALL]);
        self.leaf_positions[rank] = 2 * index as u16;
        self.leaf_positions[rank + 1] = 2 * index as u16 + 1;
        self.seen += 1;
    }

    /// Builds the tree over leaves of these weights, heaviest first. Returns the root's weight.
    pub(super) fn rebuild(&mut self, weights: impl Iterator<Item = u16>) -> u16 {
        self.seen = 0;
        for (slot, weight) in self.leaf_positions.iter_mut().zip(weights) {
            *slot = weight;
            self.seen += 1;
        }
        self.merge_queues()
    }

    /// Halves every weight, rounding up, and rebuilds. Returns the root's weight.
    pub(super) fn halve(&mut self) -> u16 {
        let mut rank = 0;
        for key in keys(&self.gaps).take(2 * self.escape_rank()) {
            // An internal node's is overwritten by the next leaf's, which spares a branch.
            self.leaf_positions[rank] = (key / ONE).div_ceil(2);
            rank += usize::from(key % 2 == 0);
        }
        self.merge_queues()
    }

    /// Huffman's construction from two queues. On entry `leaf_positions` holds the leaves'
    /// *weights*; each is replaced by a position as the list fills from its light end.
    fn merge_queues(&mut self) -> u16 {
        let seen = self.escape_rank();
        let total = self.leaf_positions[..seen].iter().sum();
        // The escape weighs nothing; when it is alone, it stands in the root's place.
        self.leaf_positions[seen] = if seen == 0 { ROOT as u16 } else { 0 };
        self.inner_positions[ROOT] = ROOT as u16;
        self.inner_positions[ROOT + seen] = WALL;

        self.gaps.fill([0, 0]);
        let keys = self.gaps.as_flattened_mut();
        let (mut leaves, mut index) = (seen + 1, ROOT + seen - 1);
        for position in (2 * ROOT..2 * (ROOT + seen)).rev() {
            let has_children = position < 2 * index;
            let inner_key = if has_children {
                (keys[2 * index] & !1) + (keys[2 * index + 1] | 1)
            } else {
                WALL
            };
            let leaf_key = if leaves > 0 {
                ONE * self.leaf_positions[leaves - 1]
            } else {
                WALL
            };
            if leaf_key < inner_key {
                leaves -= 1;
                self.leaf_positions[leaves] = position as u16;
            } else {
                self.inner_positions[index] = position as u16;
                index -= 1;
            }
            keys[position] = leaf_key.min(inner_key);
        }

        let mut before = WALL;
        for key in &mut keys[2 * ROOT..] {
            (*key, before) = (before - *key, *key);
        }
        total
    }

    #[inline(always)]
    fn gap(&self, position: usize) -> u16 {
        self.gaps.as_flattened()[position]
    }

    #[inline(always)]
    fn raise_key(&mut self, position: usize, by: u16) {
        raise_key(self.gaps.as_flattened_mut(), position, by);
    }

    pub(super) fn assert_sibling_property(&self) {
        let seen = self.escape_rank();
        // A key that rises makes a gap that has wrapped, and this sum overflow.
        let gaps = self.gaps.as_flattened().iter().copied();
        assert_eq!(gaps.map(u32::from).sum::<u32>(), u32::from(WALL));

        let keys: alloc::vec::Vec<u16> = [WALL; 2 * ROOT]
            .into_iter()
            .chain(keys(&self.gaps))
            .collect();
        let (mut rank, mut index) = (0, ROOT + 1);
        for position in 2 * ROOT..2 * (ROOT + seen) {
            if keys[position].is_multiple_of(2) {
                assert_eq!(self.leaf_position(rank), position);
                rank += 1;
            } else {
                assert_eq!(self.inner_position(index), position);
                assert_eq!(
                    keys[position] / ONE,
                    keys[2 * index] / ONE + keys[2 * index + 1] / ONE
                );
                index += 1;
            }
        }
        assert!(seen == 0 || (rank, index) == (seen + 1, ROOT + seen));
    }
}

/// The keys of the nodes below the root, by position.
fn keys(gaps: &[[u16; 2]]) -> impl Iterator<Item = u16> {
    gaps[ROOT..].as_flattened().iter().scan(WALL, |key, gap| {
        *key -= gap;
        Some(*key)
    })
}

#[inline(always)]
fn raise_key(gaps: &mut [u16], position: usize, by: u16) {
    gaps[position + 1] = gaps[position + 1].wrapping_add(by);
    gaps[position] = gaps[position].wrapping_sub(by);
}

/// Moves the node at `position` past the block before it, adds 1 to its weight, and returns its new
/// position. `number` is its rank or index, and `others` holds the positions of the other kind.
#[inline(always)]
fn slide(gaps: &mut [[u16; 2]], position: usize, number: usize, others: &mut [u16]) -> usize {
    let gaps = gaps.as_flattened_mut();
    let mut target = position;
    loop {
        // Whatever stands before a node and is not of its kind is of the other.
        others[target - ROOT - number] = target as u16;
        target -= 1;
        if gaps[target] != 0 {
            break;
        }
    }
    // The block's keys are equal, and one above the node's: only the two ends change.
    raise_key(gaps, target, 1);
    raise_key(gaps, position, 1);
    target
}
