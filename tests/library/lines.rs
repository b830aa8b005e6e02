//! `LinesCodec` beside tokio-util's.

use std::io::ErrorKind;

use bytes::BytesMut;
use huffwire::{Config, LinesCodec, Model};
use huffwire_testkit::packed;
use tokio_util::codec::{Decoder, Encoder, LinesCodecError};

/// The same source text, for either codec.
macro_rules! alike {
    ($module:ident, $codec:ty) => {
        mod $module {
            use futures_util::{SinkExt, StreamExt, TryStreamExt};
            use tokio_util::codec::{FramedRead, FramedWrite};

            type Lines = $codec;

            async fn wire_of(texts: &[&str]) -> Vec<u8> {
                let mut sink = FramedWrite::new(Vec::new(), Lines::new());
                for text in texts {
                    sink.send(text).await.unwrap();
                }
                sink.send(String::from("last")).await.unwrap();
                sink.into_inner()
            }

            #[tokio::test]
            async fn line_feeds_part_lines_and_one_carriage_return_is_dropped() {
                let wire = wire_of(&["né", "", "a\nb\r\nc\n", "d\r\r", "\re"]).await;
                let lines = FramedRead::new(&wire[..], Lines::default());
                let lines: Vec<String> = lines.try_collect().await.unwrap();
                assert_eq!(lines, ["né", "", "a", "b", "c", "", "d\r", "\re", "last"]);
            }

            #[tokio::test]
            async fn the_limit_counts_a_carriage_return_and_no_line_feed() {
                let wire = wire_of(&["1234", "1234\r"]).await;
                let mut lines = FramedRead::new(&wire[..], Lines::new_with_max_length(4));
                assert_eq!(lines.decoder().max_length(), 4);
                assert_eq!(lines.next().await.unwrap().unwrap(), "1234");
                super::assert_too_long(lines.next().await.unwrap());
            }
        }
    };
}

alike!(ours, huffwire::LinesCodec);
alike!(tokio_utils, tokio_util::codec::LinesCodec);

fn kind(outcome: Result<Option<String>, LinesCodecError>) -> ErrorKind {
    match outcome {
        Err(LinesCodecError::Io(error)) => error.kind(),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_too_long<T>(outcome: Result<T, LinesCodecError>) {
    let error = outcome.map(drop).unwrap_err();
    assert!(matches!(error, LinesCodecError::MaxLineLengthExceeded));
}

#[tokio::test]
async fn a_line_that_is_not_utf8_costs_that_line_alone_in_both() {
    use futures_util::{FutureExt, StreamExt};
    use tokio::io::{AsyncWriteExt, duplex};
    use tokio_util::codec::FramedRead;

    async fn check(codec: impl Decoder<Item = String, Error = LinesCodecError>, wire: &[u8]) {
        let (mut near, far) = duplex(100);
        near.write_all(wire).await.unwrap();
        let mut lines = FramedRead::new(far, codec);
        assert_eq!(kind(lines.next().await.transpose()), ErrorKind::InvalidData);
        assert!(lines.next().await.is_none());
        assert!(lines.next().now_or_never().is_none());
        drop(near);
        assert_eq!(lines.next().await.unwrap().unwrap(), "next");
    }
    let wire = packed(&Config::new(), &[&b"\xff"[..], b"next"]);
    check(LinesCodec::new(), &wire).await;
    check(tokio_util::codec::LinesCodec::new(), b"\xff\nnext\n").await;
}

#[test]
fn a_string_with_a_long_line_is_refused_whole_and_the_next_goes_through() {
    for model in Model::examples() {
        let mut codec = LinesCodec::with_config(&Config::new().model(model).max_message_len(3));
        let mut wire = BytesMut::new();
        assert_too_long(codec.encode("ok\nlong", &mut wire));
        assert!(wire.is_empty());

        codec.encode("one\ntwo", &mut wire).unwrap();
        for line in ["one", "two"] {
            assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), line);
        }
        assert_eq!(codec.sender().stats(), codec.receiver().stats());
    }
}

#[test]
fn receiving_a_long_line_is_final() {
    let mut wire = BytesMut::new();
    LinesCodec::new().encode("long\nok", &mut wire).unwrap();
    let mut codec = LinesCodec::new_with_max_length(3);
    for _ in 0..2 {
        assert_too_long(codec.decode(&mut wire));
    }
}

#[test]
fn a_cut_line_is_an_error() {
    let (mut codec, mut wire) = (LinesCodec::new(), BytesMut::new());
    assert_eq!(codec.max_length(), 8 << 20);
    codec.encode("half a line", &mut wire).unwrap();
    wire.truncate(wire.len() - 1);
    assert_eq!(kind(codec.decode_eof(&mut wire)), ErrorKind::UnexpectedEof);
}
