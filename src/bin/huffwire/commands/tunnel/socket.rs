//! One socket of a relayed connection: its options, and reads and writes that cannot stall.

use std::{
    future::poll_fn,
    io::{self, ErrorKind},
    mem::MaybeUninit,
    pin::Pin,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    task::{Poll, ready},
    time::{Duration, Instant},
};

use anyhow::Context;
use bytes::{Buf, BytesMut};
use socket2::{SockRef, TcpKeepalive};
use tokio::{
    io::{AsyncRead, AsyncWriteExt, Interest, ReadBuf},
    net::{
        TcpStream,
        tcp::{ReadHalf, WriteHalf},
    },
    task::coop::consume_budget,
    time::{sleep, timeout},
};

use super::address::Stream;

/// The most that one read takes, and so the longest message of a byte stream.
pub(super) const READ_LEN: usize = 16 << 10;

/// The largest buffer that is kept while it is empty.
const KEPT_LEN: usize = 1 << 10;

/// Finds a peer that has vanished after a minute of silence.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(30))
    .with_interval(Duration::from_secs(10))
    .with_retries(3);

/// The most that the system holds for a peer that has no room. Left alone, it would hold megabytes.
#[cfg(target_os = "linux")]
const UNSENT_LEN: u32 = 64 << 10;

/// How often in one timeout a blocked write looks whether the peer has taken anything.
const LOOKS_PER_TIMEOUT: u32 = 16;

/// A socket that resets its peer when it is dropped or the process dies, unless it was
/// [closed](Self::close).
pub(super) struct Socket {
    stream: TcpStream,
    state: State,
}

/// What the halves of a socket share.
pub(super) struct State {
    /// `client` or `server`.
    name: &'static str,
    timeout: Duration,
    /// The system reports a reset once. If a write gets that report, reads see a clean end.
    is_broken: AtomicBool,
    /// Unless what it sent last is still being passed on.
    silent_since: Mutex<Option<Instant>>,
}

impl State {
    /// For how long there has been nothing from the peer to pass on.
    pub(super) fn silence(&self) -> Duration {
        self.silent_since()
            .map_or(Duration::ZERO, |since| since.elapsed())
    }

    fn silent_since(&self) -> MutexGuard<'_, Option<Instant>> {
        self.silent_since
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Socket {
    pub(super) fn new(stream: Stream, name: &'static str, timeout: Duration) -> io::Result<Self> {
        let Stream {
            socket: stream,
            is_tcp,
        } = stream;
        reset_on_close(&stream, true)?;
        if is_tcp {
            let options = SockRef::from(&stream);
            options.set_tcp_nodelay(true)?;
            options.set_tcp_keepalive(&KEEPALIVE)?;
            // Some sandboxes lack it, and it only saves memory and time.
            #[cfg(target_os = "linux")]
            let _ = options.set_tcp_notsent_lowat(UNSENT_LEN);
        }
        let state = State {
            name,
            timeout,
            is_broken: AtomicBool::new(false),
            silent_since: Mutex::new(None),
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

impl<'a> Incoming<'a> {
    /// Appends what arrives next, and returns `false` at a clean end. A peer may be silent for as
    /// long as it likes, unless it `is_mid_message`.
    pub(super) async fn read(
        &mut self,
        bytes: &mut BytesMut,
        is_mid_message: bool,
    ) -> anyhow::Result<bool> {
        let Self(half, state) = self;
        release_if_large(bytes);
        state.silent_since().get_or_insert_with(Instant::now);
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
        *state.silent_since() = None;
        outcome.with_context(|| self.activity())
    }

    /// After the peer's end, waits for it to reset the connection or to vanish, which no read would
    /// show. What it sent may still be on its way, and gets the `patience` of a write.
    pub(super) async fn failure(&self, patience: u32) -> anyhow::Error {
        *self.1.silent_since() = Some(Instant::now());
        let _ = self.0.ready(Interest::ERROR).await;
        sleep(self.1.timeout.saturating_mul(patience)).await;
        let error = no_error(self.0.as_ref()).err();
        anyhow::Error::new(error.unwrap_or(ErrorKind::ConnectionReset.into()))
            .context(format!("after the end from the {}", self.1.name))
    }

    pub(super) fn state(&self) -> &'a State {
        self.1
    }

    pub(super) fn activity(&self) -> String {
        format!("reading from the {}", self.1.name)
    }
}

pub(super) struct Outgoing<'a>(WriteHalf<'a>, &'a State);

impl Outgoing<'_> {
    /// Sends and removes all of `bytes`, unless the peer takes nothing for `patience` timeouts.
    pub(super) async fn write(
        &mut self,
        bytes: &mut BytesMut,
        patience: u32,
    ) -> anyhow::Result<()> {
        let limit = self.1.timeout.saturating_mul(patience);
        while !bytes.is_empty() {
            let written = self.write_some(bytes, limit).await;
            bytes.advance(written.map_err(|error| self.failure(error, limit))?);
        }
        release_if_large(bytes);
        Ok(())
    }

    /// A socket turns writable only once much of its buffer is free, which a slow peer may not bring
    /// about in a timeout. So this also tries without being told to.
    async fn write_some(&mut self, bytes: &[u8], limit: Duration) -> io::Result<usize> {
        consume_budget().await;
        let start = Instant::now();
        loop {
            match SockRef::from(self.0.as_ref()).send(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock && start.elapsed() < limit => {}
                written => return written,
            }
            let pause = self.1.timeout / LOOKS_PER_TIMEOUT;
            if let Ok(written) = timeout(pause, self.0.write(bytes)).await {
                return written;
            }
        }
    }

    pub(super) async fn shut_down(&mut self) -> anyhow::Result<()> {
        // tokio takes a connection that has been reset for one that is shut down already.
        let outcome = self.0.shutdown().await;
        let outcome = outcome.and_then(|()| no_error(self.0.as_ref()));
        outcome.map_err(|error| self.failure(error, self.1.timeout))
    }

    /// Whether a write has found the connection reset.
    pub(super) fn is_broken(&self) -> bool {
        self.1.is_broken.load(Ordering::Relaxed)
    }

    pub(super) fn activity(&self) -> String {
        format!("writing to the {}", self.1.name)
    }

    fn failure(&self, mut error: io::Error, limit: Duration) -> anyhow::Error {
        if error.kind() == ErrorKind::WouldBlock {
            error = stalled("it took nothing", limit);
        } else {
            self.1.is_broken.store(true, Ordering::Relaxed);
        }
        anyhow::Error::new(error).context(self.activity())
    }
}

/// Takes the error that the system has yet to report.
fn no_error(stream: &TcpStream) -> io::Result<()> {
    stream.take_error()?.map_or(Ok(()), Err)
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

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::commands::tunnel::address::Listener;

    #[tokio::test]
    async fn keepalive_gives_up_after_a_minute() {
        let address = "127.0.0.1:0".parse().unwrap();
        let (_listener, address) = Listener::bind(&address).await.unwrap();
        let stream = address.resolve().await.unwrap().connect().await.unwrap();
        let socket = Socket::new(stream, "server", Duration::MAX).unwrap();

        let options = SockRef::from(&socket.stream);
        let probing =
            options.tcp_keepalive_interval().unwrap() * options.tcp_keepalive_retries().unwrap();
        assert!(options.keepalive().unwrap());
        assert_eq!(
            (options.tcp_keepalive_time().unwrap() + probing).as_secs(),
            60
        );
    }
}
