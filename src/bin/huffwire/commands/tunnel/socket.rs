//! One socket of a relayed connection: its options, its reads and writes, and how it ends.

use std::{
    future::poll_fn,
    io::{self, ErrorKind},
    mem::MaybeUninit,
    pin::Pin,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    task::{Poll, ready},
    time::Duration,
};

use bytes::BytesMut;
use socket2::{SockRef, TcpKeepalive};
use tokio::{
    io::{AsyncRead, AsyncWriteExt, Interest, ReadBuf},
    net::tcp,
    task::coop::consume_budget,
    time::{Instant, sleep, timeout},
};
use tokio_util::either::Either::{self, Left, Right};

use super::{address::Stream, unix};

/// The most that one read takes, and so the longest message of a byte stream.
pub(super) const READ_LEN: usize = 16 << 10;

/// Finds a peer that has vanished after a minute of silence.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(30))
    .with_interval(Duration::from_secs(10))
    .with_retries(3);

/// The most that the system holds for a peer that has no room. Left alone, it would hold megabytes.
#[cfg(target_os = "linux")]
const UNSENT_LEN: u32 = 64 << 10;

/// The pause between looks at what the system gives no event for.
const LOOK_PAUSE: Duration = Duration::from_millis(250);

/// A socket that resets its peer when it is dropped or the process dies, unless its outgoing stream
/// has [ended](Outgoing::end).
pub(super) struct Socket {
    stream: Stream,
    peer: Peer,
}

/// What the halves of a socket share.
struct Peer {
    /// `client` or `server`.
    name: &'static str,
    /// The system reports a reset once. If a write gets that report, reads see a clean end.
    is_broken: AtomicBool,
}

impl Socket {
    pub(super) fn new(stream: Stream, name: &'static str) -> io::Result<Self> {
        if let Left(tcp) = &stream {
            let options = SockRef::from(tcp);
            options.set_linger(Some(Duration::ZERO))?;
            options.set_tcp_nodelay(true)?;
            options.set_tcp_keepalive(&KEEPALIVE)?;
            // Some sandboxes lack it, and it only saves memory and time.
            #[cfg(target_os = "linux")]
            let _ = options.set_tcp_notsent_lowat(UNSENT_LEN);
        }
        let is_broken = AtomicBool::new(false);
        let peer = Peer { name, is_broken };
        Ok(Self { stream, peer })
    }

    pub(super) fn split(&mut self) -> (Incoming<'_>, Outgoing<'_>) {
        let (read, write) = match &mut self.stream {
            Left(tcp) => {
                let (read, write) = tcp.split();
                (Left(read), Left(write))
            }
            Right(unix) => {
                let (read, write) = unix.split();
                (Right(read), Right(write))
            }
        };
        (Incoming(read, &self.peer), Outgoing(write, &self.peer))
    }
}

pub(super) struct Incoming<'a>(Either<tcp::ReadHalf<'a>, unix::ReadHalf<'a>>, &'a Peer);

impl Incoming<'_> {
    /// Appends what arrives next, and returns its length, which is 0 at a clean end.
    pub(super) async fn read(&mut self, bytes: &mut BytesMut) -> io::Result<usize> {
        // The buffer is on the stack of each poll, so a link that waits has none.
        poll_fn(|cx| {
            let mut space = [MaybeUninit::uninit(); READ_LEN];
            let mut buffer = ReadBuf::uninit(&mut space);
            ready!(Pin::new(&mut self.0).poll_read(cx, &mut buffer))?;
            bytes.extend_from_slice(buffer.filled());
            Poll::Ready(match buffer.filled().len() {
                0 if self.1.is_broken.load(Relaxed) => Err(ErrorKind::ConnectionReset.into()),
                len => Ok(len),
            })
        })
        .await
    }

    /// After the peer's end, waits for it to be gone altogether, which no read would show. A reset
    /// is an error.
    pub(super) async fn departure(&self) -> io::Result<()> {
        match &self.0 {
            Left(tcp) => {
                tcp.ready(Interest::ERROR).await?;
                let error = tcp.as_ref().take_error()?;
                Err(error.unwrap_or(ErrorKind::ConnectionReset.into()))
            }
            // The client is still there, and ends the connection when it has read the reply.
            Right(_) if self.1.name == "server" => std::future::pending().await,
            // Even an empty write fails once the peer has closed.
            Right(unix) => loop {
                sleep(LOOK_PAUSE).await;
                if SockRef::from(unix.as_ref())
                    .send(&[])
                    .is_err_and(|it| !is_blocked(&it))
                {
                    return Ok(());
                }
            },
        }
    }

    pub(super) fn name(&self) -> &'static str {
        self.1.name
    }
}

pub(super) struct Outgoing<'a>(Either<tcp::WriteHalf<'a>, unix::WriteHalf<'a>>, &'a Peer);

impl Outgoing<'_> {
    /// Sends some of `bytes`, unless the peer takes nothing for `limit`.
    pub(super) async fn write(&mut self, bytes: &[u8], limit: Duration) -> io::Result<usize> {
        consume_budget().await;
        let start = Instant::now();
        let written = loop {
            // A socket turns writable only once much of its buffer is free, which takes a slow peer
            // so long that it would look stalled. So this also tries without being told to.
            match self.options().send(bytes) {
                Err(error) if is_blocked(&error) && start.elapsed() < limit => {}
                Err(error) if is_blocked(&error) => return Err(stalled("it took nothing", limit)),
                written => break written,
            }
            if let Ok(written) = timeout(LOOK_PAUSE, self.0.write(bytes)).await {
                break written;
            }
        };
        written.inspect_err(|_| self.1.is_broken.store(true, Relaxed))
    }

    /// Ends the stream. The system then delivers all of it, whatever becomes of the connection.
    pub(super) async fn end(&mut self) -> io::Result<()> {
        let ended = self.0.shutdown().await;
        // tokio takes a connection that has been reset for one that is shut down already.
        let ended = ended.and_then(|()| self.options().take_error()?.map_or(Ok(()), Err));
        ended.inspect_err(|_| self.1.is_broken.store(true, Relaxed))?;
        // This fails only for a socket that has nothing left to deliver.
        let _ = self.options().set_linger(None);
        Ok(())
    }

    /// Whether a write has found the connection reset.
    pub(super) fn is_broken(&self) -> bool {
        self.1.is_broken.load(Relaxed)
    }

    pub(super) fn name(&self) -> &'static str {
        self.1.name
    }

    fn options(&self) -> SockRef<'_> {
        match &self.0 {
            Left(tcp) => tcp.as_ref().into(),
            Right(unix) => unix.as_ref().into(),
        }
    }
}

fn is_blocked(error: &io::Error) -> bool {
    error.kind() == ErrorKind::WouldBlock
}

pub(super) fn stalled(what: &str, timeout: Duration) -> io::Error {
    let cause = format!("{what} for {timeout:?}; see --timeout");
    io::Error::new(ErrorKind::TimedOut, cause)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[tokio::test]
    async fn keepalive_gives_up_after_a_minute() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let stream = tokio::net::TcpStream::connect(listener.local_addr().unwrap()).await;
        let mut socket = Socket::new(Left(stream.unwrap()), "server").unwrap();

        let (_, outgoing) = socket.split();
        let options = outgoing.options();
        let probing =
            options.tcp_keepalive_interval().unwrap() * options.tcp_keepalive_retries().unwrap();
        let total = options.tcp_keepalive_time().unwrap() + probing;
        assert!(options.keepalive().unwrap() && total.as_secs() == 60);
    }
}
