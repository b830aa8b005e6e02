//! One feed, encoded once, for any number of subscribers.
//!
//! A subscriber gets an *opening*, then a *frame* for each message, and last an *end mark*. It can join at
//! any message, and learns nothing of earlier ones but their number and lengths. A [`Subscriber`] gives
//! every message or an error: a gap is one, and so is a feed that stops without its mark.
//!
//! | To publish | Use | Feature |
//! | --- | --- | --- |
//! | to tokio tasks and sockets | [`Hub`] | `tokio` |
//! | through sockets and queues of your own | [`Fanout`] | none |
//! | the very same bytes to everyone | [`Publisher`] | `tokio` |
//!
//! ```
//! # #[cfg(not(feature = "tokio"))] fn main() {}
//! # #[cfg(feature = "tokio")] #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> std::io::Result<()> {
//! use futures_util::StreamExt;
//! use huffwire::{Config, broadcast::{Hub, Subscriber}};
//! use tokio_util::codec::FramedRead;
//!
//! let hub = Hub::new(&Config::new());
//! hub.send(b"EURUSD 1.0841").await?;
//!
//! let (near, far) = tokio::io::duplex(1024); // or a TcpStream
//! tokio::spawn(hub.subscribe().write_to(near));
//! hub.send(b"EURUSD 1.0842").await?;
//!
//! let mut feed = FramedRead::new(far, Subscriber::new(&Config::new()));
//! assert_eq!(feed.next().await.unwrap()?, "EURUSD 1.0842");
//! # Ok(()) }
//! ```

mod encoders;
mod fanout;
#[cfg(feature = "tokio")]
mod hub;
mod opening;
#[cfg(feature = "tokio")]
mod publisher;
#[cfg(feature = "tokio")]
mod queue;
mod subscriber;

use alloc::string::String;

pub(crate) use self::encoders::Encoders;
pub use self::{
    fanout::{Fanout, Frames, Seat},
    subscriber::Subscriber,
};
#[cfg(feature = "tokio")]
pub use self::{
    hub::{Hub, Subscription},
    publisher::Publisher,
};
use crate::Config;

/// As [`Config::subprotocol`], for a WebSocket on which the server sends a feed.
///
/// ```
/// let name = huffwire::broadcast::subprotocol(&huffwire::Config::new());
/// assert_eq!(name, "huffwire.v1.fields.check16.feed");
/// ```
#[must_use]
pub fn subprotocol(config: &Config) -> String {
    config.subprotocol() + ".feed"
}
