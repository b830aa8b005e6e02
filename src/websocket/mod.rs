//! huffwire on a WebSocket, in place of permessage-deflate.
//!
//! Most programs want `websocket::axum` for a server, or `websocket::tungstenite` for a client. Each needs
//! the feature of its name. The rest of this module is the protocol, which does no I/O and needs no feature.
//!
//! A client makes an [`Offer`] and a server an [`Answer`], both in the handshake's subprotocols. Each
//! then has a [`Connection`], through which every text and binary message passes. If either end lacks
//! huffwire, or they share no settings, the connection is *plain*, and passes messages as they are.
//! Pings and close frames never pass through it. [`Topics`] encodes a message once for many clients.
//!
//! ```
//! use huffwire::{Config, websocket::{Answer, Message, Offer}};
//!
//! let offer = Offer::new(&[Config::new()], ["chat"]);
//! let header = offer.subprotocols().join(", ");
//!
//! let answer = Answer::new(&[Config::new()], [header.as_str()]);
//! assert!(answer.is_compressed()); // So the server declines permessage-deflate.
//! assert_eq!(answer.protocols(), ["chat"]); // The application picks one of its own.
//! let (selected, mut server) = answer.accept(Some("chat"));
//!
//! let mut client = offer.accept(selected.as_deref()).expect("the answer was offered");
//! assert_eq!(client.protocol(), Some("chat"));
//!
//! let on_the_wire = client.pack("hello".into())?;
//! assert_eq!(server.unpack(on_the_wire)?, Message::from("hello"));
//! # Ok::<(), huffwire::Error>(())
//! ```
//!
//! # Connecting a WebSocket library
//!
//! **A client** connects with [`Offer::subprotocols`], and offers permessage-deflate as it always did.
//! Browsers and many libraries fail a handshake in which the server picks no subprotocol. So if the
//! handshake fails, or [`Offer::accept`] gives `None`, the client connects once more with only the
//! application's subprotocols, and uses [`Connection::plain`]. The application sees only the outcome.
//!
//! **A server** makes an [`Answer`] before its library negotiates extensions, and declines
//! permessage-deflate if [`Answer::is_compressed`]. It lets the application pick among
//! [`Answer::protocols`], and replies with the subprotocol from [`Answer::accept`].
//!
//! **Both** then follow these rules:
//!
//! - Send what [`pack`](Connection::pack) and [`forward`](Connection::forward) return, all of it and in
//!   the order of the calls.
//! - Give every message that arrives to [`unpack`](Connection::unpack), in order.
//! - Show the application [`Connection::protocol`], not the socket's.
//! - Set [`max_message_len`](crate::Config::max_message_len) to the application's limit on incoming
//!   messages. On a compressed connection, raise the library's own limit to [`max_frame_len`]
//!   of that. A client that must raise it before the handshake then checks a plain connection's
//!   messages itself.
//! - After an error from `unpack` or `forward`, close with [`Connection::close_code`], and with
//!   [`Error::code`](crate::Error::code) as the reason.

#[cfg(feature = "axum")]
pub mod axum;
mod connection;
mod handshake;
mod message;
#[cfg(any(feature = "axum", feature = "tungstenite"))]
mod socket;
mod streams;
#[cfg(target_has_atomic = "ptr")]
mod topics;
mod trailer;
#[cfg(feature = "tungstenite")]
pub mod tungstenite;

#[cfg(any(feature = "axum", feature = "tungstenite"))]
pub use self::socket::Socket;
#[cfg(target_has_atomic = "ptr")]
pub use self::topics::{Delivery, Topics};
pub use self::{
    connection::Connection,
    handshake::{Answer, Offer},
    message::Message,
};

/// The most topics that one socket can be subscribed to at once. Its client holds a
/// [`Receiver`](crate::Receiver) for each.
pub const MAX_TOPICS: usize = 1024;

/// The most bytes that may be waiting for a client when a topic has another message for it.
pub const MAX_BACKLOG: usize = 16 << 20;

/// The longest WebSocket message that can carry a message of `len` bytes.
#[must_use]
pub const fn max_frame_len(len: usize) -> usize {
    crate::max_encoded_len(len).saturating_add(streams::GREETING.len() + trailer::MAX_LEN)
}
