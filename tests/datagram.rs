//! Packets on a link that loses, reorders and damages them, under every model.

#![cfg(feature = "tokio")]

use std::{io::ErrorKind, net::Ipv4Addr};

use futures_util::{SinkExt, TryStreamExt};
use huffwire::{Check, Config, Datagram, Error, Model, Sender};
use huffwire_testkit::*;
use tokio::net::UdpSocket;
use tokio_util::udp::UdpFramed;

fn trained_configs() -> impl Iterator<Item = Config> {
    Model::examples().map(|model| Config::new().model(trained(&model, Kind::Json)))
}

#[test]
fn packets_can_be_lost_repeated_and_reordered() {
    let messages = assorted(24);
    let mut rng = fastrand::Rng::with_seed(1);
    for config in trained_configs() {
        let (mut near, mut far) = (Datagram::new(&config), Datagram::new(&config));
        let packets: Vec<_> = messages.iter().map(|m| packet(&mut near, m)).collect();
        for _ in 0..40 {
            let at = rng.usize(..messages.len());
            assert_eq!(
                far.unpack(&packets[at]).unwrap(),
                messages[at],
                "{config:?}"
            );
        }
    }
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
            assert!(
                link.unpack(&damaged)
                    .ok()
                    .is_none_or(|found| found == message)
            );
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
        assert!(matches!(
            strict.unpack(&good),
            Err(Error::LimitExceeded { .. })
        ));
        let refusal = strict.pack(b"eleven long", &mut [0; 100]);
        assert!(matches!(refusal, Err(Error::MessageTooLong { .. })));
        let refusal = strict.pack(b"ten", &mut [0; 10]);
        assert!(matches!(refusal, Err(Error::BufferTooShort { .. })));

        let mut link = Datagram::new(&config);
        assert_eq!(link.unpack(&[]), Err(Error::Truncated));
        let trailing = link.unpack(&good.repeat(2)).unwrap_err();
        assert!(matches!(trailing, Error::TrailingBytes { len, .. } if len == good.len()));

        let mut sender = Sender::new(&config);
        sender.reset();
        assert_eq!(
            link.unpack(&pack(&mut sender, b"")),
            Err(Error::MisplacedReset)
        );

        let mut other = Datagram::new(&config.check(Check::Bits8));
        assert!(matches!(other.unpack(&good), Err(Error::EndsDiffer { .. })));
    }
}

#[tokio::test]
async fn under_udp_framed_one_bad_packet_is_one_error() {
    let bind = async || UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
    let message = &json(1)[0][..];
    for config in trained_configs() {
        let [mut near, mut far] = [bind().await, bind().await].map(|socket| {
            UdpFramed::new(socket, Datagram::new(&config.clone().max_message_len(99)))
        });
        let address = far.get_ref().local_addr().unwrap();

        let good = packet(near.codec_mut(), message);
        let (mut damaged, cut) = (good.clone(), &good[..good.len() - 1]);
        *damaged.last_mut().unwrap() ^= 1;
        for (bad, kind) in [
            (&damaged[..], ErrorKind::InvalidData),
            (cut, ErrorKind::UnexpectedEof),
        ] {
            near.get_ref().send_to(bad, address).await.unwrap();
            assert_eq!(in_time(far.try_next()).await.unwrap_err().kind(), kind);

            let refusal = near.send((&[0; 100][..], address)).await.unwrap_err();
            assert_eq!(refusal.kind(), ErrorKind::InvalidInput);
            for message in [message, b""] {
                near.send((message, address)).await.unwrap();
                assert_eq!(in_time(far.try_next()).await.unwrap().unwrap().0, message);
            }
        }
    }
}

#[test]
fn both_directions_count_their_good_packets() {
    let mut link = Datagram::new(&huffwire::Config::new());
    let mut packet = [0; huffwire::max_encoded_len(100)];
    let len = link.pack(&[b'a'; 100], &mut packet).unwrap();
    link.unpack(&packet[..len]).unwrap();
    link.unpack(&packet[..len - 1]).unwrap_err();

    let sent = link.sent();
    assert_eq!(
        (
            sent.messages,
            sent.plain_bytes,
            sent.wire_bytes,
            sent.stored
        ),
        (1, 100, len as u64, 0)
    );
    assert_eq!(link.received(), sent);
}
