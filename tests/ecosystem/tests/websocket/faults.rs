//! A peer at fault is closed with a code that names the cause.

use axum::extract::ws;
use futures_util::SinkExt;
use huffwire::{
    Config, Sender,
    websocket::{Answer, Offer, axum::Topics, tungstenite::connect_async_with_config},
};
use huffwire_testkit::{noise, pack};
use tokio_tungstenite::tungstenite::{
    ClientRequestBuilder,
    protocol::{
        WebSocketConfig,
        frame::{
            Frame,
            coding::{Data, OpCode},
        },
    },
};

use super::*;

const LIMIT: usize = 1000;

/// The first WebSocket messages of a compressed connection that are at fault, with a server's close codes.
fn bad_frames() -> [(Vec<u8>, u16); 5] {
    let frame = |message: &[u8], trailer: &[u8]| {
        [
            b"\xF8HW2",
            &pack(&mut Sender::new(&Config::new()), message)[..],
            trailer,
        ]
        .concat()
    };
    let mut damaged = frame(b"hello", b"\xF8");
    *damaged.iter_mut().nth_back(1).unwrap() ^= 1;
    [
        (damaged, 1002),
        (frame(b"\xC3(", b"\xF8"), 1007),
        (frame(b"hello", b"\x20\x86\xFF"), 1008), // It starts channel 1,025.
        (frame(&[b'a'; LIMIT + 1], b"\xF8"), 1009),
        (noise(100_000), 1009),
    ]
}

#[tokio::test]
async fn a_bad_client_is_closed_and_the_others_notice_nothing() {
    let (mut server, topics) = (
        Server::new(|it| it.max_message_size(LIMIT)).await,
        Topics::new(),
    );
    let mut others = [server.pair(true).await, server.pair(false).await];
    for (client, socket) in &mut others {
        topics.subscribe("news", &socket.client()).unwrap();
        client.send(noise(LIMIT).into()).await.unwrap();
        assert_eq!(socket.recv().await.unwrap().unwrap(), noise(LIMIT).into());
    }

    let offer = Offer::new(&[Config::new()], []).subprotocols();
    let not_utf8 = Frame::message(&b"\xC3("[..], OpCode::Data(Data::Text), true);
    let compressed = bad_frames().map(|(frame, code)| (&offer[..], frame.into(), code));
    let plain = [
        (&[][..], Message::Frame(not_utf8), 1007),
        (&[], noise(LIMIT + 1).into(), 1009),
    ];
    for (offer, message, code) in compressed.into_iter().chain(plain) {
        let request = ClientRequestBuilder::new(server.url.parse().unwrap());
        let request = offer
            .iter()
            .fold(request, ClientRequestBuilder::with_sub_protocol);
        let (mut client, _) = connect(request, false).await;
        let mut socket = server.accept().await;
        topics.subscribe("news", &socket.client()).unwrap();

        client.send(message).await.unwrap();
        client.send("unread".into()).await.unwrap();
        assert!(in_time(socket.recv()).await.unwrap().is_err());
        assert!(socket.recv().await.is_none());
        assert!(socket.send("late".into()).await.is_err());
        drop(socket);
        assert_eq!(close_code(&mut client).await, code);

        topics.publish("news", code.to_string()).unwrap();
        for (client, _) in &mut others {
            assert_eq!(next(client).await, code.to_string().into());
        }
        assert_eq!(topics.subscribers("news"), 2);
    }
}

#[tokio::test]
async fn a_bad_server_is_closed() {
    let compressed = bad_frames().map(|(frame, code)| (true, frame, code));
    let plain = (false, noise(LIMIT + 1), 1009);
    for (compresses, frame, code) in compressed.into_iter().chain([plain]) {
        let (report, mut reports) = mpsc::unbounded_channel();
        let upgrade = async move |request: ws::WebSocketUpgrade| {
            let offered = request.requested_protocols().flat_map(|name| name.to_str());
            let configs = Vec::from_iter(compresses.then(Config::new));
            let (selected, _) = Answer::new(&configs, offered).accept(None);
            request
                .protocols(selected)
                .on_upgrade(async move |mut socket| {
                    socket.send(frame.into()).await.unwrap();
                    report.send(socket.recv().await).unwrap();
                })
        };
        let url = serve(Router::new().fallback(upgrade)).await;
        let limits = WebSocketConfig::default().max_message_size(Some(LIMIT));
        let (mut client, _) = connect_async_with_config(url, Some(limits), true)
            .await
            .unwrap();
        assert!(in_time(client.next()).await.unwrap().is_err());
        drop(client);
        let reply = in_time(reports.recv()).await.flatten().unwrap().unwrap();
        assert!(
            matches!(&reply, ws::Message::Close(Some(it)) if it.code == code + 3000),
            "{reply:?}"
        );
    }
}
