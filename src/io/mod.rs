//! Compressed byte streams, for protocols that have no messages or mark them in their own way.
//!
//! | type | blocking | with the `tokio` feature |
//! | --- | --- | --- |
//! | [`Writer`] | `Write` | `AsyncWrite` |
//! | [`Reader`] | `Read`, `BufRead` | `AsyncRead`, `AsyncBufRead` |
//! | [`Duplex`] | all three | all three |
//!
//! Each has the traits that its transport has. An async transport must be `Unpin`; `Box::pin` makes
//! any so.
//!
//! ```
//! use std::io::{Read, Write};
//!
//! use huffwire::{Config, io::{Reader, Writer}};
//!
//! let mut writer = Writer::new(Vec::new(), &Config::new());
//! writer.write_all(b"to be or not to be")?;
//! writer.finish()?;
//! let wire = writer.into_inner();
//!
//! let mut text = String::new();
//! Reader::new(&wire[..], &Config::new()).read_to_string(&mut text)?;
//! assert_eq!(text, "to be or not to be");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! - **Flush before you wait for a reply.** Writes are gathered, as by a `BufWriter`, into messages
//!   of up to 16 KiB. A flush sends all that the peer needs to read everything written.
//! - **End with `finish` or `shutdown`.** That sends an end mark. Without it, wherever the stream
//!   stops, the reader fails with `UnexpectedEof`. Dropping a writer sends nothing, so a program
//!   that gives up half way is never taken for one that finished.
//! - **An interrupted call loses nothing.** After a cancelled future, a timeout or `WouldBlock`,
//!   the next call carries on. A fault in the stream itself is final, and comes after all the good
//!   bytes before it.
//! - **An idle link is small.** A direction then keeps at most 2 KiB of buffers beside its
//!   [`Sender`] or [`Receiver`].
//!
//! Both ends must be byte streams: a `Codec` refuses one, as it does any end that is set up
//! differently. [`Config::max_message_len`] bounds the messages, not the stream, and 0 counts as 1.
//! If a reader's is below 16 KiB, give its writer the same.

#[cfg(feature = "tokio")]
mod asynchronous;
mod blocking;
mod pieces;

pub use self::pieces::{END_MARK, message_config};
use self::pieces::{Packer, Unpacker};
use crate::{Config, Receiver, Sender};

/// Compresses what is written to it.
///
/// End the stream with [`finish`](Self::finish), or with `shutdown` if `W` is async.
///
/// ```
/// use std::io::Write;
///
/// use huffwire::{Config, io::Writer};
///
/// let mut writer = Writer::new(Vec::new(), &Config::new());
/// for second in 0..100 {
///     writeln!(writer, "second {second}: all is well")?;
/// }
/// writer.finish()?;
///
/// let stats = writer.sender().stats();
/// assert!(stats.wire_bytes < stats.plain_bytes / 4);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W> {
    inner: W,
    packer: Packer,
}

impl<W> Writer<W> {
    /// Starts a stream on `inner`.
    pub fn new(inner: W, config: &Config) -> Self {
        let packer = Packer::new(config);
        Self { inner, packer }
    }

    /// Sets whether what is written from now on is sent as it is and kept out of the model, as by
    /// [`Sender::pack_stored`]. Sizes then reveal nothing of a secret in it but its length. The
    /// default is off, and the reader need not know.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// use huffwire::{Config, io::Writer};
    ///
    /// let mut writer = Writer::new(Vec::new(), &Config::new());
    /// writer.write_all(b"AUTH ")?;
    /// writer.set_stored(true);
    /// writer.write_all(b"7f3a9c")?;
    /// writer.set_stored(false);
    /// writer.write_all(b"\r\n")?;
    /// writer.flush()?;
    /// assert_eq!(writer.sender().stats().stored, 1);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn set_stored(&mut self, stored: bool) {
        self.packer.set_stored(stored);
    }

    /// The sending end, for its [`stats`](Sender::stats).
    pub fn sender(&self) -> &Sender {
        self.packer.sender()
    }

    /// The transport.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The transport. Writing to it would damage the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Returns the transport, and drops whatever has not been flushed.
    pub fn into_inner(self) -> W {
        self.inner
    }
}

/// Decompresses what a [`Writer`] wrote.
///
/// It stops at the end mark. It reads ahead, so it may have taken bytes that follow the mark from
/// the transport; those are dropped.
///
/// ```
/// use std::io::{BufRead, ErrorKind, Write};
///
/// use huffwire::{Config, io::{Reader, Writer}};
///
/// let mut writer = Writer::new(Vec::new(), &Config::new());
/// writer.write_all(b"first\nsecond\n")?;
/// writer.flush()?;
///
/// let mut lines = Reader::new(&writer.get_ref()[..], &Config::new()).lines();
/// assert_eq!(lines.next().unwrap()?, "first");
/// assert_eq!(lines.next().unwrap()?, "second");
/// // The writer has not finished, so the stream has no end mark.
/// assert_eq!(lines.next().unwrap().unwrap_err().kind(), ErrorKind::UnexpectedEof);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Reader<R> {
    inner: R,
    unpacker: Unpacker,
}

impl<R> Reader<R> {
    /// Reads the stream that starts at the next byte of `inner`.
    pub fn new(inner: R, config: &Config) -> Self {
        let unpacker = Unpacker::new(config);
        Self { inner, unpacker }
    }

    /// The receiving end, for its [`stats`](Receiver::stats) and
    /// [`is_mid_message`](Receiver::is_mid_message).
    pub fn receiver(&self) -> &Receiver {
        self.unpacker.receiver()
    }

    /// The transport.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The transport. Reading from it would damage the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// Returns the transport, and drops whatever has been read ahead.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

/// A [`Reader`] and a [`Writer`] on one socket. Each direction ends on its own.
///
/// ```
/// # #[cfg(not(feature = "tokio"))] fn main() {}
/// # #[cfg(feature = "tokio")]
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// use huffwire::{Config, io::Duplex};
/// use tokio::io::{AsyncReadExt, AsyncWriteExt};
///
/// # let (near, far) = tokio::io::duplex(1024);
/// let mut client = Duplex::new(near, &Config::new());
/// let mut server = Duplex::new(far, &Config::new());
///
/// client.write_all(b"PING\r\n").await?;
/// client.shutdown().await?;
///
/// let mut request = String::new();
/// server.read_to_string(&mut request).await?;
/// assert_eq!(request, "PING\r\n");
///
/// server.write_all(b"+").await?;
/// server.flush().await?;
/// assert_eq!(client.read_u8().await?, b'+');
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct Duplex<S> {
    inner: S,
    packer: Packer,
    unpacker: Unpacker,
}

impl<S> Duplex<S> {
    /// Starts a stream in each direction of `inner`.
    pub fn new(inner: S, config: &Config) -> Self {
        Self {
            inner,
            packer: Packer::new(config),
            unpacker: Unpacker::new(config),
        }
    }

    /// Sets whether what is written from now on is sent as it is: see [`Writer::set_stored`].
    pub fn set_stored(&mut self, stored: bool) {
        self.packer.set_stored(stored);
    }

    /// The sending end, for its [`stats`](Sender::stats).
    pub fn sender(&self) -> &Sender {
        self.packer.sender()
    }

    /// The receiving end, for its [`stats`](Receiver::stats) and
    /// [`is_mid_message`](Receiver::is_mid_message).
    pub fn receiver(&self) -> &Receiver {
        self.unpacker.receiver()
    }

    /// The transport.
    pub fn get_ref(&self) -> &S {
        &self.inner
    }

    /// The transport. Reading from it or writing to it would damage a stream.
    pub fn get_mut(&mut self) -> &mut S {
        &mut self.inner
    }

    /// Returns the transport, and drops whatever has been read ahead or has not been flushed.
    pub fn into_inner(self) -> S {
        self.inner
    }
}
