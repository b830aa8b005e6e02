//! Real TCP on loopback.

#![cfg(feature = "tokio")]

use std::{io, net::Ipv4Addr};

use bytes::{Bytes, BytesMut};
use futures_util::{SinkExt, StreamExt, TryStreamExt, future::join_all, stream};
use huffwire::{Codec, Config};
use huffwire_testkit::*;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::Framed;

type Connection = Framed<TcpStream, Codec>;

async fn listener() -> TcpListener {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap()
}

async fn connect(listener: &TcpListener, config: &Config) -> [Connection; 2] {
    let address = listener.local_addr().unwrap();
    let (client, (server, _)) =
        tokio::try_join!(TcpStream::connect(address), listener.accept()).unwrap();
    [client, server].map(|socket| {
        socket.set_nodelay(true).unwrap();
        Framed::new(socket, Codec::new(config))
    })
}

async fn echo(connection: Connection) -> io::Result<()> {
    let (sink, stream) = connection.split();
    stream.map_ok(BytesMut::freeze).forward(sink).await
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn hundreds_of_live_connections_each_keep_their_own_state() {
    const CONNECTIONS: usize = 300;

    let (listener, configs) = (listener().await, configs().collect::<Vec<_>>());
    let (mut clients, mut servers) = (Vec::new(), Vec::new());
    for (at, config) in configs.iter().cycle().take(CONNECTIONS).enumerate() {
        let [client, server] = connect(&listener, config).await;
        let kind = Kind::ALL[at / configs.len() % Kind::ALL.len()];
        clients.push((client, Feed::new(kind, at as u64)));
        servers.push(tokio::spawn(echo(server)));
    }

    let conversations = clients.into_iter().map(async |(mut client, feed)| {
        for message in feed.take(20) {
            client.send(&message[..]).await.unwrap();
            assert_eq!(client.try_next().await.unwrap().unwrap(), message);
        }
    });
    in_time(join_all(conversations)).await;
    for outcome in in_time(join_all(servers)).await {
        outcome.unwrap().unwrap();
    }
}

#[tokio::test]
async fn long_messages_flow_both_ways_at_once() {
    let listener = listener().await;
    let messages = [Feed::new(Kind::Text, 1).bytes(40_000), noise(1 << 20)].map(Bytes::from);
    for config in configs() {
        let [client, server] = connect(&listener, &config).await;
        let (sink, echoes) = client.split();
        let send = stream::iter(messages.clone()).map(Ok).forward(sink);
        let all = async { tokio::try_join!(send, echo(server), echoes.try_collect::<Vec<_>>()) };
        assert!(in_time(all).await.unwrap().2 == messages, "{config:?}");
    }
}

#[tokio::test]
async fn a_reply_arrives_after_the_client_has_closed_its_direction() {
    let listener = listener().await;
    for config in configs() {
        let [mut client, mut server] = connect(&listener, &config).await;
        client.send(&b"request"[..]).await.unwrap();
        SinkExt::<Bytes>::close(&mut client).await.unwrap();

        let requests: Vec<_> = in_time((&mut server).try_collect()).await.unwrap();
        assert_eq!(requests, ["request"]);
        server.send(&b"reply"[..]).await.unwrap();
        assert_eq!(in_time(client.try_next()).await.unwrap().unwrap(), "reply");
    }
}
