//! A buffer that is resized along with the window.

use alloc::{vec, vec::Vec};
use core::ops::{Deref, DerefMut};

/// Holds no more memory than its length needs, unless more has been reserved.
pub(crate) struct Buffer<T> {
    items: Vec<T>,
    reserved: usize,
}

impl<T: Copy + Default> Buffer<T> {
    pub(crate) fn new(len: usize) -> Self {
        Self {
            items: vec![T::default(); len],
            reserved: 0,
        }
    }

    /// Reserves memory, so that resizing to any length up to `len` neither allocates nor frees.
    pub(crate) fn reserve(&mut self, len: usize) {
        self.items.reserve_exact(len - self.items.len());
        self.reserved = len;
    }

    pub(crate) fn resize(&mut self, len: usize) {
        self.items
            .reserve_exact(len.saturating_sub(self.items.len()));
        self.items.resize(len, T::default());
        if self.items.capacity() > len.max(self.reserved) {
            self.items.shrink_to(self.reserved);
        }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<T: Copy> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        let mut items = Vec::with_capacity(self.reserved.max(self.items.len()));
        items.extend_from_slice(&self.items);
        Self { items, ..*self }
    }

    /// Keeps any spare memory. Otherwise a `Datagram` whose packets grow the window would allocate for each packet.
    fn clone_from(&mut self, source: &Self) {
        self.items.clear();
        self.items.reserve_exact(source.items.len());
        self.items.extend_from_slice(&source.items);
    }
}
