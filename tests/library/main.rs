//! The library, through its public API. What must hold for any input is in `tests/properties`.
//!
//! These share one program, because each program takes seconds to build.
#![cfg(feature = "tokio")]

mod bad_input;
mod broadcast;
mod codec;
mod datagram;
mod defaults;
mod examples;
mod file;
mod io;
mod lines;
mod lockstep;
mod memory;
mod pipe_server;
mod presets;
mod snapshots;
mod study;
mod websocket;
mod worst_case;
