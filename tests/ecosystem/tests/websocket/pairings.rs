//! Ends with and without huffwire behave alike.

use std::time::Duration;

use axum::extract::ws;
use futures_util::{FutureExt, SinkExt, StreamExt, stream};
use huffwire::{Config, Model, websocket::tungstenite::connect_with};
use huffwire_testkit::{Kind, noise, trained};
use tokio_tungstenite::tungstenite::{
    ClientRequestBuilder,
    protocol::{CloseFrame, frame::Frame},
};

use super::*;

/// For each kind of server, and each list of subprotocols: a client with huffwire and one without.
async fn rooms() -> Vec<[Client; 2]> {
    let mut rooms = Vec::new();
    for app in [compressed::chat::app, plain::chat::app] {
        for protocols in [&[][..], &["other", "chat"]] {
            let request = ClientRequestBuilder::new(serve(app()).await.parse().unwrap());
            let request =
                (protocols.iter()).fold(request, |all, &name| all.with_sub_protocol(name));
            let (with, without) = (
                connect(request.clone(), true).await,
                connect(request, false).await,
            );
            assert_eq!(with.1.as_deref(), protocols.last().copied());
            assert_eq!(with.1, without.1);
            rooms.push([with.0, without.0]);
        }
    }
    rooms
}

#[tokio::test]
async fn on_a_quiet_link_each_message_arrives_at_once_and_in_its_kind() {
    let messages = [
        Message::text("東京"),
        Message::binary(&b"\xF8HW2\xFF"[..]),
        Message::text(""),
        Message::binary(Vec::new()),
        Message::binary(noise(200_000)),
    ];
    for mut room in rooms().await {
        for speaker in 0..2 {
            for message in &messages {
                room[speaker].send(message.clone()).await.unwrap();
                for client in &mut room {
                    assert_eq!(&next(client).await, message);
                }
            }
        }
        for mut client in room {
            client.send(Message::Ping("here?".into())).await.unwrap();
            assert_eq!(next(&mut client).await, Message::Pong("here?".into()));
            let frame = CloseFrame {
                code: 4321.into(),
                reason: "bye".into(),
            };
            client.send(Message::Close(Some(frame))).await.unwrap();
            assert_eq!(close_code(&mut client).await, 4321);
            assert!(in_time(client.next()).await.is_none());
            assert!(client.send("late".into()).await.is_err());
        }
    }
}

#[tokio::test]
async fn on_a_busy_link_all_arrive_in_order() {
    let (said, replied) = (texts(1000), huffwire_testkit::assorted(1000));
    let said: Vec<_> = said.into_iter().map(Message::text).collect();
    let replied: Vec<_> = replied.into_iter().map(Message::binary).collect();
    let talk = async |client: Client, script: &[Message]| {
        let (mut outgoing, incoming) = client.split();
        let mut script = stream::iter(script.iter().cloned().map(Ok));
        let heard = incoming.take(2000).map(Result::unwrap).collect::<Vec<_>>();
        let (sent, heard) = tokio::join!(outgoing.send_all(&mut script), heard);
        sent.unwrap();
        let (texts, others): (Vec<_>, Vec<_>) = heard.into_iter().partition(Message::is_text);
        assert!(texts == said && others == replied);
    };
    for [with, without] in rooms().await {
        in_time(async { tokio::join!(talk(with, &said), talk(without, &replied)) }).await;
    }
}

#[tokio::test]
async fn the_counters_show_the_saving_and_a_stored_message_has_none() {
    let mut server = Server::new(|request| request).await;
    let (mut client, _) = connect_async(&server.url).await.unwrap();
    let mut socket = server.accept().await;
    for text in texts(300) {
        client.send(text.as_str().into()).await.unwrap();
        assert_eq!(socket.recv().await.unwrap().unwrap(), text.into());
    }
    let sent = client.sent();
    assert!(sent == socket.received() && sent.wire_bytes < sent.plain_bytes / 2);

    socket.send_stored("a".repeat(500).into()).await.unwrap();
    assert_eq!(next(&mut client).await, "a".repeat(500).into());
    assert!(client.received().wire_bytes > 500);

    assert!(client.send(Message::Frame(Frame::pong(""))).await.is_err());
    client.close(None).await.unwrap();
    assert_eq!(
        socket.recv().await.unwrap().unwrap(),
        ws::Message::Close(None)
    );
}

#[tokio::test]
async fn a_server_takes_any_of_its_presets_and_hides_our_subprotocols() {
    fn preset() -> Config {
        Config::new().model(trained(&Model::history2(), Kind::Json))
    }
    let mut server = Server::new(|request| {
        assert_eq!(request.requested_protocols().count(), 0);
        request.configs(&[preset(), Config::new()])
    })
    .await;
    let unknown = Config::new().model(Model::vitter());
    for (config, is_shared) in [(preset(), true), (Config::new(), true), (unknown, false)] {
        let connect =
            |request, limits| tokio_tungstenite::connect_async_with_config(request, limits, true);
        let (mut client, _) = connect_with(&server.url, &[config], None, connect)
            .await
            .unwrap();
        let mut socket = server.accept().await;
        assert_eq!(
            [client.is_compressed(), socket.is_compressed()],
            [is_shared; 2]
        );
        assert_eq!(socket.protocol(), None);
        socket.send("hello".into()).await.unwrap();
        assert_eq!(next(&mut client).await, "hello".into());
    }
}

#[tokio::test]
async fn sending_waits_for_a_peer_that_does_not_read_and_may_be_cancelled() {
    let (mut client, mut socket) = Server::new(|request| request).await.pair(false).await;
    let piece = ws::Message::binary(vec![7; 1 << 20]);
    let mut count = 1;
    while tokio::time::timeout(Duration::from_millis(200), socket.send(piece.clone()))
        .await
        .is_ok()
    {
        count += 1;
        assert!(count < 100, "nothing held the sender back");
    }
    assert!(socket.send("never queued".into()).now_or_never().is_none());
    let read = async {
        for _ in 0..count {
            assert_eq!(next(&mut client).await.len(), 1 << 20);
        }
        assert_eq!(next(&mut client).await, "last".into());
    };
    tokio::join!(read, socket.send("last".into())).1.unwrap();
}

#[tokio::test]
async fn dropping_a_socket_ends_the_connection() {
    let (mut client, socket) = Server::new(|request| request).await.pair(true).await;
    drop(socket);
    assert!(in_time(client.next()).await.unwrap().is_err());
}
