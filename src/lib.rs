//! Adaptive Huffman compression for long-lived streams of small messages.

#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod bits;
mod error;
mod saved;
mod tree;

#[cfg(feature = "std")]
pub mod study;

pub use error::Error;
