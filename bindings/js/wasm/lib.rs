//! huffwire's core, as the classes in `../src` call it. They check the types of the arguments.

#![cfg(target_arch = "wasm32")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod config;
mod ends;
mod js;
mod server;
mod websocket;

#[global_allocator]
static ALLOCATOR: talc::wasm::WasmDynamicTalc = talc::wasm::new_wasm_dynamic_allocator();

/// The build turns every panic into this trap, which JavaScript sees as a `RuntimeError`. No input
/// makes the core panic, which leaves a failed allocation.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}
