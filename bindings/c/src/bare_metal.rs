//! Without `std`, the program supplies memory and decides what a panic does.

use core::{
    alloc::{GlobalAlloc, Layout},
    ffi::c_void,
    panic::PanicInfo,
};

unsafe extern "C" {
    /// Defined by the program, if the library is built without `std`: returns `size` bytes at a
    /// multiple of `align`, or NULL.
    fn huffwire_alloc(size: usize, align: usize) -> *mut c_void;

    /// Defined by the program likewise: takes back a block of `size` bytes from `huffwire_alloc`.
    fn huffwire_dealloc(block: *mut c_void, size: usize);

    /// Defined by the program likewise: is called when memory runs out in the middle of a call, or
    /// on a bug in huffwire. It must not return.
    fn huffwire_panic() -> !;
}

#[global_allocator]
static ALLOCATOR: ProgramAllocator = ProgramAllocator;

struct ProgramAllocator;

// SAFETY: the header asks of the program's two functions what `GlobalAlloc` asks of these.
unsafe impl GlobalAlloc for ProgramAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: it takes any size and alignment.
        unsafe { huffwire_alloc(layout.size(), layout.align()).cast() }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller had `block` from `alloc`, with this layout.
        unsafe { huffwire_dealloc(block.cast(), layout.size()) }
    }
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    // SAFETY: it takes nothing, and the header asks that it not return.
    unsafe { huffwire_panic() }
}
