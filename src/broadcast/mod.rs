//! One feed, encoded once, for any number of subscribers.
//!
//! A [`Publisher`] turns each message into a *frame*, which is the same for every subscriber. A newcomer
//! first gets an *opening*: a snapshot of the state that the next frame is coded in. So it joins at any
//! message with full context, and the others pay nothing for it. A [`Subscriber`] reads both.
//!
//! Neither does any I/O. A [`Hub`] adds a bounded queue for tokio tasks:
//!
//! ```
//! # #[cfg(not(feature = "tokio"))] fn main() {}
//! # #[cfg(feature = "tokio")] #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> std::io::Result<()> {
//! use futures_util::StreamExt;
//! use huffwire::{Config, broadcast::{Hub, Subscriber}};
//! use tokio_util::codec::FramedRead;
//!
//! let hub = Hub::new(&Config::history2());
//! hub.publish(b"EURUSD 1.0841")?;
//!
//! let (near, far) = tokio::io::duplex(1024); // or a TcpStream
//! tokio::spawn(hub.subscribe().write_to(near));
//! hub.publish(b"EURUSD 1.0842")?;
//!
//! let mut feed = FramedRead::new(far, Subscriber::new(&Config::history2()));
//! assert_eq!(feed.next().await.unwrap()?, "EURUSD 1.0842");
//! # Ok(()) }
//! ```
//!
//! **An opening reveals recent messages** to someone who was not there when they were published: all that
//! the model's window holds, and statistics of older ones. [`Publisher::forget`] prevents that.
//!
//! A `Subscriber` needs no feature; the rest needs `tokio`.

#[cfg(feature = "tokio")]
mod hub;
#[cfg(feature = "tokio")]
mod publisher;
mod subscriber;

use alloc::string::String;

pub use self::subscriber::Subscriber;
#[cfg(feature = "tokio")]
pub use self::{
    hub::{Hub, Subscription},
    publisher::Publisher,
};
use crate::Config;

/// As [`Config::subprotocol`], for a WebSocket on which the server sends a feed.
///
/// ```
/// let name = huffwire::broadcast::subprotocol(&huffwire::Config::history2());
/// assert_eq!(name, "huffwire.v1.history2.check16.feed");
/// ```
#[must_use]
pub fn subprotocol(config: &Config) -> String {
    config.subprotocol() + ".feed"
}

/// Begins an opening. A frame that happens to begin with this byte gets it twice, which an opening never
/// has. So frames need no header, and an opening can come between any two.
const MARK: u8 = 0xFF;
