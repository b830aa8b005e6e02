//! Snapshots and parking, through the public API. That they are exact for any messages and settings is
//! among the properties.

use allocation_counter::measure;
use bytes::BytesMut;
use huffwire::{Check, Codec, Config, Error, Model, Receiver, Sender};
use huffwire_testkit::*;
use tokio_util::codec::{Decoder, Encoder};

/// Two ends that have passed `messages`.
fn link(config: &Config, messages: &[Vec<u8>]) -> (Sender, Receiver) {
    let (mut sender, mut receiver) = (Sender::new(config), Receiver::new(config));
    for message in messages {
        pass(&mut sender, &mut receiver, message);
    }
    (sender, receiver)
}

fn pass(sender: &mut Sender, receiver: &mut Receiver, message: &[u8]) {
    assert_eq!(receiver.unpack_frame(&pack(sender, message)), Ok(message));
}

#[test]
fn a_codec_resumes_in_both_directions_with_a_peer_that_ran_on() {
    for config in configs() {
        let config = config.announce(true);
        let mut ends = [Codec::new(&config), Codec::new(&config)];
        let mut wire = BytesMut::new();
        for (at, message) in assorted(40).iter().enumerate() {
            match at % 5 {
                0 | 1 => ends[0] = Codec::restore(&config, &ends[0].snapshot().unwrap()).unwrap(),
                2 => ends[0].park(),
                _ => {}
            }
            ends[at % 2].encode(&message[..], &mut wire).unwrap();
            let received = ends[1 - at % 2].decode(&mut wire).unwrap();
            assert_eq!(received.unwrap(), message, "{config:?}");
        }
        assert_eq!(ends[0].sender().stats(), ends[1].receiver().stats());
        assert_eq!(ends[1].sender().stats(), ends[0].receiver().stats());
    }
}

#[test]
fn every_cut_and_every_flipped_bit_is_named() {
    let config = Config::history2();
    let whole = link(&config, &json(3)).0.snapshot().unwrap();
    let refusal = |bytes: &[u8]| Sender::restore(&config, bytes).unwrap_err();

    assert_eq!(refusal(&[]), Error::NotASnapshot);
    for len in 1..whole.len() {
        assert_eq!(refusal(&whole[..len]), Error::SnapshotTruncated);
    }
    let longer = [&whole[..], b"\n"].concat();
    assert_eq!(refusal(&longer), Error::SnapshotDamaged);
    for bit in 0..8 * whole.len() {
        let mut damaged = whole.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        match (bit / 8, refusal(&damaged)) {
            (0..4, Error::NotASnapshot)
            | (4, Error::SnapshotNewer { .. })
            | (5..9, Error::SnapshotTruncated)
            | (4.., Error::SnapshotDamaged) => {}
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn only_what_the_ends_agree_on_has_to_be_as_it_was() {
    let config = Config::history2();
    let (sender, mut receiver) = link(&config, &json(3));
    let saved = sender.snapshot().unwrap();
    let preset = trained(&Model::history2(), Kind::Json);
    for other in [
        Config::new(),
        config.clone().model("history2:1k".parse().unwrap()),
        config.clone().model(preset),
        config.clone().check(Check::Bits32),
        config.clone().announce(true),
    ] {
        let refusal = Sender::restore(&other, &saved).unwrap_err();
        assert_eq!(refusal, Error::SnapshotOfOtherConfig);
    }
    for refusal in [
        Receiver::restore(&config, &saved).unwrap_err(),
        Codec::restore(&config, &saved).unwrap_err(),
    ] {
        assert_eq!(refusal, Error::SnapshotOfOtherType);
    }

    let own_affairs = (config.effort(huffwire::Effort::Best))
        .max_message_len(99)
        .preallocate(99);
    let mut sender = Sender::restore(&own_affairs, &saved).unwrap();
    pass(&mut sender, &mut receiver, b"on we go");
}

#[test]
fn in_mid_message_a_snapshot_is_refused_and_parking_waits() {
    for config in configs() {
        let (mut sender, mut receiver) = link(&config, &json(3));
        let wire = pack(&mut sender, b"a message in two parts");
        let (mut first, mut second) = wire.split_at(wire.len() / 2);
        assert_eq!(receiver.unpack(&mut first), Ok(None));

        assert_eq!(receiver.snapshot(), Err(Error::MidMessage));
        receiver.park();
        let message = receiver.unpack(&mut second).unwrap();
        assert_eq!(message.unwrap(), b"a message in two parts");
    }
}

#[test]
fn a_failed_receiver_gives_its_error_for_a_snapshot() {
    let (_, mut receiver) = link(&Config::history2(), &json(3));
    let error = receiver.unpack_frame(&[]).unwrap_err();
    receiver.park();
    assert_eq!(receiver.snapshot(), Err(error));
}

#[test]
fn a_parked_end_holds_no_more_than_its_snapshot_and_saves_the_same() {
    for config in configs() {
        let (sender, receiver) = link(&config, &json(200));
        let saved = [sender.snapshot(), receiver.snapshot()].map(Result::unwrap);
        let (codec, mut parked) = (Codec::from_halves(sender, receiver), None);
        let held = measure(|| parked.insert(codec.clone()).park()).bytes_current;
        assert!(held as usize <= saved.concat().len(), "{config:?}");

        let (sender, mut receiver) = parked.unwrap().into_halves();
        // A socket that has nothing to read does not wake it.
        let idle = measure(|| assert_eq!(receiver.unpack(&mut &[][..]), Ok(None)));
        assert_eq!(idle.count_total, 0);
        assert_eq!([sender.snapshot(), receiver.snapshot()], saved.map(Ok));
    }
}

#[test]
fn a_preallocated_end_never_allocates_though_restored_and_parked() {
    for config in configs() {
        let (sender, receiver) = link(&config, &json(20));
        let config = config.preallocate(500);
        let mut sender = Sender::restore(&config, &sender.snapshot().unwrap()).unwrap();
        let mut receiver = Receiver::restore(&config, &receiver.snapshot().unwrap()).unwrap();
        let (messages, mut frame) = (recurring(40, 20), [0; 1000]);
        let allocations = measure(|| {
            for message in &messages {
                sender.park();
                receiver.park();
                let len = sender.pack(message, &mut frame).unwrap();
                assert_eq!(receiver.unpack_frame(&frame[..len]), Ok(&message[..]));
            }
        });
        assert_eq!(allocations.count_total, 0, "{config:?}");
    }
}

#[test]
fn a_window_grows_as_far_though_its_ends_are_parked_after_every_message() {
    let (config, messages) = (Config::history2(), recurring(250, 30));
    let undisturbed = link(&config, &messages).0.stats();
    assert!(undisturbed.window_bytes >= 16 << 10);

    let (mut sender, mut receiver) = link(&config, &[]);
    for message in &messages {
        pass(&mut sender, &mut receiver, message);
        sender.park();
        receiver.park();
    }
    assert_eq!(receiver.stats().window_bytes, undisturbed.window_bytes);
    assert!(receiver.stats().wire_bytes < undisturbed.wire_bytes * 21 / 20);
}
