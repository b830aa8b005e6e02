//! What a newcomer learns of the past, and what hiding it costs.

use huffwire::{
    Config,
    broadcast::{Fanout, Hub, Publisher, Subscriber},
};
use huffwire_testkit::*;

use super::publish_all;

const SECRET: &[u8] = b"my door code is 4711";

/// Two pasts with the same lengths, of which one compresses very well and one not at all.
fn pasts(count: usize) -> [Vec<Vec<u8>>; 2] {
    let random = noise(count * SECRET.len());
    let random = random.chunks(SECRET.len()).map(Vec::from).collect();
    [vec![SECRET.to_vec(); count], random]
}

#[test]
fn two_pasts_give_a_hubs_newcomer_the_same_bytes_while_others_come() {
    for config in configs() {
        let [one, other] = pasts(1100).map(|past| {
            let (hub, mut others) = (Hub::new(&config), Vec::new());
            let mut publish = |messages: &[Vec<u8>]| {
                for some in messages.chunks(70) {
                    others.push(hub.subscribe());
                    some.iter().for_each(|m| hub.publish(m).unwrap());
                }
            };
            publish(&past);
            let mut newcomer = hub.subscribe();
            publish(&json(300));
            drop(hub);
            std::iter::from_fn(|| newcomer.try_recv()).collect::<Vec<_>>()
        });
        assert!(one == other, "{config:?}");
        let received = super::read(&mut Subscriber::new(&config), &one.concat(), 99);
        assert!(received == Ok(json(300)));
    }
}

#[test]
fn two_pasts_give_a_publishers_newcomer_the_same_bytes_unless_it_is_public() {
    let seen = |new: fn(&Config) -> Publisher| {
        pasts(30).map(|past| {
            let mut publisher = new(&Config::new());
            publish_all(&mut publisher, &past);
            let opening = publisher.join();
            let frames = publish_all(&mut publisher, &json(5));
            (opening, frames, publisher.finish())
        })
    };
    let [one, other] = seen(Publisher::new);
    assert_eq!(one, other);
    let [one, other] = seen(Publisher::public);
    assert_ne!(one.0, other.0);
}

#[test]
fn with_a_newcomer_every_100_messages_everyone_pays_little() {
    let (config, messages) = (Config::new(), json(5000));
    let mut feed = Fanout::new(&config);
    let mut subscribers = Vec::new();
    for hundred in messages.chunks(100) {
        let (seat, opening) = feed.join();
        subscribers.push((seat, opening));
        for message in hundred {
            let frames = feed.publish(message).unwrap();
            for (seat, wire) in &mut subscribers {
                wire.extend(frames.get(*seat));
            }
        }
    }
    for (at, (_, mut wire)) in subscribers.into_iter().enumerate().step_by(7) {
        let own = &messages[100 * at..];
        let percent = 100 * wire.len() / packed(&config, own).len();
        let most = if at == 0 { 101 } else { 130 };
        assert!(percent <= most, "{at}: {percent}");

        wire.extend(feed.finish());
        assert!(super::read(&mut Subscriber::new(&config), &wire, 999).unwrap() == own);
    }
}

#[test]
fn one_encoder_is_left_once_nobody_has_joined_for_long() {
    let config = Config::new().model("history2:1k".parse().unwrap());
    let (mut feed, mut subscribers) = (Fanout::new(&config), Vec::new());
    for (at, message) in json(9000).iter().enumerate() {
        if at < 4 {
            let ((seat, opening), mut subscriber) = (feed.join(), Subscriber::new(&config));
            subscriber.unpack_frame(&opening).unwrap();
            subscribers.push((seat, subscriber));
        }
        let frames = feed.publish(message).unwrap();
        for (seat, subscriber) in &mut subscribers {
            let received = subscriber.unpack_frame(frames.get(*seat));
            assert_eq!(received, Ok(Some(&message[..])));
        }
        let first = frames.get(subscribers[0].0);
        let is_shared = |&(seat, _): &(_, _)| std::ptr::eq(frames.get(seat), first);
        let has_one_encoder = subscribers.iter().all(is_shared);
        assert_eq!(has_one_encoder, !(1..8195).contains(&at), "{at}");
    }
}
