//! Adaptive Huffman compression for long-lived streams of messages.
//!
//! A sender and a receiver keep the same trees in lockstep, so no header is sent and every message
//! is a whole flush. Most programs want [`Codec`], in place of tokio-util's `LengthDelimitedCodec`:
//!
//! ```
//! # #[cfg(not(feature = "tokio"))] fn main() {}
//! # #[cfg(feature = "tokio")] #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> std::io::Result<()> {
//! use futures_util::{SinkExt, StreamExt};
//! use huffwire::{Codec, Config};
//! use tokio_util::codec::Framed;
//!
//! let (near, far) = tokio::io::duplex(1024); // or a TcpStream
//! let mut client = Framed::new(near, Codec::new(&Config::new()));
//! let mut server = Framed::new(far, Codec::new(&Config::new()));
//!
//! client.send(&b"EURUSD 1.0842"[..]).await?;
//! assert_eq!(server.next().await.unwrap()?, "EURUSD 1.0842");
//! # Ok(()) }
//! ```
//!
//! | You have | Use | Feature |
//! | --- | --- | --- |
//! | messages over a socket | [`Codec`], or [`LinesCodec`] for `String`s | `tokio` |
//! | one direction, or no runtime | [`Sender`], [`Receiver`] | none |
//! | one feed for many subscribers | [`broadcast`] | none; `tokio` for its `Hub` |
//! | a WebSocket | [`websocket`] | `axum` for a server, `tungstenite` for a client |
//! | a link that loses or damages packets | [`Datagram`] | none |
//! | a byte stream | [`io`] | `std`; `tokio` for async |
//! | a file | [`file`](mod@file) | `std` |
//! | a textbook | [`study`] | `std` |
//!
//! A [`Config`] holds the settings, and its [`Model`] says how bytes become symbols. Start from
//! [`Config::new`]. Its model, [`fields`](Model::fields), gives each field of a record an adaptive
//! Huffman tree of its own, and finds repeats in any other data.
//!
//! The `tokio` feature is on by default and includes `std`. With neither, the crate needs only `alloc`.
//!
//! With no header, damage or an end that is set up differently makes a receiver fail *or wait*, so
//! use a timeout: see [`Receiver::is_mid_message`]. On a server, also lower
//! [`Config::max_message_len`]. The [`guide`] covers these and other tasks.
//!
//! Compressed size reveals something of the content. Where a secret shares a stream with text that
//! an outsider chooses, send it with [`Sender::pack_stored`] or [`Item::Stored`].

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

// From the bottom up: each layer uses only those before it.
mod cpu;
mod crc;
mod error;
mod serial;

mod envelope;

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

pub mod broadcast;

pub mod websocket;

#[cfg(any(test, feature = "__internals"))]
#[doc(hidden)]
pub mod internals;

#[cfg(feature = "tokio")]
pub use codec::{Codec, Item, LinesCodec};
pub use error::Error;
pub use frame::{Check, Config, Datagram, Receiver, Sender, Stats};
pub use model::{Effort, Model, ModelError, PresetError, SampleFormat, max_encoded_len};

// The first definition of a link counts, so these replace the page's own, which are paths.
/// How to do each task with huffwire.
///
/// [captures]: https://docs.rs/crate/huffwire/latest/source/docs/captures.md
/// [cli]: https://docs.rs/crate/huffwire/latest/source/docs/cli.md
/// [fan_out]: https://docs.rs/crate/huffwire/latest/source/examples/fan_out/main.rs
/// [many_connections]: https://docs.rs/crate/huffwire/latest/source/examples/many_connections.rs
/// [mixed_fleet]: https://docs.rs/crate/huffwire/latest/source/examples/mixed_fleet.rs
/// [readme]: https://docs.rs/crate/huffwire/latest/source/README.md
/// [reliability]: https://docs.rs/crate/huffwire/latest/source/docs/reliability.md
/// [serial_sensor]: https://docs.rs/crate/huffwire/latest/source/examples/serial_sensor.rs
/// [short_connections]: https://docs.rs/crate/huffwire/latest/source/examples/short_connections.rs
/// [transports]: https://docs.rs/crate/huffwire/latest/source/docs/transports.md
/// [tunnel]: https://docs.rs/crate/huffwire/latest/source/docs/tunnel.md
///
#[doc = include_str!("../docs/guide.md")]
#[cfg(all(any(doc, doctest), feature = "tokio"))]
pub mod guide {}

/// Compiles and runs the snippets of other pages.
#[cfg(all(doctest, feature = "tokio"))]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/study.md")]
    struct Study;
}
