//! What every model allocates, and how much stack it needs.

use allocation_counter::{AllocationInfo, measure};
use bytes::BytesMut;
use huffwire::{Codec, Config, Datagram, Effort, Model, Receiver, Sender, max_encoded_len};
use huffwire_testkit::*;
use tokio_util::codec::{Decoder, Encoder};

/// The longest message that a receiver has room for by default.
const KEPT_LEN: usize = 512;

fn measured<T>(make: impl FnOnce() -> T) -> (T, AllocationInfo) {
    let mut made = None;
    let info = measure(|| made = Some(make()));
    (made.unwrap(), info)
}

/// Every model at every effort, and with a preset.
fn all_configs() -> impl Iterator<Item = Config> {
    Model::examples().flat_map(|model| {
        let config = Config::new().model(model.clone());
        [
            config.clone().effort(Effort::Fast),
            config.clone().effort(Effort::Best),
            config.clone().model(trained(&model, Kind::Csv)),
            config,
        ]
    })
}

/// Whether the model's memory follows its traffic, up to what the config states.
fn resizes(config: &Config) -> bool {
    let model = config.to_string();
    model.contains("fields") || model.contains("history2") && !model.contains("history2:1k")
}

fn short_messages() -> Vec<Vec<u8>> {
    let mut messages = assorted(48);
    messages.retain(|message| (1..=KEPT_LEN).contains(&message.len()));
    messages
}

#[test]
fn a_direction_that_is_not_used_allocates_nothing() {
    for config in all_configs() {
        let info = measure(|| {
            let mut codec = Codec::new(&config).clone();
            assert_eq!(codec.decode_eof(&mut BytesMut::new()).unwrap(), None);
            drop(Datagram::new(&config));
        });
        assert_eq!(info.count_total, 0, "{config:?}");
    }
}

#[test]
fn the_memory_that_a_config_states_is_exact_or_the_most_also_after_a_long_message() {
    let long = Feed::new(Kind::Csv, 1).bytes(20_000);
    for config in all_configs() {
        let (mut codec, mut wire) = (Codec::new(&config), BytesMut::with_capacity(50_000));
        let (mut sender, mut receiver) = (size_of::<Sender>() as i64, size_of::<Receiver>() as i64);
        for message in [&b"short"[..], &long, b"short"] {
            sender += measure(|| codec.encode(message, &mut wire).unwrap()).bytes_current;
            receiver += measure(|| drop(codec.decode(&mut wire).unwrap().unwrap())).bytes_current;
            let stated = [config.sender_memory(), config.receiver_memory()].map(|end| end as i64);
            if resizes(&config) {
                assert!(sender <= stated[0] && receiver <= stated[1], "{config:?}");
            } else {
                assert_eq!([sender, receiver], stated, "{config:?}");
            }
        }
    }
}

#[test]
fn the_byte_models_and_both_histories_keep_to_their_bounds() {
    for (model, sender_kib, receiver_kib) in [
        (Model::vitter(), 12, 12),
        (Model::fgk(), 12, 12),
        (Model::history(), 36, 28),
        (Model::history2(), 177, 150),
    ] {
        let config = Config::new().model(model);
        assert!(config.sender_memory() <= sender_kib << 10, "{config:?}");
        assert!(config.receiver_memory() <= receiver_kib << 10, "{config:?}");
    }
}

#[test]
fn unpack_lets_go_of_a_long_message_at_the_next_call_and_of_everything_on_an_error() {
    for config in configs() {
        let wire = packed(&config, &[vec![7; 50_000]]);
        let mut receiver = Receiver::new(&config);
        let held = measure(|| {
            let mut input = &wire[..];
            while receiver.unpack(&mut input).unwrap().is_some() {}
        });
        let stated = config.receiver_memory() - size_of::<Receiver>();
        let spare = stated as i64 - held.bytes_current;
        assert!(spare == 0 || (spare > 0 && resizes(&config)), "{config:?}");

        let freed = measure(|| {
            let _ = receiver.unpack(&mut &wire[..wire.len() - 1]);
            receiver.finish().unwrap_err();
        });
        assert_eq!(freed.bytes_current, -held.bytes_current, "{config:?}");
    }
}

#[test]
fn once_warm_sending_allocates_nothing_and_receiving_only_its_message() {
    let long = Feed::new(Kind::Text, 1).bytes(5000);
    for config in all_configs() {
        let (mut codec, mut wire) = (Codec::new(&config), BytesMut::with_capacity(50_000));
        codec.encode(&long[..], &mut wire).unwrap();
        codec.decode(&mut wire).unwrap();

        for message in short_messages().iter().chain([&long]) {
            let window = codec.sender().stats().window_bytes;
            let sending = measure(|| codec.encode(&message[..], &mut wire).unwrap());
            let (received, receiving) = measured(|| codec.decode(&mut wire).unwrap().unwrap());
            assert_eq!(received, message);
            if codec.sender().stats().window_bytes != window {
                continue;
            }
            assert_eq!(sending.count_total, 0, "{config:?}");
            assert_eq!(receiving.count_total, 1, "{config:?}");
            assert_eq!(receiving.bytes_total, message.len() as u64, "{config:?}");
        }
    }
}

#[test]
fn once_warm_a_datagram_allocates_nothing() {
    let messages = short_messages();
    for config in all_configs() {
        let mut link = Datagram::new(&config);
        let first = packet(&mut link, b"first");
        link.unpack(&first).unwrap();

        let mut buffer = [0; max_encoded_len(KEPT_LEN)];
        let info = measure(|| {
            for message in &messages {
                let len = link.pack(message, &mut buffer).unwrap();
                assert!(link.unpack(&buffer[..len - 1]).is_err());
                assert_eq!(link.unpack(&buffer[..len]).unwrap(), message);
            }
        });
        assert_eq!(info.count_total, 0, "{config:?}");
    }
}

#[test]
fn after_preallocate_nothing_allocates_not_even_the_first_message_or_a_reset() {
    const LEN: usize = 3000;

    let messages = [Kind::Csv, Kind::Noise, Kind::Runs].map(|kind| Feed::new(kind, 1).bytes(LEN));
    for config in all_configs().map(|config| config.preallocate(LEN).announce(true)) {
        let mut sender = Sender::new(&config);
        let (mut receiver, info) = measured(|| Receiver::new(&config));
        let stated = config.receiver_memory() - size_of::<Receiver>();
        assert_eq!(info.bytes_current, stated as i64, "{config:?}");
        let mut link = Datagram::new(&config);

        let mut buffer = [0; max_encoded_len(LEN)];
        let info = measure(|| {
            for message in &messages {
                let len = sender.pack(message, &mut buffer).unwrap();
                assert_eq!(receiver.unpack(&mut &buffer[..len]), Ok(Some(&message[..])));
                sender.reset();

                let len = link.pack(message, &mut buffer).unwrap();
                assert_eq!(link.unpack(&buffer[..len]).unwrap(), message);
            }
        });
        assert_eq!(info.count_total, 0, "{config:?}");
    }
}

#[test]
fn a_peer_can_claim_memory_only_by_sending_it_and_only_up_to_the_limit() {
    const LIMIT: usize = 100_000;

    for config in configs() {
        let peak = |config: &Config, wire: &[u8]| {
            let info = measure(|| assert!(receive(config, wire).1.is_err()));
            info.bytes_max as usize - config.receiver_memory().min(info.bytes_max as usize)
        };
        let stored = pack_stored(&mut Sender::new(&config), &vec![0; 1 << 20]);
        assert_eq!(peak(&config, &stored[..100]), 0, "{config:?}");

        // While a buffer grows, the old one is counted too.
        let bomb = pack(&mut Sender::new(&config), &vec![0; 4 * LIMIT]);
        assert!(peak(&config.max_message_len(LIMIT), &bomb) <= 2 * LIMIT);
    }
}

/// An overflow aborts the whole test program, and names the thread.
#[test]
fn every_model_runs_on_a_small_stack() {
    const STACK_KIB: usize = if cfg!(debug_assertions) { 128 } else { 48 };

    let messages = [assorted(12), vec![Feed::new(Kind::Text, 1).bytes(10_000)]].concat();
    for config in all_configs() {
        let thread = std::thread::Builder::new()
            .name(format!("{config:?}"))
            .stack_size(STACK_KIB << 10);
        let work = || {
            let wire = packed(&config, &messages);
            assert!(receive(&config, &wire).0 == messages);
            let mut link = Datagram::new(&config);
            let packet = packet(&mut link, &messages[0]);
            assert_eq!(link.unpack(&packet).unwrap(), messages[0]);
        };
        std::thread::scope(|scope| drop(thread.spawn_scoped(scope, work).unwrap()));
    }
}
