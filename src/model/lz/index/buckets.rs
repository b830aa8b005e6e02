//! A hash table that keeps a few positions for each hash, and is small compared with its window.

use super::{GOLDEN, Index};
use crate::model::{
    clone_in_place,
    lz::{Window, buffer::Buffer, window::chunk_at},
};

/// How many bytes are hashed: the shortest match that is found.
const HASHED: usize = 4;

/// The longest window whose stamps take 16 bits.
const SHORT_STAMPS_SPAN: usize = 1 << 16;

/// For each hash, the latest positions that have it, packed into one word.
///
/// Unlike [`Chains`](super::Chains), it needs no memory for a position that is not entered, and one load
/// gives all its candidates. Positions are kept as stamps in the same way.
pub(crate) struct Buckets {
    /// Each bucket holds a few stamps, with the latest in the lowest bits.
    buckets: Buffer<u64>,
    /// The bits of a stamp: 16 if that spans the window, so four fit a bucket, and otherwise 21, so three fit.
    stamp_bits: u32,
    /// The stamp of position 0.
    base: usize,
    /// The first position that has been neither entered nor passed over.
    next: usize,
}

clone_in_place!(Buckets {
    buckets,
    stamp_bits,
    base,
    next
});

impl Buckets {
    pub(crate) fn new(window: &Window) -> Self {
        let mut index = Self {
            buckets: Buffer::new(0),
            stamp_bits: 0,
            base: 0,
            next: 0,
        };
        index.rebuild(window);
        index
    }

    pub(crate) fn heap_bytes(window: usize) -> usize {
        bucket_count(window) * size_of::<u64>()
    }

    pub(crate) fn reserve(&mut self, window: usize) {
        self.buckets.reserve(bucket_count(window));
    }

    /// Forgets everything, and takes the size that suits `window`.
    pub(crate) fn clear(&mut self, window: &Window) {
        self.buckets.resize(bucket_count(window.len()));
        self.buckets.fill(0);
        self.stamp_bits = if window.len() <= SHORT_STAMPS_SPAN {
            16
        } else {
            21
        };
        (self.base, self.next) = (0, window.position());
    }

    /// As `clear`, and then enters the positions that `window` holds.
    pub(crate) fn rebuild(&mut self, window: &Window) {
        self.clear(window);
        self.next -= window.held();
        self.enter_before(window.bytes(), window.position() + 1 - HASHED);
    }

    pub(crate) fn slide(&mut self, by: usize) {
        self.base = self.base.wrapping_add(by);
        self.next = self.next.saturating_sub(by);
    }

    /// Goes back to the window's position, since the bytes staged after it will not be used. Entries already made for
    /// them stay, and are harmless: candidates are always compared with the bytes.
    pub(crate) fn retract(&mut self, window: &Window) {
        self.next = self.next.min(window.position());
    }

    /// Enters only some positions of a match, since its source is in the index already. The copy needs to be found only
    /// once that source has left the window, and a few positions are enough for that.
    #[inline(always)]
    pub(crate) fn pass_over(&mut self, bytes: &[u8], position: usize, len: usize) {
        /// All of the first `HEAD` and last `TAIL` positions are entered, and one in `STRIDE` between them.
        const HEAD: usize = 4;
        const TAIL: usize = 1;
        const STRIDE: usize = 16;

        if len > STRIDE {
            self.enter_before(bytes, position + HEAD);
            let tail = position + len - TAIL;
            while self.next < tail {
                self.enter(bytes, self.next);
                self.next = tail.min(self.next + STRIDE);
            }
        }
    }

    /// Moves on to `position` without entering the positions before it.
    #[inline(always)]
    pub(crate) fn skip_to(&mut self, position: usize) {
        self.next = position;
    }

    /// Enters `position` under a `hash` that the caller has computed. Its high bits pick the bucket.
    #[inline(always)]
    pub(crate) fn enter_as(&mut self, hash: u32, position: usize) {
        let (bucket, stamp) = (self.bucket(hash), self.stamp(position));
        self.buckets[bucket] = self.buckets[bucket] << self.stamp_bits | stamp;
    }

    /// The distances from `position`, up to `reach`, of the latest positions that may have `hash`.
    #[inline(always)]
    pub(crate) fn candidates_of(
        &self,
        hash: u32,
        position: usize,
        reach: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        let (here, bits) = (self.stamp(position), self.stamp_bits);
        let (mut stamps, mut nearer) = (self.buckets[self.bucket(hash)], 0);
        // Distances must increase. The first that does not is from a stale stamp, or from past the bucket's last.
        core::iter::from_fn(
            #[inline(always)]
            move || {
                let distance = (here.wrapping_sub(stamps) & ((1 << bits) - 1)) as usize;
                stamps >>= bits;
                (core::mem::replace(&mut nearer, distance) < distance && distance <= reach)
                    .then_some(distance)
            },
        )
    }

    /// Enters all positions through `position`, and returns its candidates as [`exchange_as`](Self::exchange_as) does.
    #[inline(always)]
    pub(crate) fn exchange(&mut self, bytes: &[u8], position: usize) -> [usize; 4] {
        self.enter_before(bytes, position);
        self.next = position + 1;
        self.exchange_as(hash(bytes, position), position)
    }

    /// As [`enter_as`](Self::enter_as), and returns the distances of the latest positions that may have had
    /// `hash`. They are right only modulo the window's length, and any of them may be stale.
    #[inline(always)]
    pub(crate) fn exchange_as(&mut self, hash: u32, position: usize) -> [usize; 4] {
        let (stamps, here) = (self.buckets[self.bucket(hash)], self.stamp(position));
        self.enter_as(hash, position);
        let distance = |age: u32| here.wrapping_sub(stamps >> (age * self.stamp_bits)) as usize;
        [distance(0), distance(1), distance(2), distance(3)]
    }

    #[inline(always)]
    fn enter_before(&mut self, bytes: &[u8], end: usize) {
        for position in self.next..end {
            self.enter(bytes, position);
        }
        self.next = self.next.max(end);
    }

    #[inline(always)]
    fn enter(&mut self, bytes: &[u8], position: usize) {
        self.enter_as(hash(bytes, position), position);
    }

    #[inline(always)]
    fn stamp(&self, position: usize) -> u64 {
        self.base.wrapping_add(position) as u64 & ((1 << self.stamp_bits) - 1)
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }
}

#[inline(always)]
fn hash(bytes: &[u8], position: usize) -> u32 {
    u32::from_le_bytes(*chunk_at(bytes, position)).wrapping_mul(GOLDEN)
}

impl Index for Buckets {
    #[inline(always)]
    fn prepare(&mut self, bytes: &[u8], position: usize, end: usize) {
        self.enter_before(bytes, position.min(end + 1 - HASHED));
    }

    #[inline(always)]
    fn can_hash(&self, position: usize, end: usize) -> bool {
        position + HASHED <= end
    }

    #[inline(always)]
    fn candidates(
        &self,
        bytes: &[u8],
        position: usize,
        reach: usize,
    ) -> impl Iterator<Item = usize> {
        self.candidates_of(hash(bytes, position), position, reach)
    }
}

/// The number of buckets for a window. Up to 64 KiB, where memory matters most, they have room for a share of its
/// positions that falls from three quarters to about a quarter.
fn bucket_count(window: usize) -> usize {
    if window > SHORT_STAMPS_SPAN {
        return window / 8;
    }
    (window / 16 * 3).min(1024 + window / 20)
}
