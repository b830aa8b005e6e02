//! Hash chains through every position of the window.

use alloc::{boxed::Box, vec};

use super::{GOLDEN, Index};
use crate::model::{Effort, clone_in_place, lz::Window};

/// Positions are inserted this many at a time, since the end of a short loop for each token is hard to predict.
const BATCH: usize = 64;

/// For each position, the latest earlier one whose bytes hash alike.
///
/// Positions are kept as *stamps*, which count from the start of the stream and wrap at 16 bits.
/// So a slide changes nothing here, and nothing old is removed: a stale stamp gives a distance
/// that is out of reach, or a candidate that fails to match.
pub(crate) struct Chains {
    /// For each hash, the stamp of the latest position that has it.
    heads: Box<[u16]>,
    /// For each stamp, the previous stamp with the same hash. The index is modulo the length, a power of two.
    links: Box<[u16]>,
    /// How many bytes are hashed, 3 or 4: the shortest match that a chain finds.
    hashed: usize,
    /// The stamp of position 0.
    base: u16,
    /// The first position that has not been entered.
    next: usize,
}

clone_in_place!(Chains {
    heads,
    links,
    hashed,
    base,
    next
});

impl Chains {
    pub(crate) fn new(window: usize, effort: Effort) -> Self {
        let (heads, links) = lens(window, effort);
        Self {
            heads: vec![0; heads].into(),
            links: vec![0; links].into(),
            hashed: if effort == Effort::Fast { 4 } else { 3 },
            base: 0,
            next: window,
        }
    }

    pub(crate) const fn heap_bytes(window: usize, effort: Effort) -> usize {
        let (heads, links) = lens(window, effort);
        (heads + links) * size_of::<u16>()
    }

    /// Forgets everything, and enters what `window` holds.
    pub(crate) fn rebuild(&mut self, window: &Window) {
        let end = window.position();
        self.heads.fill(0);
        self.links.fill(0);
        (self.base, self.next) = (0, end - window.reach(end));
        self.enter(window.bytes(), end);
    }

    pub(crate) fn slide(&mut self, by: usize) {
        self.base = self.base.wrapping_add(by as u16);
        self.next = self.next.saturating_sub(by);
    }

    /// Enters the positions whose hashed bytes all lie before `end`.
    #[inline(always)]
    fn enter(&mut self, bytes: &[u8], end: usize) {
        let mask = self.links.len() - 1;
        // Slicing `links` to the mask lets the compiler drop its bounds checks.
        let (heads, links) = (&mut *self.heads, &mut self.links[..=mask]);
        let hashed = self.hashed;
        let Some(fresh) = bytes.get(self.next..end + 4 - hashed) else {
            return;
        };
        let mut stamp = self.base.wrapping_add(self.next as u16);
        for four in fresh.windows(4) {
            let head = &mut heads[hash(four, hashed, heads.len())];
            links[usize::from(stamp) & mask] = core::mem::replace(head, stamp);
            stamp = stamp.wrapping_add(1);
        }
        self.next = self.next.max(end + 1 - hashed);
    }

    /// Removes the positions entered beyond the window's position, since those bytes are to be stored, not coded.
    #[cold]
    pub(crate) fn retract(&mut self, window: &Window) {
        while self.next > window.position() {
            self.next -= 1;
            let stamp = self.base.wrapping_add(self.next as u16);
            let head = hash(&window.bytes()[self.next..], self.hashed, self.heads.len());
            self.heads[head] = self.links[usize::from(stamp) % self.links.len()];
        }
    }
}

impl Index for Chains {
    #[inline(always)]
    fn can_hash(&self, position: usize, end: usize) -> bool {
        position + self.hashed <= end
    }

    /// Enters all positions up to and including `position`, if that has enough bytes after it to be hashed.
    #[inline(always)]
    fn prepare(&mut self, bytes: &[u8], position: usize, end: usize) {
        if self.next <= position && self.can_hash(position, end) {
            self.enter(bytes, end.min(position + BATCH));
        }
    }

    #[inline(always)]
    fn candidates(&self, _: &[u8], position: usize, reach: usize) -> impl Iterator<Item = usize> {
        let mask = self.links.len() - 1;
        let links = &self.links[..=mask];
        let here = self.base.wrapping_add(position as u16);
        let (mut stamp, mut nearer) = (here, 0);
        core::iter::from_fn(
            #[inline(always)]
            move || {
                stamp = links[usize::from(stamp) & mask];
                let distance = usize::from(here.wrapping_sub(stamp));
                (core::mem::replace(&mut nearer, distance) < distance && distance <= reach)
                    .then_some(distance)
            },
        )
    }
}

/// Hashes the first `hashed` bytes to an index below `heads`. Four bytes are always read, and if only three count, the
/// shifted multiplier discards the fourth.
#[inline(always)]
fn hash(bytes: &[u8], hashed: usize, heads: usize) -> usize {
    let four = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
    let mixed = four.wrapping_mul(GOLDEN << (8 * (4 - hashed)));
    ((u64::from(mixed) * heads as u64) >> 32) as usize
}

/// The lengths of `heads` and `links`. The fast effort tries few candidates, so it gains more from extra heads, which
/// mean fewer collisions, than from links for the window's older half.
const fn lens(window: usize, effort: Effort) -> (usize, usize) {
    match effort {
        Effort::Fast => (window / 2, window / 2),
        Effort::Balanced | Effort::Best => (window / 16 * 3, window),
    }
}
