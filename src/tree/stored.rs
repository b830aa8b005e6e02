//! The faults that a stored code and its codewords can have, whatever the tree's arity.

use core::cmp::Ordering;

use crate::serial::Malformed;

pub(super) const CODE_ENDS_EARLY: Malformed = Malformed("the stored code ends early");
pub(super) const TOO_LONG: Malformed = Malformed("the stored code is too long");
pub(super) const INCOMPLETE: Malformed = Malformed("the stored code is incomplete");
pub(super) const BAD_PADDING: Malformed = Malformed("padding bits are not zero");
#[cfg(feature = "std")]
pub(super) const CODEWORDS_END_EARLY: Malformed = Malformed("the codewords end early");

/// Checks that the room which a code's leaves take, Kraft's sum, is that of the `whole` tree.
pub(super) fn check_full(taken: u64, whole: u64) -> Result<(), Malformed> {
    match taken.cmp(&whole) {
        Ordering::Less => Err(INCOMPLETE),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(Malformed("the stored code is over-subscribed")),
    }
}

/// Checks that nothing follows a block's last codeword but zeros, up to a whole byte.
#[cfg(feature = "std")]
pub(super) fn check_end(input: crate::bits::BitReader<'_>) -> Result<(), Malformed> {
    match input.remaining() {
        8.. => Err(Malformed("bytes follow the last codeword")),
        _ if input.peek() != 0 => Err(BAD_PADDING),
        _ => Ok(()),
    }
}
