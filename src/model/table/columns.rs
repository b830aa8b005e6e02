//! A vector with one element for each column.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use super::token::MAX_COLUMNS;

/// One `T` for each column. Room for all columns is allocated once, but only those that the stream has reached are
/// initialised. So a narrow table is quick to start, reset and copy.
pub(super) struct Columns<T>(Vec<T>);

impl<T: Default> Columns<T> {
    pub(super) const HEAP_BYTES: usize = MAX_COLUMNS * size_of::<T>();

    /// Starts with column 0.
    pub(super) fn new() -> Self {
        let mut columns = Self(Vec::with_capacity(MAX_COLUMNS));
        columns.reach(0);
        columns
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
        self.reach(0);
    }

    /// Drops all but the first `len` columns, which is at least 1.
    pub(super) fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    /// Makes sure that the column of this index exists.
    #[inline]
    pub(super) fn reach(&mut self, index: usize) {
        while self.0.len() <= index {
            self.add();
        }
    }

    #[cold]
    #[inline(never)] // Not inlined, so that a large `T` does not take up its callers' stack.
    fn add(&mut self) {
        debug_assert!(self.0.len() < MAX_COLUMNS);
        self.0.push(T::default());
    }
}

/// Keeps the capacity, which `Vec::clone` would not.
impl<T: Clone> Clone for Columns<T> {
    fn clone(&self) -> Self {
        let mut clone = Self(Vec::with_capacity(MAX_COLUMNS));
        clone.clone_from(self);
        clone
    }

    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}

impl<T> Deref for Columns<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Columns<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}
