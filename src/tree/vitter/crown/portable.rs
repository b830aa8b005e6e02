//! What stands in for a kernel on the architectures that have none.

use super::{Changes, LEN};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kernel {}

impl Kernel {
    pub(super) fn detect() -> Option<Self> {
        None
    }

    pub(super) fn run<T>(self, _work: impl FnOnce() -> T) -> T {
        match self {}
    }

    pub(super) fn apply(self, _gaps: &mut [u16; LEN], _changes: Changes) -> bool {
        match self {}
    }
}
