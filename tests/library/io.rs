//! The byte-stream adapters, under every model.

use std::io::{BufRead, ErrorKind, Read, Result, Write};

use huffwire::{
    Check, Config, Error, Receiver,
    io::{Duplex, Reader, Writer, message_config},
};
use huffwire_testkit::*;

fn text(len: usize) -> Vec<u8> {
    let lines = (0..).flat_map(|n| format!("{n},sensor-{},ok\n", n % 7).into_bytes());
    lines.take(len).collect()
}

/// A whole stream, flushed after each piece.
fn wire_of(pieces: &[&[u8]], config: &Config) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), config);
    for piece in pieces {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner()
}

fn read_all(wire: impl Read, config: &Config) -> (Vec<u8>, Result<usize>) {
    let mut bytes = Vec::new();
    let outcome = Reader::new(wire, config).read_to_end(&mut bytes);
    (bytes, outcome)
}

/// Moves one byte a call, and is interrupted before each.
struct Trickle<T>(T, bool);

impl<T> Trickle<T> {
    fn turn(&mut self) -> Result<&mut T> {
        self.1 = !self.1;
        (self.1.then_some(&mut self.0)).ok_or(ErrorKind::Interrupted.into())
    }
}

impl<T: Write> Write for Trickle<T> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        self.turn()?.write(&bytes[..1])
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

impl<T: Read> Read for Trickle<T> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.turn()?.read(&mut buffer[..1])
    }
}

#[test]
fn writes_are_gathered_into_bounded_messages_and_an_empty_one_ends_them() {
    let config = Config::new();
    let mut writer = Writer::new(Vec::new(), &config);
    for piece in text(40_000).chunks(7) {
        writer.write_all(piece).unwrap();
    }
    writer.finish().unwrap();

    let mut receiver = Receiver::new(&message_config(&config));
    let mut wire = &writer.get_ref()[..];
    let lens = std::iter::from_fn(|| receiver.unpack(&mut wire).unwrap().map(<[u8]>::len));
    assert_eq!(lens.collect::<Vec<_>>(), [16384, 16384, 7232, 0]);
    assert_eq!(writer.sender().stats(), receiver.stats());
}

#[test]
fn no_size_depends_on_stored_bytes() {
    for config in configs() {
        let [right, wrong] = [b"token=7f3a9c7f3a9c", b"QWERTYUIOPASDFGHJK"].map(|secret| {
            let guess = b"token=7f3a9c7f3a9c";
            let mut link = Duplex::new(Vec::new(), &config);
            for (bytes, stored) in [(guess, false), (secret, true), (guess, false)] {
                link.set_stored(stored);
                link.write_all(bytes).unwrap();
            }
            link.finish().unwrap();
            let (bytes, outcome) = read_all(&link.get_ref()[..], &config);
            assert!(outcome.is_ok() && bytes == [*guess, *secret, *guess].concat());
            link.into_inner().len()
        });
        assert_eq!(right, wrong, "{config:?}");
    }
}

#[test]
fn messages_and_a_byte_stream_are_never_taken_for_each_other() {
    let announced = Config::new().check(Check::None).announce(true);
    for config in configs().chain([announced]) {
        let messages = packed(&config, &["one", ""]);
        let (bytes, outcome) = read_all(&messages[..], &config);
        assert_eq!(bytes, b"", "{config:?}");
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::InvalidData);

        let (delivered, outcome) = receive(&config, &wire_of(&[b"one"], &config));
        assert!(delivered.is_empty() && outcome.is_err(), "{config:?}");
    }
}

#[test]
fn any_limit_carries_any_stream_a_byte_at_a_time() {
    for config in configs() {
        for limit in [0, 1, 2, 100, usize::MAX] {
            let config = config.clone().max_message_len(limit);
            let mut writer = Writer::new(Trickle(Vec::new(), false), &config);
            writer.write_all(&text(300)).unwrap();
            writer.finish().unwrap();
            let (bytes, outcome) = read_all(Trickle(&writer.get_ref().0[..], false), &config);
            assert_eq!((bytes, outcome.unwrap()), (text(300), 300), "{config:?}");
        }
    }
}

#[test]
fn idle_calls_are_legal_at_any_time_and_send_nothing() {
    for config in configs() {
        let mut writer = Writer::new(Vec::new(), &config);
        let idle = |writer: &mut Writer<_>| {
            for _ in 0..2 {
                writer.flush().unwrap();
                assert_eq!(writer.write(b"").unwrap(), 0);
            }
        };
        idle(&mut writer);
        writer.write_all(b"once").unwrap();
        for _ in 0..2 {
            idle(&mut writer);
            writer.finish().unwrap();
        }
        let refusal = writer.write(b"late").unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::BrokenPipe);
        assert_eq!(writer.into_inner(), wire_of(&[b"once"], &config));
        assert_eq!(read_all(&wire_of(&[], &config)[..], &config).1.unwrap(), 0);
    }
}

#[test]
fn a_cut_anywhere_is_an_error_that_follows_the_whole_messages() {
    for config in configs() {
        let wire = wire_of(&[b"one ", b"two"], &config);
        let mut delivered = Vec::new();
        for len in 0..wire.len() {
            let (bytes, outcome) = read_all(&wire[..len], &config);
            assert_eq!(outcome.unwrap_err().kind(), ErrorKind::UnexpectedEof);
            delivered.push(String::from_utf8(bytes).unwrap());
        }
        delivered.dedup();
        assert_eq!(delivered, ["", "one ", "one two"]);
    }
}

#[test]
fn a_writer_that_is_dropped_is_not_taken_to_have_finished() {
    let mut wire = Vec::new();
    let mut writer = Writer::new(&mut wire, &Config::new());
    writer.write_all(b"half").unwrap();
    writer.flush().unwrap();
    drop(writer);

    let (bytes, outcome) = read_all(&wire[..], &Config::new());
    assert_eq!(bytes, b"half");
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::UnexpectedEof);
}

#[test]
fn good_bytes_come_before_a_fault_which_stays() {
    for config in configs() {
        let wire = damaged(&wire_of(&[b"good"], &config));
        let (mut reader, mut buffer) = (Reader::new(&wire[..], &config), [0; 99]);
        assert_eq!(reader.read(&mut buffer).unwrap(), 4);
        for _ in 0..2 {
            let error = reader.read(&mut buffer).unwrap_err();
            assert!(matches!(error.downcast(), Ok(Error::CheckFailed { .. })));
        }
    }
}

#[test]
fn a_reader_holds_a_peer_to_its_limit() {
    let wire = wire_of(&[&[0; 101]], &Config::new());
    let (_, outcome) = read_all(&wire[..], &Config::new().max_message_len(100));
    let error = outcome.unwrap_err().downcast();
    assert!(matches!(error, Ok(Error::LimitExceeded { limit: 100, .. })));
}

#[test]
fn a_reader_asks_for_nothing_while_it_can_deliver_or_once_it_has_ended() {
    struct Silent;
    impl Read for Silent {
        fn read(&mut self, _: &mut [u8]) -> Result<usize> {
            panic!("a socket would wait here")
        }
    }
    for config in configs() {
        let wire = wire_of(&[b"a\nb", b"c\n"], &config);
        let lines = Reader::new(wire.chain(Silent), &config).lines();
        assert_eq!(lines.collect::<Result<Vec<_>>>().unwrap(), ["a", "bc"]);
        assert_eq!(Reader::new(Silent, &config).read(&mut []).unwrap(), 0);
    }
}

#[test]
fn a_full_transport_is_an_error() {
    let mut space = [0; 2];
    let mut writer = Writer::new(&mut space[..], &Config::new());
    writer.write_all(b"too much").unwrap();
    assert_eq!(writer.finish().unwrap_err().kind(), ErrorKind::WriteZero);
}

#[test]
fn a_link_is_small_again_after_a_burst() {
    for config in configs() {
        let burst = text(100_000);
        let wire = wire_of(&[&burst], &config);
        let held = allocation_counter::measure(|| {
            let mut writer = Writer::new(std::io::sink(), &config);
            writer.write_all(&burst).unwrap();
            writer.flush().unwrap();
            let mut reader = Reader::new(&wire[..wire.len() - 1], &config);
            reader.read_exact(&mut vec![0; burst.len()]).unwrap();
            std::mem::forget((writer, reader));
        });
        let promised = config.sender_memory() + config.receiver_memory() + (4 << 10);
        assert!(held.bytes_current <= promised as i64, "{config:?} {held:?}");
    }
}

#[test]
fn a_link_can_be_shared_between_threads_and_prints_no_contents() {
    fn printed(value: &(impl Send + Sync + Unpin + std::fmt::Debug)) -> String {
        format!("{value:?}")
    }
    let mut link = Duplex::new(std::io::empty(), &Config::new());
    link.write_all(b"secret").unwrap();
    let shown = printed(&link);
    assert!(shown.contains("6 bytes") && !shown.contains("secret") && !shown.contains("115, 101"));
}

mod asynchronous {
    use futures_util::FutureExt;
    use huffwire::io::Writer;
    use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

    use super::{configs, text, wire_of};

    #[tokio::test]
    async fn cancelled_flushes_and_shutdowns_in_any_mix_send_the_same_bytes() {
        for config in configs() {
            let (near, mut far) = duplex(1);
            let mut writer = Writer::new(near, &config);
            writer.write_all(b"in spite of all").await.unwrap();
            let mut wire = Vec::new();
            loop {
                writer.shutdown().now_or_never().transpose().unwrap();
                writer.flush().now_or_never().transpose().unwrap();
                tokio::task::yield_now().await;
                match far.read_u8().await {
                    Ok(byte) => wire.push(byte),
                    Err(_) => break,
                }
            }
            assert_eq!(wire, wire_of(&[b"in spite of all"], &config));
        }
    }

    #[tokio::test]
    async fn a_peer_that_does_not_read_holds_the_writer_back() {
        let (near, _far) = duplex(1);
        let mut writer = Writer::new(near, &huffwire::Config::new());
        assert!(writer.write_all(&text(1 << 20)).now_or_never().is_none());
        assert_eq!(writer.sender().stats().plain_bytes, 16 << 10);
    }
}
