//! Packets stand alone.

use huffwire::{Datagram, Error, Model};
use huffwire_testkit::packet as packet_of;

use crate::{Choices, script};

/// What `Datagram::pack` promises to add at most, with the widest check and a tag.
const MOST_ADDED: usize = 12 + 4 + 4;

pub(crate) fn check(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices);
    let steps = script::steps(choices, 6);
    let limit = steps.iter().map(|step| step.message.len()).max();
    let limit = limit.unwrap_or(1000);
    let config = config.max_message_len(limit);

    let unused = Datagram::new(&config);
    let mut link = unused.clone();
    let assert_stands_alone = |link: &mut Datagram, packet: &[u8]| {
        let mut fresh = unused.clone();
        let outcome = link.unpack(packet);
        assert!(outcome == fresh.unpack(packet), "{config:?}");
        assert!(outcome.map_or(0, <[u8]>::len) <= limit);
    };

    for script::Step { message, .. } in steps.iter().take(12) {
        let mut packet = packet_of(&mut link, message);
        assert!((1..=message.len() + MOST_ADDED).contains(&packet.len()));
        assert!(
            packet == packet_of(&mut unused.clone(), message),
            "{config:?}"
        );
        assert!(link.unpack(&packet) == Ok(message), "{config:?}");

        let cut = &packet[..choices.below(packet.len())];
        assert_eq!(link.unpack(cut), Err(Error::Truncated), "{config:?}");
        let longer = [&packet[..], &[choices.byte()]].concat();
        let refused = link.unpack(&longer);
        assert!(matches!(refused, Err(Error::TrailingBytes { len: 1, .. })));

        choices.damage(&mut packet);
        assert_stands_alone(&mut link, &packet);
    }
    assert_stands_alone(&mut link, choices.rest());
}
