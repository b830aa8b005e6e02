//! Adaptive Huffman compression for long-lived streams of small messages.

#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

// From the bottom up: each layer uses only those before it.
mod cpu;
mod crc;
mod error;
mod saved;

mod bits;

mod tree;

mod model;

mod frame;

#[cfg(feature = "tokio")]
mod codec;
#[cfg(feature = "std")]
pub mod file;
#[cfg(feature = "std")]
pub mod io;
#[cfg(feature = "std")]
pub mod study;

#[cfg(any(all(test, feature = "std"), feature = "__internals"))]
#[doc(hidden)]
pub mod testing;

#[cfg(feature = "tokio")]
pub use codec::{Codec, Item, LinesCodec};
pub use error::Error;
pub use frame::{Check, Config, Datagram, Receiver, Sender, Stats};
pub use model::{Effort, Model, ModelError, PresetError, SampleFormat, max_encoded_len};
