//! Snapshots and parking, through the public API. That they are exact for any messages and settings is
//! among the properties.

#![cfg(feature = "tokio")]

use std::{
    env, fs,
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Command, Stdio},
};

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
    assert_eq!(
        refusal(&[&whole[..], b"\n"].concat()),
        Error::SnapshotDamaged
    );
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
    for other in [
        Config::new(),
        config.clone().model("history2:1k".parse().unwrap()),
        config
            .clone()
            .model(trained(&Model::history2(), Kind::Json)),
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
        let saved = [sender.snapshot().unwrap(), receiver.snapshot().unwrap()];
        let mut parked = None;
        let held = measure(|| {
            parked
                .insert(Codec::from_halves(sender.clone(), receiver.clone()))
                .park()
        });
        assert!(
            held.bytes_current as usize <= saved.concat().len(),
            "{config:?}"
        );

        let (sender, mut receiver) = parked.unwrap().into_halves();
        // A socket that has nothing to read does not wake it.
        let idle = measure(|| assert_eq!(receiver.unpack(&mut &[][..]), Ok(None)));
        assert_eq!(idle.count_total, 0);
        assert_eq!(
            [sender.snapshot().unwrap(), receiver.snapshot().unwrap()],
            saved
        );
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

/// Names the folder of the process that the next test starts.
const FOLDER: &str = "HUFFWIRE_TEST_SNAPSHOTS";

/// The process is this test again. It sends on standard error, which the test harness leaves alone.
#[test]
fn a_sending_process_is_killed_in_mid_stream_and_another_carries_on() {
    const NAME: &str = "a_sending_process_is_killed_in_mid_stream_and_another_carries_on";

    let config = Config::history2();
    if let Some(folder) = env::var_os(FOLDER) {
        return send_until_killed(&config, folder.as_ref());
    }
    let folder =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("kill-{}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();

    let (mut receiver, mut expected) = (Receiver::new(&config), Feed::new(Kind::Json, 1));
    for count in [1, 150, 40] {
        let mut child = Command::new(env::current_exe().unwrap())
            .args(["--exact", NAME, "--nocapture"])
            .env(FOLDER, &folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut wire = BufReader::new(child.stderr.take().unwrap());
        for message in expected.by_ref().take(count) {
            writeln!(child.stdin.as_ref().unwrap(), "next").unwrap();
            assert_eq!(receive_one(&mut receiver, &mut wire), message);
        }
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
    }
    assert_eq!(receiver.stats().messages, 191);
    fs::remove_dir_all(folder).unwrap();
}

/// Sends a message for each line of input, and saves before it sends.
fn send_until_killed(config: &Config, folder: &Path) {
    let path = folder.join("sender");
    let mut sender = match fs::read(&path) {
        Ok(saved) => Sender::restore(config, &saved).unwrap(),
        Err(_) => Sender::new(config),
    };
    let unsent = Feed::new(Kind::Json, 1).skip(sender.stats().messages as usize);
    for (message, _request) in unsent.zip(std::io::stdin().lines()) {
        let frame = pack(&mut sender, &message);
        fs::write(&path, sender.snapshot().unwrap()).unwrap();
        std::io::stderr().write_all(&frame).unwrap();
    }
}

fn receive_one(receiver: &mut Receiver, wire: &mut impl BufRead) -> Vec<u8> {
    loop {
        let mut input = wire.fill_buf().unwrap();
        let offered = input.len();
        assert!(offered > 0, "the process ended");
        let message = receiver.unpack(&mut input).unwrap().map(Vec::from);
        let taken = offered - input.len();
        wire.consume(taken);
        if let Some(message) = message {
            return message;
        }
    }
}
