//! Hash indexes, by which a sender finds earlier copies of the next few bytes. None of this is wire format.

mod buckets;
mod chains;

pub(crate) use self::{buckets::Buckets, chains::Chains};

/// 2^32 over the golden ratio.
const GOLDEN: u32 = 0x9E37_79B1;

/// An index of a window's positions, by the hash of their first bytes. `end` is where the known bytes end.
pub(crate) trait Index {
    /// Updates the index, so that it can give the candidates for `position`.
    fn prepare(&mut self, bytes: &[u8], position: usize, end: usize);

    /// Whether `position` is far enough from `end` to be hashed.
    fn can_hash(&self, position: usize, end: usize) -> bool;

    /// The distances, from 1 to `reach`, at which the bytes at `position` may have been seen,
    /// likeliest first. The position has been prepared and can be hashed.
    fn candidates(
        &self,
        bytes: &[u8],
        position: usize,
        reach: usize,
    ) -> impl Iterator<Item = usize>;
}
