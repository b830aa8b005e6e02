//! A WebSocket library's socket, with a [`Connection`] between it and the application.
//!
//! The application reads the socket itself. A task does the writing, so that a topic's messages leave
//! whatever the application is waiting for, and in order with its own.

mod link;
mod writer;

use alloc::{boxed::Box, sync::Arc};
use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};
use std::io;

use futures_util::{
    FutureExt, Sink, SinkExt, Stream, StreamExt,
    stream::{FusedStream, SplitStream},
};
use tokio::{
    sync::oneshot,
    task::AbortHandle,
    time::{sleep, timeout},
};
use tokio_util::sync::WaitForCancellationFutureOwned;
use tungstenite::{
    error::{CapacityError, ProtocolError},
    http::HeaderValue,
};

pub(super) use self::link::Link;
#[cfg(feature = "axum")]
pub(super) use self::link::lock;
use self::link::{Goal, Order, Reply};
use super::{Connection, Message};
use crate::{Config, Error, Stats};

/// How long a peer has to take the close frame after a failure, and to answer it.
const CLOSING_TIME: Duration = Duration::from_secs(30);

/// How long a socket that can no longer be read stays open. Closing it with unread input resets TCP, and
/// the peer may then lose the close frame.
const LINGER: Duration = Duration::from_secs(2);

/// `feed` waits for the socket once this many bytes are unflushed. It is tungstenite's own default.
const MAX_UNFLUSHED: usize = 128 << 10;

/// The message type of a WebSocket library.
pub trait Frame: Send + Sized + 'static {
    /// The library's error type.
    type Error: Send + Unpin + 'static;

    /// Its contents, unless it is a ping, a pong or a close frame.
    fn data(&self) -> Option<Message<'_>>;
    /// Whether it is a piece of a message that the application has framed itself.
    fn is_raw(&self) -> bool {
        false
    }
    fn from_data(message: Message<'_>) -> Self;
    fn close(code: u16, reason: &'static str) -> Self;
    fn error(cause: io::Error) -> Self::Error;
    /// The error of tungstenite, on which both libraries are built.
    fn cause(error: &Self::Error) -> Option<&tungstenite::Error>;
}

/// The socket of a WebSocket library.
pub trait Transport<M: Frame>:
    Stream<Item = Result<M, M::Error>> + Sink<M, Error = M::Error> + Send + 'static
{
}

impl<M: Frame, S> Transport<M> for S where
    S: Stream<Item = Result<M, M::Error>> + Sink<M, Error = M::Error> + Send + 'static
{
}

/// A WebSocket that compresses if its peer has huffwire. It is a `Stream` and a `Sink` of the same
/// messages `M`, with the same errors, as the library's socket `S`.
///
/// A peer that breaks the protocol or a limit is closed with [a code](Connection::close_code) that names
/// the cause. The stream then gives one error, and ends.
pub struct Socket<S: Transport<M>, M: Frame> {
    pub(super) link: Arc<Link<M>>,
    pub(super) protocol: Option<HeaderValue>,
    /// The longest incoming message. A client's library allows more, since it is set up before the
    /// server has said whether it compresses.
    limit: usize,
    /// `None` once the stream has ended.
    incoming: Option<SplitStream<S>>,
    failed: Pin<Box<WaitForCancellationFutureOwned>>,
    writer: AbortHandle,
    unflushed: usize,
    /// The flush or close that the writer has been asked for since the last message.
    awaited: Option<(Goal, oneshot::Receiver<Reply<M>>)>,
}

impl<S: Transport<M>, M: Frame> Socket<S, M> {
    /// Whether both ends have huffwire, and share settings.
    #[must_use]
    pub fn is_compressed(&self) -> bool {
        self.link.connection().config().is_some()
    }

    /// The counters of [`Connection::sent`].
    #[must_use]
    pub fn sent(&self) -> Stats {
        self.link.connection().sent()
    }

    /// The counters of [`Connection::received`].
    #[must_use]
    pub fn received(&self) -> Stats {
        self.link.connection().received()
    }

    /// Sends a message that holds a secret: see [`Sender::pack_stored`](crate::Sender::pack_stored).
    ///
    /// # Errors
    ///
    /// As `send`.
    pub async fn send_stored(&mut self, message: M) -> Result<(), M::Error> {
        self.queue(message, true)?;
        self.flush().await
    }

    pub(super) fn new(socket: S, connection: Connection, limit: usize) -> Self {
        let protocol = connection.protocol().and_then(|name| name.parse().ok());
        let (link, orders) = Link::new(connection);
        let (outgoing, incoming) = socket.split();
        Self {
            protocol,
            limit,
            incoming: Some(incoming),
            failed: Box::pin(link.failed.clone().cancelled_owned()),
            writer: tokio::spawn(writer::run(outgoing, orders, link.clone())).abort_handle(),
            unflushed: 0,
            awaited: None,
            link,
        }
    }

    fn queue(&mut self, message: M, stored: bool) -> Result<(), M::Error> {
        if message.is_raw() && self.is_compressed() {
            let cause = "a compressed WebSocket sends whole messages, not raw frames";
            return Err(M::error(io::Error::new(io::ErrorKind::InvalidInput, cause)));
        }
        let len = message.data().map_or(0, |data| data.as_bytes().len());
        self.unflushed += len + size_of::<Order<M>>();
        self.awaited = None;
        self.link.order(Order::Send { message, stored })
    }

    fn poll_goal(&mut self, goal: Goal, cx: &mut Context<'_>) -> Poll<Reply<M>> {
        let reply = match &mut self.awaited {
            Some((awaited, reply)) if *awaited == goal => reply,
            awaited => {
                let (done, reply) = oneshot::channel();
                self.link.order(Order::Reach(goal, done))?;
                &mut awaited.insert((goal, reply)).1
            }
        };
        let reply = ready!(reply.poll_unpin(cx));
        (self.awaited, self.unflushed) = (None, 0);
        Poll::Ready(reply.unwrap_or_else(|_| Err(self.link.error())))
    }

    fn unpack(&self, frame: M) -> Result<M, Error> {
        let mut connection = self.link.connection();
        let Some(data) = frame.data() else {
            return Ok(frame);
        };
        let is_compressed = connection.config().is_some();
        let message = connection.unpack(data)?;
        if message.as_bytes().len() > self.limit {
            return Err(Error::LimitExceeded { limit: self.limit });
        }
        Ok(if is_compressed {
            M::from_data(message)
        } else {
            frame
        })
    }

    /// Reads and drops what the peer still sends, so that it gets the close frame and not a reset.
    fn drain(&mut self) {
        let (Some(mut incoming), Ok(runtime)) =
            (self.incoming.take(), tokio::runtime::Handle::try_current())
        else {
            return;
        };
        let read_to_end = async move { while let Some(Ok(_)) = incoming.next().await {} };
        runtime.spawn(timeout(CLOSING_TIME, read_to_end));
    }
}

impl<S: Transport<M>, M: Frame> Stream for Socket<S, M> {
    type Item = Result<M, M::Error>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = self.get_mut();
        let Some(incoming) = &mut this.incoming else {
            return Poll::Ready(None);
        };
        if this.failed.poll_unpin(cx).is_pending() {
            match ready!(incoming.poll_next_unpin(cx)).map(|frame| Ok(this.unpack(frame?))) {
                Some(Ok(Ok(message))) => return Poll::Ready(Some(Ok(message))),
                Some(Ok(Err(error))) => this.link.fail(error),
                Some(Err(error)) => {
                    // The library reads nothing more after an error of its own.
                    let unreadable = this.incoming.take();
                    if let Some(fault) = M::cause(&error).and_then(peers_fault) {
                        this.link.fail(fault);
                        tokio::spawn(sleep(LINGER).map(|()| drop(unreadable)));
                    }
                    return Poll::Ready(Some(Err(error)));
                }
                None => {
                    this.incoming = None;
                    return Poll::Ready(None);
                }
            }
        }
        this.drain();
        Poll::Ready(Some(Err(this.link.error())))
    }
}

impl<S: Transport<M>, M: Frame> FusedStream for Socket<S, M> {
    fn is_terminated(&self) -> bool {
        self.incoming.is_none()
    }
}

impl<S: Transport<M>, M: Frame> Sink<M> for Socket<S, M> {
    type Error = M::Error;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Reply<M>> {
        if self.unflushed < MAX_UNFLUSHED {
            return Poll::Ready(Ok(()));
        }
        self.poll_flush(cx)
    }

    fn start_send(self: Pin<&mut Self>, message: M) -> Reply<M> {
        self.get_mut().queue(message, false)
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Reply<M>> {
        self.get_mut().poll_goal(Goal::Flushed, cx)
    }

    fn poll_close(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Reply<M>> {
        self.get_mut().poll_goal(Goal::Closed, cx)
    }
}

/// Closes the connection at once, as the library does, unless a close frame must still name a failure.
impl<S: Transport<M>, M: Frame> Drop for Socket<S, M> {
    fn drop(&mut self) {
        if self.link.failed.is_cancelled() {
            self.drain();
        } else {
            self.writer.abort();
        }
    }
}

impl<S: Transport<M>, M: Frame> fmt::Debug for Socket<S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let connection = self.link.connection();
        f.debug_tuple("Socket").field(&*connection).finish()
    }
}

/// The settings that a socket has unless it is given others. They leave the limit to the library.
pub(super) fn default_config() -> Config {
    Config::new().max_message_len(usize::MAX)
}

/// The least of the library's `limit` on incoming messages and those of `configs`, and `configs` with it.
pub(super) fn limited(configs: &[Config], limit: Option<usize>) -> (usize, Box<[Config]>) {
    let limits = configs.iter().map(|config| config.max_message_len);
    let limit = limits.chain(limit).min().unwrap_or(usize::MAX);
    let limited = |config: &Config| config.clone().max_message_len(limit);
    (limit, configs.iter().map(limited).collect())
}

/// What the peer did wrong, if it caused the library's `error`.
fn peers_fault(error: &tungstenite::Error) -> Option<Error> {
    use tungstenite::Error::{Capacity, Protocol, Utf8};

    match *error {
        Capacity(CapacityError::MessageTooLong { max_size, .. }) => {
            Some(Error::LimitExceeded { limit: max_size })
        }
        Utf8(_) => Some(Error::NotUtf8),
        Protocol(ProtocolError::ResetWithoutClosingHandshake) => None,
        Protocol(_) => Some(Error::BadFraming),
        _ => None,
    }
}
