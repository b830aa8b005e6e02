//! The client: sends and receives at once, so that neither end's buffers can block the other.

use std::{io, pin::pin};

use bytes::{Bytes, BytesMut};
use futures_util::{SinkExt, Stream, StreamExt, TryStreamExt};
use huffwire::{Codec, Config, Stats};
use tokio::{io::AsyncWriteExt, net::TcpStream};
use tokio_util::codec::{BytesCodec, Framed, FramedRead};

use crate::context;

/// Pipes standard input through the server at `address`. Each read is a message.
pub(crate) async fn pipe(address: &str, config: &Config) -> io::Result<()> {
    let socket = TcpStream::connect(address)
        .await
        .map_err(context(format_args!("cannot connect to {address:?}")))?;
    let input = FramedRead::with_capacity(tokio::io::stdin(), BytesCodec::new(), 64 << 10)
        .map_ok(BytesMut::freeze)
        .map_err(context("cannot read standard input"));

    let mut stdout = tokio::io::stdout();
    let print = async |echo: &[u8]| {
        let written = async { stdout.write_all(echo).await.and(stdout.flush().await) };
        written
            .await
            .map_err(context("cannot write standard output"))
    };
    exchange(socket, config, input, print).await?;
    Ok(())
}

/// Sends `messages` and hands each echo to `on_echo`. Returns what was sent, once all is back.
pub(crate) async fn exchange(
    socket: TcpStream,
    config: &Config,
    messages: impl Stream<Item = io::Result<Bytes>>,
    mut on_echo: impl AsyncFnMut(&[u8]) -> io::Result<()>,
) -> io::Result<Stats> {
    socket.set_nodelay(true)?;
    let mut connection = Framed::new(socket, Codec::new(config));
    {
        let (sink, mut echoes) = (&mut connection).split();
        let send = messages.forward(sink.sink_map_err(context(LOST)));
        let mut receive = pin!(async {
            while let Some(echo) = echoes.try_next().await.map_err(context(LOST))? {
                on_echo(&echo).await?;
            }
            io::Result::Ok(())
        });
        // `forward` closes this direction at the end, and only then does the server close its own.
        tokio::select! {
            sent = send => sent?,
            received = &mut receive => return received.and(Err(closed_early())),
        }
        receive.await?;
    }

    let codec = connection.codec();
    let (sent, received) = (codec.sender().stats(), codec.receiver().stats());
    if received.messages != sent.messages {
        return Err(closed_early());
    }
    Ok(sent)
}

const LOST: &str = "the connection to the server failed";

fn closed_early() -> io::Error {
    io::Error::other("the server closed the connection early; it stopped, or has another --model")
}
