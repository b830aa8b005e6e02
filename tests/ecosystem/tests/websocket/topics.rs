//! Topics on real sockets.

use std::time::Duration;

use futures_util::SinkExt;
use huffwire::websocket::{MAX_BACKLOG, MAX_TOPICS, axum::Topics};
use huffwire_testkit::noise;
use tokio::time::sleep;

use super::*;

#[tokio::test]
async fn topics_and_a_sockets_own_messages_keep_their_order() {
    let mut server = Server::new(|request| request).await;
    let (topics, other_set) = (Topics::new(), Topics::new());
    let mut clients = Vec::new();
    for has_huffwire in [true, false, true] {
        topics.publish("text", "before it joined").unwrap();
        let (client, socket) = server.pair(has_huffwire).await;
        let name = socket.client();
        let halves = socket.split();
        for (set, topic) in [(&topics, "text"), (&topics, "bytes"), (&other_set, "text")] {
            set.subscribe(topic, &name).unwrap();
        }
        clients.push((client, halves, name));
    }
    for (earlier, (client, ..)) in clients.iter_mut().rev().enumerate() {
        for _ in 0..earlier {
            assert_eq!(next(client).await, "before it joined".into());
        }
    }

    for text in texts(100) {
        topics.publish("text", text.as_str()).unwrap();
        for (_, (outgoing, _), _) in &mut clients {
            outgoing.send("yours".into()).await.unwrap();
        }
        topics.publish("bytes", text.as_bytes()).unwrap();
        other_set.publish("text", "from the other set").unwrap();
        for (client, ..) in &mut clients {
            let expected = [
                text.as_str().into(),
                "yours".into(),
                text.as_bytes().into(),
                "from the other set".into(),
            ];
            for message in expected {
                assert_eq!(next(client).await, message);
            }
        }
    }

    topics.unsubscribe("text", &clients[0].2);
    assert_eq!(topics.subscribers("text"), 2);
    drop(clients);
    in_time(async {
        while topics.subscribers("bytes") + other_set.subscribers("text") > 0 {
            tokio::task::yield_now().await;
        }
    })
    .await;
}

#[tokio::test]
async fn a_socket_with_too_many_topics_is_closed() {
    let (mut client, socket) = Server::new(|request| request).await.pair(true).await;
    let topics = Topics::new();
    for topic in 0..MAX_TOPICS {
        topics
            .subscribe(&topic.to_string(), &socket.client())
            .unwrap();
    }
    topics
        .publish(&(MAX_TOPICS - 1).to_string(), "the last")
        .unwrap();
    assert_eq!(next(&mut client).await, "the last".into());
    assert!(topics.subscribe("one more", &socket.client()).is_err());
    assert_eq!(close_code(&mut client).await, 1008);
}

#[tokio::test]
async fn a_slow_client_is_closed_without_a_gap_and_the_others_notice_nothing() {
    let (mut server, topics) = (Server::new(|request| request).await, Topics::new());
    let mut quick = [server.pair(true).await, server.pair(false).await];
    let mut slow = [server.pair(true).await, server.pair(false).await];
    for (_, socket) in quick.iter().chain(&slow) {
        topics.subscribe("video", &socket.client()).unwrap();
    }

    let noise = noise(1 << 20);
    let picture = |number: usize| [&number.to_le_bytes(), &noise[..]].concat();
    let mut published = 0;
    while topics.subscribers("video") > quick.len() {
        assert!(
            published << 20 < 4 * MAX_BACKLOG,
            "the backlog has no bound"
        );
        topics.publish("video", picture(published)).unwrap();
        for (client, _) in &mut quick {
            assert!(next(client).await == picture(published).into());
        }
        published += 1;
    }
    assert!(published << 20 >= MAX_BACKLOG);

    for (client, socket) in &mut slow {
        let error = in_time(socket.recv()).await.unwrap().unwrap_err();
        assert_eq!(error.to_string(), huffwire::Error::TooSlow.to_string());
        let mut expected = (0..).map(picture);
        let close = loop {
            match next(client).await {
                Message::Close(frame) => break frame.unwrap(),
                message => assert!(message == expected.next().unwrap().into()),
            }
        };
        assert_eq!(u16::from(close.code), 1013);
    }
}

#[tokio::test]
async fn a_client_that_never_takes_its_close_frame_is_let_go() {
    let (mut client, socket) = Server::new(|request| request).await.pair(false).await;
    let topics = Topics::new();
    topics.subscribe("video", &socket.client()).unwrap();
    while topics.subscribers("video") > 0 {
        topics.publish("video", vec![7; 1 << 20]).unwrap();
        sleep(Duration::from_millis(1)).await;
    }
    drop(socket);
    tokio::time::pause();
    sleep(Duration::from_secs(60)).await;
    tokio::time::resume();

    while let Ok(message) = in_time(client.next()).await.unwrap() {
        assert!(message.is_binary());
    }
}
