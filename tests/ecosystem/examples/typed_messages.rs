//! Typed messages: tokio-serde on top, `huffwire::Codec` where `LengthDelimitedCodec` would be.

use std::io;

use futures_util::{SinkExt, TryStreamExt};
use huffwire::{Codec, Config};
use serde::{Deserialize, Serialize};
use tokio::io::DuplexStream;
use tokio_serde::formats::Json;
use tokio_util::codec::Framed;

#[derive(Debug, Serialize, Deserialize)]
struct Request {
    symbol: String,
    quantity: u64,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Reply {
    Filled { total_cents: u64 },
    UnknownSymbol,
}

/// A connection that receives `In` and sends `Out`.
type Typed<In, Out> = tokio_serde::Framed<Framed<DuplexStream, Codec>, In, Out, Json<In, Out>>;

fn typed<In, Out>(socket: DuplexStream) -> Typed<In, Out> {
    let codec = Codec::new(&Config::history2());
    tokio_serde::Framed::new(Framed::new(socket, codec), Json::default())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let (near, far) = tokio::io::duplex(4096);
    tokio::try_join!(trade(typed(near)), serve(typed(far)))?;
    Ok(())
}

async fn serve(mut client: Typed<Request, Reply>) -> io::Result<()> {
    while let Some(Request { symbol, quantity }) = client.try_next().await? {
        let total_cents = 250 * quantity;
        let reply = match &*symbol {
            "ACME" => Reply::Filled { total_cents },
            _ => Reply::UnknownSymbol,
        };
        client.send(reply).await?;
    }
    Ok(())
}

async fn trade(mut server: Typed<Reply, Request>) -> io::Result<()> {
    for quantity in 1..=100 {
        let (symbol, total_cents) = ("ACME".to_owned(), 250 * quantity);
        server.send(Request { symbol, quantity }).await?;
        let reply = server.try_next().await?;
        assert_eq!(reply, Some(Reply::Filled { total_cents }));
    }
    let sent = server.get_ref().codec().sender().stats();
    println!(
        "{} bytes of JSON went as {}",
        sent.plain_bytes, sent.wire_bytes
    );
    assert!(sent.wire_bytes < sent.plain_bytes);
    server.close().await
}

#[test]
fn every_request_gets_its_typed_reply() {
    main().unwrap();
}
