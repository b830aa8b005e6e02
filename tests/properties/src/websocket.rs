//! A WebSocket's client gets its own messages and its topics', and either end takes any bytes.

use std::collections::BTreeSet;

use huffwire::{
    Config, Model,
    websocket::{Answer, Connection, Message, Offer, Topics, max_frame_len},
};

use crate::{Choices, script};

/// The socket that is watched. Others only come and go.
const SOCKET: u64 = 0;
const LIMIT: usize = 64 << 10;

pub(crate) fn check(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices).max_message_len(LIMIT);
    let (mut client, mut server) = connect(config, choices);
    let readers = [client.clone(), server.clone()];

    let mut frames = Vec::new();
    for (frame, message) in serve(&mut server, choices) {
        assert!(frame.as_bytes().len() <= max_frame_len(message.as_bytes().len()));
        assert_eq!(client.unpack(frame.borrowed()), Ok(message));
        frames.push(frame.as_bytes().to_vec());
    }
    assert_eq!(client.received(), server.sent());

    frames.push(choices.bytes(32).to_vec());
    let damaged = choices.below(frames.len());
    choices.damage(&mut frames[damaged]);
    for reader in readers {
        assert_takes_anything(reader, &frames);
    }
}

/// Shakes hands. A server that gets a damaged offer answers that too.
fn connect(config: Config, choices: &mut Choices<'_>) -> (Connection, Connection) {
    let (configs, protocol) = ([config], choices.pick(&[None, Some("chat")]));
    let offer = Offer::new(&configs, protocol);
    let header = offer.subprotocols().join(", ");
    let (selected, server) = Answer::new(&configs, [header.as_str()]).accept(protocol);

    let mut damaged = header.into_bytes();
    choices.damage(&mut damaged);
    let damaged = String::from_utf8_lossy(&damaged);
    let (other_name, other) = Answer::new(&configs, [&*damaged]).accept(protocol);
    let client = offer.accept(other_name.as_deref());
    assert!(client.is_none_or(|client| client.config() == other.config()));

    (offer.accept(selected.as_deref()).unwrap(), server)
}

/// Each frame that the watched socket is sent, with its message.
fn serve(
    server: &mut Connection,
    choices: &mut Choices<'_>,
) -> Vec<(Message<'static>, Message<'static>)> {
    let (mut topics, mut subscribed, mut sent) = (Topics::new(), BTreeSet::new(), Vec::new());
    let (turns, topic_count) = (choices.below(12), choices.pick(&[1, 2, 9]));
    for step in script::steps(choices, turns) {
        let message = match String::from_utf8(step.message.clone()) {
            Ok(text) if !step.cloned => Message::from(text),
            _ => Message::from(step.message),
        };
        let (topic, socket) = (
            choices.below(topic_count).to_string(),
            choices.below(3) as u64,
        );
        if choices.one_in(4) {
            topics.unsubscribe(&topic, socket);
            subscribed.remove(&(topic.clone(), socket));
        } else {
            topics.subscribe(&topic, socket, server.config()).unwrap();
            subscribed.insert((topic.clone(), socket));
        }

        if choices.one_in(3) {
            let pack = if step.stored {
                Connection::pack_stored
            } else {
                Connection::pack
            };
            sent.push((pack(server, message.clone()).unwrap(), message));
            continue;
        }
        let deliveries = topics.publish(&topic, message.borrowed()).unwrap();
        let expected = subscribed.iter().filter(|(name, _)| *name == topic);
        assert!(
            deliveries
                .iter()
                .map(|(to, _)| to)
                .eq(expected.map(|(_, to)| to))
        );
        if let Some((SOCKET, delivery)) = deliveries.first() {
            sent.push((server.forward(delivery, 0).unwrap().into_owned(), message));
        }
    }
    sent
}

/// Every frame gives a message within the limit, until one gives an error for good.
fn assert_takes_anything(mut reader: Connection, frames: &[Vec<u8>]) {
    let mut failure = None;
    for frame in frames {
        match reader.unpack(frame[..].into()) {
            Ok(message) => assert!(failure.is_none() && message.as_bytes().len() <= LIMIT),
            Err(error) => assert_eq!(*failure.get_or_insert(error), error),
        }
    }
}
