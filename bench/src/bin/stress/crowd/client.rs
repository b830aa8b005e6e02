//! The clients. Each begins well, so that the server has both of its directions in use.

use std::{iter, net::SocketAddr, time::Duration};

use anyhow::{Context, Result, ensure};
use bytes::BytesMut;
use fastrand::Rng;
use futures_util::{SinkExt, TryStreamExt};
use huffwire::Codec;
use huffwire_testkit::{Feed, Kind};
use tokio::{
    io::{self, AsyncWriteExt},
    net::TcpStream,
    time::sleep,
};
use tokio_util::codec::{Encoder, Framed};

use super::MAX_LEN;

/// So many records take `fields` past the start of a stream, where it works as `history2`.
const YOUNG_MESSAGES: usize = 16;

/// The messages of a client that talks.
const TURNS: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Conduct {
    Talks,
    Idles,
    Drips,
    Crawls,
    Stalls,
    Babbles,
    Overflows,
    Closes,
    Resets,
}

impl Conduct {
    /// How many in each twenty clients.
    const SHARES: [(Self, usize); 9] = [
        (Self::Talks, 10),
        (Self::Idles, 1),
        (Self::Drips, 1),
        (Self::Crawls, 1),
        (Self::Stalls, 2),
        (Self::Babbles, 2),
        (Self::Overflows, 1),
        (Self::Closes, 1),
        (Self::Resets, 1),
    ];

    pub fn text(self) -> &'static str {
        match self {
            Self::Talks => "talks throughout",
            Self::Idles => "is silent for two timeouts, then talks",
            Self::Drips => "sends a message a byte at a time, in time",
            Self::Crawls => "sends a byte now and then, for ever",
            Self::Stalls => "stalls just short of a 16 KiB message",
            Self::Babbles => "sends noise",
            Self::Overflows => "sends a byte more than the limit",
            Self::Closes => "closes inside a message",
            Self::Resets => "resets its connection inside a message",
        }
    }

    /// What the server may make of it.
    pub fn endings(self) -> &'static [&'static str] {
        match self {
            Self::Talks | Self::Idles | Self::Drips => &["closed"],
            Self::Crawls | Self::Stalls => &["TimedOut"],
            Self::Babbles => &["InvalidData", "LimitExceeded", "TimedOut"],
            Self::Overflows => &["LimitExceeded"],
            Self::Closes => &["UnexpectedEof"],
            Self::Resets => &["ConnectionReset"],
        }
    }

    fn nth(index: usize) -> Self {
        let shares = Self::SHARES.into_iter();
        let all: Vec<_> = (shares.flat_map(|(conduct, n)| iter::repeat_n(conduct, n))).collect();
        all[index % all.len()]
    }
}

pub struct Client {
    pub port: u16,
    pub conduct: Conduct,
    server: Framed<TcpStream, Codec>,
    feed: Feed,
    rng: Rng,
}

impl Client {
    pub async fn connect(address: SocketAddr, seed: usize) -> Result<Self> {
        let socket = TcpStream::connect(address).await?;
        socket.set_nodelay(true)?;
        let mut client = Self {
            port: socket.local_addr()?.port(),
            conduct: Conduct::nth(seed),
            server: Framed::new(socket, Codec::default()),
            feed: Feed::new(Kind::Json, seed as u64),
            rng: Rng::with_seed(seed as u64),
        };
        for _ in 0..YOUNG_MESSAGES {
            client.exchange().await?;
        }
        Ok(client)
    }

    /// Does as its conduct says, to a server whose timeout is `period`.
    pub async fn act(mut self, period: Duration) -> Result<()> {
        let conduct = self.conduct;
        let outcome = match conduct {
            Conduct::Talks => self.talk(period).await,
            Conduct::Idles => {
                sleep(period.mul_f64(2.1)).await;
                self.exchange().await
            }
            Conduct::Drips => {
                let (message, wire) = self.encode(40)?;
                self.drip(&wire, Duration::from_millis(1)).await?;
                self.expect(&message).await
            }
            Conduct::Crawls => {
                let (_, wire) = self.encode(MAX_LEN)?;
                let dripped = self.drip(&wire, period / 10).await;
                dripped.err().map(drop).context("it was never dropped")
            }
            Conduct::Stalls => {
                self.send_all_but_a_byte(MAX_LEN).await?;
                self.await_the_drop().await
            }
            Conduct::Babbles => {
                let len = self.rng.usize(1..100);
                let noise: Vec<_> = iter::repeat_with(|| self.rng.u8(..)).take(len).collect();
                self.server.get_mut().write_all(&noise).await?;
                self.await_the_drop().await
            }
            Conduct::Overflows => {
                self.server.send(&[0; MAX_LEN + 1][..]).await?;
                self.await_the_drop().await
            }
            Conduct::Closes => self.send_all_but_a_byte(1000).await,
            Conduct::Resets => {
                self.server.get_ref().set_zero_linger()?;
                self.send_all_but_a_byte(1000).await
            }
        };
        outcome.with_context(|| format!("a client that {}", conduct.text()))
    }

    /// Spreads its turns over about one period, while the others misbehave.
    async fn talk(&mut self, period: Duration) -> Result<()> {
        for _ in 0..TURNS {
            sleep((2 * period / TURNS).mul_f64(self.rng.f64())).await;
            self.exchange().await?;
        }
        Ok(())
    }

    async fn exchange(&mut self) -> Result<()> {
        let message = self.feed.next().expect("a feed is endless");
        self.server.send(&message[..]).await?;
        self.expect(&message).await
    }

    async fn expect(&mut self, message: &[u8]) -> Result<()> {
        let echo = self.server.try_next().await?.context("it was dropped")?;
        ensure!(echo == message, "an echo differs from what was sent");
        Ok(())
    }

    /// A message of this length, and its bytes for the wire, which are yet to be sent.
    fn encode(&mut self, len: usize) -> Result<(Vec<u8>, BytesMut)> {
        let (message, mut wire) = (self.feed.bytes(len), BytesMut::new());
        self.server.codec_mut().encode(&message[..], &mut wire)?;
        Ok((message, wire))
    }

    async fn drip(&mut self, wire: &[u8], pause: Duration) -> io::Result<()> {
        for &byte in wire {
            sleep(pause).await;
            self.server.get_mut().write_u8(byte).await?;
        }
        Ok(())
    }

    async fn send_all_but_a_byte(&mut self, len: usize) -> Result<()> {
        let (_, wire) = self.encode(len)?;
        let socket = self.server.get_mut();
        Ok(socket.write_all(&wire[..wire.len() - 1]).await?)
    }

    /// The server closes the connection, or resets it if bytes were left unread.
    async fn await_the_drop(&mut self) -> Result<()> {
        match io::copy(self.server.get_mut(), &mut io::sink()).await {
            Err(error) if error.kind() != io::ErrorKind::ConnectionReset => Err(error.into()),
            _ => Ok(()),
        }
    }
}
