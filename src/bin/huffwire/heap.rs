//! The system's allocator, which counts nothing until `compare` asks what a codec holds.
#![expect(unsafe_code, reason = "an allocator is the boundary to C's")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

thread_local! {
    /// None outside [`freed_by`]. It needs neither setting up nor dropping, so it never allocates.
    static FREED: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The bytes that `work` frees on this thread.
pub(crate) fn freed_by(work: impl FnOnce()) -> usize {
    FREED.set(Some(0));
    work();
    FREED.take().expect("calls are not nested")
}

struct Heap;

#[global_allocator]
static HEAP: Heap = Heap;

// SAFETY: each method hands its arguments to the same method of `System`, and none unwinds.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is the one that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`; every block came from `System`.
        unsafe { System.realloc(block, layout, new_size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if let Some(freed) = FREED.get() {
            FREED.set(Some(freed.wrapping_add(layout.size())));
        }
        // SAFETY: as in `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
