//! One port for a fleet in mid-upgrade: length-delimited peers, last year's preset and this year's.

use std::{error::Error, io, net::SocketAddr, sync::Arc, time::Duration};

use bytes::{Bytes, BytesMut};
use futures_util::{SinkExt, TryStreamExt};
use huffwire::{Codec, Config, Model, PresetError};
use tokio::{
    io::AsyncReadExt,
    net::{TcpListener, TcpStream},
    time::timeout,
};
use tokio_util::codec::{Decoder, Encoder, Framed, FramedParts, LengthDelimitedCodec};

/// What `Codec` and `LengthDelimitedCodec` have in common.
trait Messages:
    Decoder<Item = BytesMut, Error = io::Error> + Encoder<Bytes, Error = io::Error>
{
}

impl Messages for Codec {}
impl Messages for LengthDelimitedCodec {}

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn main() -> Result<(), Box<dyn Error>> {
    let (last_year, this_year) = (generation("celsius")?, generation("kelvin")?);
    let known = Arc::new([last_year.clone(), this_year.clone()]);

    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            let known = known.clone();
            tokio::spawn(async move {
                if let Err(error) = serve(socket, &*known).await {
                    println!("turned away: {error}");
                }
            });
        }
    });

    ask(address, LengthDelimitedCodec::new()).await?;
    ask(address, Codec::new(&last_year)).await?;
    ask(address, Codec::new(&this_year)).await?;
    println!("served three generations on {address}");

    let stranger = Codec::new(&generation("fahrenheit")?);
    assert!(ask(address, stranger).await.is_err());
    Ok(())
}

/// A config with a preset of its own, which it announces.
fn generation(unit: &str) -> Result<Config, PresetError> {
    let samples: Vec<_> = (0..100).map(|n| format!("{unit}={n}")).collect();
    let model = Model::from_preset(&Model::default().train(&samples)?)?;
    Ok(Config::new().model(model).announce(true))
}

/// Picks a codec by the peer's first four bytes, which are a tag or a length.
async fn serve(mut socket: TcpStream, known: &[Config]) -> io::Result<()> {
    let mut head = [0; 4];
    timeout(Duration::from_secs(10), socket.read_exact(&mut head)).await??;
    match known.iter().find(|config| config.tag() == head) {
        Some(config) => echo(socket, Codec::new(config), head).await,
        None if head[0] < 0xF8 => echo(socket, LengthDelimitedCodec::new(), head).await,
        None => Err(io::Error::other(format!("unknown tag {head:02x?}"))),
    }
}

async fn echo(socket: TcpStream, codec: impl Messages, head: [u8; 4]) -> io::Result<()> {
    // Either codec needs to see those bytes too.
    let mut parts = FramedParts::new::<Bytes>(socket, codec);
    parts.read_buf.extend_from_slice(&head);
    let mut peer = Framed::from_parts(parts);
    while let Some(message) = peer.try_next().await? {
        peer.send(message.freeze()).await?;
    }
    Ok(())
}

async fn ask(address: SocketAddr, codec: impl Messages) -> io::Result<()> {
    let mut server = Framed::new(TcpStream::connect(address).await?, codec);
    server.send(Bytes::from("celsius=21")).await?;
    let reply = server.try_next().await?;
    assert_eq!(reply.ok_or(io::ErrorKind::UnexpectedEof)?, "celsius=21");
    Ok(())
}
