//! The Rust core behind a C interface. cbindgen makes `include/huffwire.h` of these files, so their
//! documentation is written for C.
//!
//! A pointer that may be null is an `Option` of a reference or a `Box`, which has the same layout.

#![cfg_attr(not(feature = "std"), no_std)]
#![allow(
    clippy::missing_safety_doc,
    reason = "the top of the header gives one rule for every pointer"
)]

extern crate alloc;

#[cfg(not(feature = "std"))]
mod bare_metal;
mod status;

mod boundary;
mod bytes;

mod config;
mod stats;

mod datagram;
mod receiver;
mod sender;
mod subscriber;
