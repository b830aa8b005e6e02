//! What an update that moves no node does to the gaps of the crown.

/// The number of gaps in the crown.
pub(crate) const LEN: usize = 64;

/// A change of -1, 0 or 1 to each of the crown's gaps.
///
/// The obvious form is an `[i8; 64]`. Two bits a gap take a quarter of the memory, and one vector
/// addition sums two sets of changes. Gap `g` is the two-bit field number `g / 8` of word `g % 8`, which
/// is the order in which the kernel unpacks them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(16))]
pub(super) struct Changes([u16; 8]);

impl Changes {
    /// No change. A field holds its change plus 2, so that subtracting 1 never borrows from the next field.
    pub(super) const NONE: Self = Self([0xAAAA; 8]);

    /// By position: what to add to a sum when the path also holds that node. Its own gap narrows by one,
    /// and the next gap widens.
    pub(super) const OF_NODE: [Self; LEN - 1] = {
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
    pub(super) fn plus(&self, other: &Self) -> Self {
        Self(core::array::from_fn(|word| {
            self.0[word].wrapping_add(other.0[word])
        }))
    }
}
