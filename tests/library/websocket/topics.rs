//! Messages that are encoded once for many sockets.

use allocation_counter::measure;
use huffwire::{
    Config, Error, Model,
    websocket::{Connection, MAX_BACKLOG, MAX_TOPICS, Message, Topics},
};
use huffwire_testkit::*;

use super::{connect, pair};

/// A server's topics, and both ends of each of its sockets.
#[derive(Default)]
struct Server {
    topics: Topics,
    sockets: Vec<(Connection, Connection)>,
}

impl Server {
    fn add(&mut self, ends: (Connection, Connection), topic: &str) -> u64 {
        let socket = self.sockets.len() as u64;
        self.sockets.push(ends);
        self.subscribe(topic, socket).unwrap();
        socket
    }

    fn subscribe(&mut self, topic: &str, socket: u64) -> Result<(), Error> {
        let config = self.sockets[socket as usize].1.config();
        self.topics.subscribe(topic, socket, config)
    }

    /// Checks that the message arrives, and returns what went to each socket.
    fn publish<'a>(&mut self, topic: &str, message: impl Into<Message<'a>>) -> Vec<(u64, Vec<u8>)> {
        let (message, mut sent) = (message.into(), Vec::new());
        for (socket, delivery) in self.topics.publish(topic, message.clone()).unwrap() {
            let (client, server) = &mut self.sockets[socket as usize];
            let frame = server.forward(&delivery, 0).unwrap();
            sent.push((socket, frame.as_bytes().to_vec()));
            assert_eq!(client.unpack(frame).as_ref(), Ok(&message));
        }
        sent.sort();
        sent
    }

    fn reached(&mut self, topic: &str) -> Vec<u64> {
        let sent = self.publish(topic, "anyone?");
        assert_eq!(sent.len(), self.topics.subscribers(topic));
        sent.into_iter().map(|(socket, _)| socket).collect()
    }
}

#[test]
fn clients_of_every_sort_get_a_topic_in_order_with_their_own_messages() {
    let preset = Config::new().model(trained(&Model::history2(), Kind::Json));
    let accepted = [preset.clone(), Config::new()];
    let mut server = Server::default();
    for (at, text) in texts(400).iter().enumerate() {
        if at % 30 == 0 {
            let offered = [&accepted[..], &accepted[1..], &[]][at / 30 % 3];
            server.add(connect(offered, &accepted, &[]), "news");
        }
        let sent = match at % 9 {
            0 => server.publish("news", text.as_bytes()),
            _ => server.publish("news", text.as_str()),
        };
        assert_eq!(sent.len(), at / 30 + 1);
        if let Some((_, plain)) = sent.get(2) {
            assert_eq!(plain, text.as_bytes());
        }
        let (client, own) = &mut server.sockets[at % sent.len()];
        let frame = own.pack("for you".into()).unwrap();
        assert_eq!(client.unpack(frame), Ok("for you".into()));
    }
}

#[test]
fn a_crowd_shares_the_bytes_of_one_encoding() {
    let mut server = Server::default();
    for _ in 0..100 {
        server.add(pair(&Config::new()), "news");
    }
    server.publish("news", "first");
    let mut shared = 0;
    for text in texts(100) {
        let deliveries = server.topics.publish("news", text.into()).unwrap();
        let ends = deliveries.iter().zip(&mut server.sockets);
        let frames: Vec<_> = ends
            .map(|((_, one), (_, own))| own.forward(one, 0).unwrap())
            .collect();
        let is_shared = |frame: &Message<'_>| std::ptr::eq(frame.as_bytes(), frames[0].as_bytes());
        shared += usize::from(frames.iter().all(is_shared));
    }
    assert!(shared > 90, "the rest have a trailer");
}

#[test]
fn one_topic_costs_next_to_nothing_and_taking_turns_a_byte() {
    for (count, most) in [(1, 100), (6, 2000 + 20), (30, 2 * 2000 + 20)] {
        let (mut server, mut bare) = (Server::default(), vec![Vec::new(); count]);
        let socket = server.add(pair(&Config::new()), "0");
        for (at, text) in texts(2000).into_iter().enumerate() {
            let topic = (at % count).to_string();
            server.subscribe(&topic, socket).unwrap();
            server.publish(&topic, text.as_str());
            bare[at % count].push(text.into_bytes());
        }
        let bare = bare.iter().flat_map(|all| packed(&Config::new(), all));
        let extra = server.sockets[0].1.sent().wire_bytes - bare.count() as u64;
        assert!(extra <= most, "{count} topics: {extra}");
    }
}

#[test]
fn two_pasts_give_a_newcomer_the_same_bytes() {
    let [one, other] = [vec![b'a'; 20 * 300], noise(20 * 300)].map(|past| {
        let mut server = Server::default();
        for (at, message) in past.chunks(20).enumerate() {
            if at % 70 == 0 {
                server.add(pair(&Config::new()), "room");
            }
            server.publish("room", message);
        }
        let newcomer = server.add(pair(&Config::new()), "room") as usize;
        let publish = |(at, text): (usize, String)| {
            if at % 70 == 69 {
                server.add(pair(&Config::new()), "room");
            }
            server.publish("room", text).swap_remove(newcomer)
        };
        Vec::from_iter(texts(300).into_iter().enumerate().map(publish))
    });
    assert!(one == other);
}

#[test]
fn a_socket_gets_just_the_topics_that_it_has_and_nothing_is_kept_for_one_that_left() {
    let mut server = Server::default();
    let [a, b] = [(); 2].map(|()| server.add(pair(&Config::new()), "one"));
    server.subscribe("one", a).unwrap();
    server.subscribe("two", b).unwrap();
    assert_eq!(server.reached("one"), [a, b]);
    assert_eq!(server.reached("two"), [b]);

    server.topics.unsubscribe("one", b);
    server.topics.unsubscribe("two", a);
    server.subscribe("three", b).unwrap(); // On the channel that `one` had.
    assert_eq!([server.reached("one"), server.reached("three")], [[a], [b]]);
    server.subscribe("one", b).unwrap();
    server.topics.remove(a);
    assert_eq!(server.reached("one"), [b]);
    assert_eq!(server.reached("none"), []);

    let topics = &mut server.topics;
    let churn = measure(|| {
        for socket in 10..1000 {
            topics
                .subscribe(&socket.to_string(), socket, Some(&Config::new()))
                .unwrap();
            topics.publish(&socket.to_string(), "hello".into()).unwrap();
            match socket % 2 {
                0 => topics.remove(socket),
                _ => topics.unsubscribe(&socket.to_string(), socket),
            }
        }
    });
    assert_eq!(churn.bytes_current, 0);
}

#[test]
fn a_socket_has_at_most_so_many_topics() {
    let mut server = Server::default();
    let socket = server.add(pair(&Config::new()), "0");
    for topic in 1..MAX_TOPICS {
        server.subscribe(&topic.to_string(), socket).unwrap();
    }
    assert_eq!(server.reached("1023"), [socket]);
    let error = server.subscribe("more", socket).unwrap_err();
    assert!(matches!(error, Error::TooManyTopics { limit: 1024, .. }));
    assert_eq!(server.topics.subscribers("more"), 0);

    server.topics.unsubscribe("500", socket);
    server.subscribe("more", socket).unwrap();
    assert_eq!(server.reached("more"), [socket]);
}

#[test]
fn a_slow_client_is_closed_rather_than_skipped_and_the_others_notice_nothing() {
    for offered in [&[Config::new()][..], &[]] {
        let mut server = Server::default();
        for _ in 0..2 {
            server.add(connect(offered, &[Config::new()], &[]), "news");
        }
        let deliveries = server.topics.publish("news", "one".into()).unwrap();
        let [(_, slow), (client, quick)] = &mut server.sockets[..] else {
            unreachable!()
        };
        for backlog in [MAX_BACKLOG + 1, 0] {
            assert_eq!(slow.forward(&deliveries[0].1, backlog), Err(Error::TooSlow));
        }
        assert_eq!(slow.pack("later".into()), Err(Error::TooSlow));
        assert_eq!(slow.close_code(Error::TooSlow), 1013);

        let frame = quick.forward(&deliveries[1].1, MAX_BACKLOG).unwrap();
        assert_eq!(client.unpack(frame), Ok("one".into()));
        server.topics.remove(0);
        assert_eq!(server.reached("news"), [1]);
    }
}
