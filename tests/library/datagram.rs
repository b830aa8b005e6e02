//! Packets on a link that loses, reorders and damages them, under every model.

use std::{io::ErrorKind::*, net::Ipv4Addr};

use bytes::BytesMut;
use futures_util::{SinkExt, TryStreamExt};
use huffwire::{Check, Config, Datagram, Error, Item, Model, Receiver, Sender};
use huffwire_testkit::*;
use tokio::net::UdpSocket;
use tokio_util::{codec::Encoder, udp::UdpFramed};

fn trained_configs() -> impl Iterator<Item = Config> {
    Model::examples().map(|model| Config::new().model(trained(&model, Kind::Json)))
}

#[test]
fn no_flipped_bit_changes_a_message_or_costs_another_packet() {
    let message = &json(1)[0];
    for config in trained_configs() {
        let mut link = Datagram::new(&config.check(Check::Bits32));
        let good = packet(&mut link, message);
        for bit in 0..8 * good.len() {
            let mut damaged = good.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let found = link.unpack(&damaged);
            assert!(found.is_err() || found == Ok(message));
            assert_eq!(link.unpack(&good).unwrap(), message);
        }
    }
}

#[test]
fn a_packet_is_never_empty_and_adds_at_most_12_bytes_without_a_check() {
    for config in configs().chain(trained_configs()) {
        let mut link = Datagram::new(&config.check(Check::None));
        for message in [assorted(12), vec![vec![], noise(1), noise(1400)]].concat() {
            let len = packet(&mut link, &message).len();
            assert!((1..=message.len() + 12).contains(&len), "{len}: {link:?}");
        }
    }
}

#[test]
fn each_refusal_names_its_cause() {
    for config in configs().map(|config| config.announce(true)) {
        let good = packet(&mut Datagram::new(&config), b"eleven long");
        let mut strict = Datagram::new(&config.clone().max_message_len(10));
        assert_eq!(refusal(strict.unpack(&good)), "LimitExceeded");
        let too_long = strict.pack(b"eleven long", &mut [0; 100]);
        assert_eq!(refusal(too_long), "MessageTooLong");
        assert_eq!(refusal(strict.pack(b"ten", &mut [0; 10])), "BufferTooShort");

        let mut link = Datagram::new(&config);

        let mut sender = Sender::new(&config);
        sender.reset();
        let reset = pack(&mut sender, b"");
        assert_eq!(link.unpack(&reset), Err(Error::MisplacedReset));

        let mut other = Datagram::new(&config.check(Check::Bits8));
        assert!(matches!(other.unpack(&good), Err(Error::EndsDiffer { .. })));
    }
}

async fn bind() -> UdpSocket {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap()
}

#[tokio::test]
async fn under_udp_framed_one_bad_packet_is_one_error() {
    let message = &json(1)[0][..];
    for config in trained_configs() {
        let [mut near, mut far] = [bind().await, bind().await].map(|socket| {
            UdpFramed::new(socket, Datagram::new(&config.clone().max_message_len(99)))
        });
        let address = far.get_ref().local_addr().unwrap();

        let good = packet(near.codec_mut(), message);
        let cut = good[..good.len() - 1].to_vec();
        for (bad, kind) in [(damaged(&good), InvalidData), (cut, UnexpectedEof)] {
            near.get_ref().send_to(&bad, address).await.unwrap();
            assert_eq!(in_time(far.try_next()).await.unwrap_err().kind(), kind);

            let refusal = near.send((&[0; 100][..], address)).await.unwrap_err();
            assert_eq!(refusal.kind(), InvalidInput);
            for message in [message, b""] {
                near.send((message, address)).await.unwrap();
                assert_eq!(in_time(far.try_next()).await.unwrap().unwrap().0, message);
            }
        }
    }
}

#[test]
fn both_directions_count_their_good_packets() {
    let mut link = Datagram::new(&Config::new());
    let packet = packet(&mut link, &[b'a'; 100]);
    link.unpack(&packet).unwrap();
    link.unpack(&damaged(&packet)).unwrap_err();

    let sent = link.sent();
    assert_eq!((sent.messages, sent.stored), (1, 0));
    assert_eq!(
        (sent.plain_bytes, sent.wire_bytes),
        (100, packet.len() as _)
    );
    assert_eq!(link.received(), sent);
}

#[tokio::test]
async fn a_packet_too_long_for_udp_is_refused_and_the_next_is_sent() {
    let [mut near, mut far] = [bind().await, bind().await]
        .map(|socket| UdpFramed::new(socket, Datagram::new(&Config::history2())));
    let address = far.get_ref().local_addr().unwrap();

    let refusal = near.send((&noise(66_000)[..], address)).await.unwrap_err();
    assert_eq!(refusal.kind(), InvalidInput);
    assert_has(&refusal.to_string(), &["a packet of", "limit of 65507"]);

    near.send((Item::Reset, address)).await.unwrap();
    // The limit is on the packet, so a long message that shrinks is sent.
    for message in [noise(10), vec![b'a'; 66_000]] {
        near.send((&message[..], address)).await.unwrap();
        assert_eq!(in_time(far.try_next()).await.unwrap().unwrap().0, message);
    }
    assert_eq!(near.codec().sent().messages, 2);
}

#[test]
fn other_links_can_carry_longer_packets() {
    let (link, message) = (Datagram::new(&Config::history2()), noise(66_000));
    let packed = packet(&mut link.clone(), &message);
    for limit in [packed.len() - 1, packed.len()] {
        let (mut link, mut encoded) = (link.clone().max_packet_len(limit), BytesMut::new());
        let is_sent = link.encode(&message[..], &mut encoded).is_ok();
        assert_eq!(is_sent, limit == packed.len());
        assert_eq!(encoded, if is_sent { &packed[..] } else { &[] });
    }
}

#[test]
fn the_size_of_a_stored_packet_shows_only_its_length() {
    let routine = &json(1)[0];
    for config in trained_configs() {
        let mut link = Datagram::new(&config);
        let [one, other] = [routine, &noise(routine.len())].map(|message| {
            let (mut packed, mut encoded) = ([0; 1000], BytesMut::new());
            let len = link.pack_stored(message, &mut packed).unwrap();
            let item = Item::Stored(message.clone().into());
            link.encode(item, &mut encoded).unwrap();
            assert_eq!(encoded, packed[..len]);
            assert_eq!(link.unpack(&encoded).unwrap(), message);
            len
        });
        assert_eq!(one, other, "{config:?}");
    }
}

#[test]
fn preallocating_more_than_there_is_leaves_ends_that_work() {
    // The sum that the counting allocator keeps would overflow.
    allocation_counter::opt_out(|| {
        for config in configs() {
            let config = config.max_message_len(usize::MAX).preallocate(usize::MAX);
            let wire = pack(&mut Sender::new(&config), b"hello");
            let mut receiver = Receiver::new(&config).clone();
            assert_eq!(receiver.unpack(&mut &wire[..]), Ok(Some(&b"hello"[..])));

            let mut link = Datagram::new(&config);
            let packet = packet(&mut link, b"hello");
            assert_eq!(link.unpack(&packet), Ok(&b"hello"[..]));
        }
    });
}
