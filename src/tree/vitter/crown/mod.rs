//! The *crown*: the tree's first positions, where most updates begin and all of them end.
//!
//! An update that moves no node narrows the gap before each node on its path and widens the gap
//! after it. With those changes summed beforehand for every path, a vector kernel makes them all
//! at once. If no gap falls below zero, Λ would have moved nothing, so the result is the same. If
//! one does, or the CPU has no kernel, the tree climbs a node at a time.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(not(target_arch = "x86_64"))]
mod portable;

#[cfg(target_arch = "x86_64")]
use self::avx2::Kernel;
#[cfg(not(target_arch = "x86_64"))]
use self::portable::Kernel;
use super::nodes::{ONE, ROOT};

/// The number of gaps in the crown.
pub(super) const LEN: usize = 64;

/// How many nodes of a path are looked up one by one. Each halves the table of the rest.
const UNSUMMED: usize = 3;

/// The number of indices whose paths are summed beforehand.
pub(super) const PATHS: usize = LEN >> UNSUMMED;

/// The positions below this have both their gaps in the crown.
pub(super) const END: usize = LEN - 1;

/// Runs `work` compiled for the kernel's instructions, if the CPU has them, so that the kernel is
/// inlined into it. `work` and whatever it calls on the way should be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn with_kernel<T>(work: impl FnOnce() -> T) -> T {
    match kernel() {
        Some(kernel) => kernel.run(work),
        None => work(),
    }
}

/// Runs a model's inner loop [`with_kernel`], on a local copy of its bit reader or writer:
/// `tuned!(out => encode(message, out))`.
macro_rules! tuned {
    ($bits:ident => $work:expr) => {
        $crate::tree::vitter::with_kernel(
            #[inline(always)]
            || {
                $bits.locally(
                    #[inline(always)]
                    |$bits| $work,
                )
            },
        )
    };
}

pub(crate) use tuned;

#[inline(always)]
fn kernel() -> Option<Kernel> {
    #[cfg(any(test, feature = "__internals"))]
    if switch::is_off() {
        return None;
    }
    Kernel::detect()
}

/// Lets a test take the path of a CPU that has no kernel.
#[cfg(any(test, feature = "__internals"))]
pub(crate) mod switch {
    use core::cell::Cell;

    std::thread_local!(static IS_OFF: Cell<bool> = const { Cell::new(false) });

    /// Runs `work` with no kernel, on this thread. Trees made there never use one.
    pub(crate) fn without_kernel<T>(work: impl FnOnce() -> T) -> T {
        let was_off = IS_OFF.replace(true);
        let result = work();
        IS_OFF.set(was_off);
        result
    }

    pub(super) fn is_off() -> bool {
        IS_OFF.get()
    }
}

/// A change to each of the crown's gaps, a nibble apiece: gap `g` is nibble `g / 16` of word
/// `g % 16`. Changes add as whole words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(32))]
struct Changes([u16; 16]);

impl Changes {
    /// No change. Every nibble is biased by 8, so that none borrows from the next.
    const NONE: Self = Self([0x8888; 16]);

    /// By position: what to add to a sum of changes for one node more.
    const OF_NODE: [Self; LEN] = {
        let mut changes = [Self([0; 16]); LEN];
        let mut position = ROOT + 1;
        while position < END {
            let (own, next) = (position, position + 1);
            changes[position].0[own % 16] = (ONE << (4 * (own / 16))).wrapping_neg();
            changes[position].0[next % 16] = ONE << (4 * (next / 16));
            position += 1;
        }
        changes
    };

    #[inline(always)]
    fn and(&self, other: &Self) -> Self {
        Self(core::array::from_fn(|word| {
            self.0[word].wrapping_add(other.0[word])
        }))
    }
}

#[derive(Clone)]
pub(super) struct Crown {
    /// By index: the changes for an internal node and its ancestors.
    paths: [Changes; PATHS],
    kernel: Option<Kernel>,
}

impl Crown {
    pub(super) fn new() -> Self {
        Self {
            paths: [Changes::NONE; PATHS],
            kernel: kernel(),
        }
    }

    #[cfg(any(test, feature = "__internals"))]
    pub(super) fn assert_same_paths(&self, other: &Self, indices: usize) {
        assert!(
            self.paths
                .iter()
                .take(indices)
                .eq(other.paths.iter().take(indices))
        );
    }

    /// Sums the paths again, from the internal node of index `first` on.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "`skip` is several times slower here"
    )]
    pub(super) fn trace(&mut self, inner_positions: &[u16], first: usize) {
        for index in first.max(ROOT + 1)..inner_positions.len().min(PATHS) {
            let position = usize::from(inner_positions[index]);
 self.paths[index] = Changes::OF_NODE[position].and(&self.paths[position / 2]);
        }
    }

    /// Adds 1 to the weights from `position` to the root. Returns false, with nothing changed, if
    /// `position` is below the crown, a node would have to move, or there is no kernel.
    #[inline(always)]
    pub(super) fn increment(&self, gaps: &mut [u16; LEN], inner_positions: &[u16], position: usize) -> bool {
        position < END && self.kernel.is_some_and(|kernel| kernel.apply(gaps, self.path(inner_positions, position)))
    }

    #[inline(always)]
    fn path(&self, inner_positions: &[u16], mut position: usize) -> Changes {
        let mut changes = Changes::OF_NODE[position];
        for step in 1..UNSUMMED {
            // A position is less than twice the index, so the remainder only spares bounds checks.
            position = usize::from(inner_positions[position / 2]) % (LEN >> (step - 1));
            changes = changes.and(&Changes::OF_NODE[position]);
        }
        changes.and(&self.paths[position / 2])
    }
}
