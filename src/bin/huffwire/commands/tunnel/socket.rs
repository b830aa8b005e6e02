//! One socket of a relayed connection: its options, and reads and writes that cannot stall.

use std::{
    future::poll_fn,
    io::{self, ErrorKind},
    mem::MaybeUninit,
    pin::Pin,
    sync::atomic::{AtomicBool, Ordering},
    task::{Poll, ready},
    time::Duration,
};

use anyhow::Context;
use bytes::{Buf, BytesMut};
use socket2::{SockRef, TcpKeepalive};
use tokio::{
    io::{AsyncRead, AsyncWriteExt, ReadBuf},
    net::{
        TcpStream,
        tcp::{ReadHalf, WriteHalf},
    },
    time::timeout,
};

/// The most that one read takes, and so the longest message of a byte stream.
pub(super) const READ_LEN: usize = 16 << 10;

/// The largest buffer that is kept while it is empty.
const KEPT_LEN: usize = 1 << 10;

/// The silence after which the system asks whether a peer is still there.
const KEEPALIVE: Duration = Duration::from_secs(60);

/// A socket that resets its peer when it is dropped or the process dies, unless it was
/// [closed](Self::close).
pub(super) struct Socket {
    stream: TcpStream,
    state: State,
}

/// What the halves of a socket share.
struct State {
    /// `client` or `server`.
    name: &'static str,
    timeout: Duration,
    /// The system reports a reset once. If a write gets that report, reads see a clean end.
    is_broken: AtomicBool,
}

impl Socket {
    pub(super) fn new(
        stream: TcpStream,
        name: &'static str,
        timeout: Duration,
    ) -> io::Result<Self> {
        reset_on_close(&stream, true)?;
        stream.set_nodelay(true)?;
        SockRef::from(&stream).set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE))?;
        let state = State {
            name,
            timeout,
            is_broken: AtomicBool::new(false),
        };
        Ok(Self { stream, state })
    }

    pub(super) fn split(&mut self) -> (Incoming<'_>, Outgoing<'_>) {
        let ((read, write), state) = (self.stream.split(), &self.state);
        (Incoming(read, state), Outgoing(write, state))
    }

    /// Leaves the system to deliver what it still holds.
    pub(super) fn close(self) {
        // This fails only for a socket that has nothing left to deliver.
        let _ = reset_on_close(&self.stream, false);
    }
}

pub(super) fn reset_on_close(stream: &TcpStream, resets: bool) -> io::Result<()> {
    SockRef::from(stream).set_linger(resets.then_some(Duration::ZERO))
}

pub(super) struct Incoming<'a>(ReadHalf<'a>, &'a State);

impl Incoming<'_> {
    /// Appends what arrives next, and returns `false` at a clean end. A peer may be silent for as
    /// long as it likes, unless it `is_mid_message`.
    pub(super) async fn read(
        &mut self,
        bytes: &mut BytesMut,
        is_mid_message: bool,
    ) -> anyhow::Result<bool> {
        let Self(half, state) = self;
        release_if_large(bytes);
        // The buffer is on the stack of each poll, so a link that waits has none.
        let read = poll_fn(|cx| {
            let mut space = [MaybeUninit::uninit(); READ_LEN];
            let mut buffer = ReadBuf::uninit(&mut space);
            ready!(Pin::new(&mut *half).poll_read(cx, &mut buffer))?;
            bytes.extend_from_slice(buffer.filled());
            Poll::Ready(match buffer.filled() {
                [] if state.is_broken.load(Ordering::Relaxed) => {
                    Err(ErrorKind::ConnectionReset.into())
                }
                arrived => Ok(!arrived.is_empty()),
            })
        });
        let outcome = if is_mid_message {
            let outcome = timeout(state.timeout, read).await;
            outcome.unwrap_or_else(|_| Err(stalled("half a message waited", state.timeout)))
        } else {
            read.await
        };
        outcome.with_context(|| self.activity())
    }

    pub(super) fn activity(&self) -> String {
        format!("reading from the {}", self.1.name)
    }
}

pub(super) struct Outgoing<'a>(WriteHalf<'a>, &'a State);

impl Outgoing<'_> {
    /// Sends and removes all of `bytes`.
    pub(super) async fn write(&mut self, bytes: &mut BytesMut) -> anyhow::Result<()> {
        while !bytes.is_empty() {
            let written = match timeout(self.1.timeout, self.0.write(bytes)).await {
                Ok(written) => written,
                // A socket turns writable only once much of its buffer is free. A peer that is slow,
                // not stalled, has made some room by now.
                Err(_) => SockRef::from(self.0.as_ref()).send(bytes),
            };
            bytes.advance(written.map_err(|error| self.failure(error))?);
        }
        release_if_large(bytes);
        Ok(())
    }

    pub(super) async fn shut_down(&mut self) -> anyhow::Result<()> {
        let outcome = self.0.shutdown().await;
        outcome.map_err(|error| self.failure(error))
    }

    /// Whether a write has found the connection reset.
    pub(super) fn is_broken(&self) -> bool {
        self.1.is_broken.load(Ordering::Relaxed)
    }

    pub(super) fn activity(&self) -> String {
        format!("writing to the {}", self.1.name)
    }

    fn failure(&self, mut error: io::Error) -> anyhow::Error {
        if error.kind() == ErrorKind::WouldBlock {
            error = stalled("it took nothing", self.1.timeout);
        } else {
            self.1.is_broken.store(true, Ordering::Relaxed);
        }
        anyhow::Error::new(error).context(self.activity())
    }
}

pub(super) fn stalled(what: &str, timeout: Duration) -> io::Error {
    let cause = format!("{what} for {timeout:?}; see --timeout");
    io::Error::new(ErrorKind::TimedOut, cause)
}

/// `capacity` leaves out the part of a buffer that has been consumed, so ask for the room instead.
fn release_if_large(bytes: &mut BytesMut) {
    if bytes.is_empty() && bytes.try_reclaim(KEPT_LEN + 1) {
        *bytes = BytesMut::new();
    }
}
