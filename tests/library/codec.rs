//! tokio-util's contract, under every model.

use std::{
    fmt::Debug,
    io::{self, ErrorKind},
};

use bytes::{Bytes, BytesMut};
use futures_util::{FutureExt, SinkExt, StreamExt, TryStreamExt, stream};
use huffwire::{Check, Codec, Config, Datagram, Error, Item, Model, Receiver, Sender};
use huffwire_testkit::*;
use tokio::io::{AsyncWriteExt, duplex};
use tokio_util::codec::{Decoder, Encoder, Framed, FramedRead, FramedWrite, LengthDelimitedCodec};

/// What a program sees when it sends, overreaches and hangs up. Each end has a limit of its own.
async fn converse<C>(codec: impl Fn(usize) -> C) -> Vec<Result<BytesMut, ErrorKind>>
where
    C: Decoder<Item = BytesMut, Error = io::Error> + Encoder<Bytes, Error = io::Error>,
    C: for<'a> Encoder<&'a [u8], Error = io::Error> + Clone + Debug + Send + Sync + 'static,
{
    let (near, far) = duplex(4096);
    let (mut client, server) = (Framed::new(near, codec(20)), Framed::new(far, codec(10)));

    client.send(Bytes::from("bytes")).await.unwrap();
    let refusal = client.send(&[0; 21][..]).await.unwrap_err();
    client.send(&b""[..]).await.unwrap();
    client.send(&b"ten bytes!"[..]).await.unwrap();
    client.send(&b"eleven bytes"[..]).await.unwrap();
    drop(client);

    let received = server.map_err(|error| error.kind());
    stream::iter([Err(refusal.kind())])
        .chain(received)
        .collect()
        .await
}

#[tokio::test]
async fn the_same_generic_code_behaves_alike_with_length_delimited_codec() {
    let expected = converse(|limit| {
        let mut builder = LengthDelimitedCodec::builder();
        builder.max_frame_length(limit).new_codec()
    })
    .await;
    assert_eq!(expected.len(), 5);
    for config in configs() {
        let seen = converse(|limit| Codec::new(&config.clone().max_message_len(limit))).await;
        assert_eq!(seen, expected, "{config:?}");
    }
}

#[test]
fn every_end_is_send_sync_and_clone_and_its_debug_gives_sizes_and_no_contents() {
    fn debug(value: &(impl Send + Sync + Clone + Debug + Unpin + 'static)) -> String {
        format!("{:?}", value.clone())
    }

    for model in Model::examples() {
        let secret = b"hunter2 hunter2";
        let model = Model::from_preset(&model.train(&[secret]).unwrap()).unwrap();
        let config = Config::new().model(model);
        let (mut codec, mut wire) = (Codec::new(&config), BytesMut::new());
        codec.encode(&secret[..], &mut wire).unwrap();
        wire.truncate(wire.len() - 1);
        assert_eq!(codec.decode(&mut wire).unwrap(), None);
        let mut link = Datagram::new(&config);
        let packet = packet(&mut link, secret);
        link.unpack(&packet).unwrap();

        let item = Item::Stored(Bytes::from_static(secret));
        for (text, sizes) in [
            (debug(&codec), "plain_bytes: 15"),
            (debug(codec.sender()), "plain_bytes: 15"),
            (debug(codec.receiver()), "plain_bytes: 0"),
            (debug(&link), "plain_bytes: 15"),
            (debug(&item), "15 bytes"),
        ] {
            assert!(text.contains(sizes), "{text}");
            assert!(!text.contains("hunter") && !text.contains('['), "{text}");
        }
    }
}

#[test]
fn encode_appends_what_pack_writes_and_a_refusal_appends_nothing() {
    let messages = assorted(12);
    for config in configs().map(|config| config.max_message_len(1000)) {
        let (mut codec, mut wire) = (Codec::new(&config), BytesMut::new());
        for message in &messages {
            codec.encode(&message[..], &mut wire).unwrap();
            let error = codec.encode(&noise(1001)[..], &mut wire).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidInput);
            assert!(matches!(cause(&error), Error::MessageTooLong { .. }));
        }
        assert_eq!(wire, packed(&config, &messages));
    }
}

#[test]
fn decode_can_be_called_again_and_again_with_nothing_new() {
    let messages = assorted(12);
    for config in configs() {
        let (mut codec, mut buffer) = (Codec::new(&config), BytesMut::new());
        let mut received = Vec::new();
        for piece in packed(&config, &messages).chunks(5) {
            buffer.extend_from_slice(piece);
            for _ in 0..4 {
                received.extend(codec.decode(&mut buffer).unwrap());
            }
        }
        assert_eq!(received, messages, "{config:?}");
        assert_eq!(codec.decode_eof(&mut buffer).unwrap(), None);
    }
}

#[tokio::test]
async fn all_that_has_arrived_is_delivered_without_waiting_for_more() {
    let messages = [json(5), vec![vec![]; 20]].concat();
    for config in configs().map(|config| config.check(Check::None)) {
        let (mut near, far) = duplex(4096);
        let wire = packed(&config, &messages);
        near.write_all(&wire).await.unwrap();
        let mut reader = FramedRead::new(far, Receiver::new(&config));
        for message in &messages {
            let next = tokio::task::unconstrained(reader.try_next()).now_or_never();
            assert_eq!(next.unwrap().unwrap().unwrap(), message);
        }
        assert!(reader.next().now_or_never().is_none());
    }
}

#[tokio::test]
async fn flush_and_close_are_legal_at_any_time_and_send_nothing() {
    for config in configs().map(|config| config.announce(true)) {
        let mut writer = FramedWrite::new(Vec::new(), Sender::new(&config));
        for message in [None, None, Some(&b""[..]), None, Some(b"last"), None] {
            match message {
                Some(message) => writer.feed(message).await.unwrap(),
                None => SinkExt::<Bytes>::flush(&mut writer).await.unwrap(),
            }
        }
        for _ in 0..2 {
            SinkExt::<Bytes>::close(&mut writer).await.unwrap();
            SinkExt::<Bytes>::flush(&mut writer).await.unwrap();
        }
        let expected = packed(&config, &[vec![], b"last".to_vec()]);
        assert_eq!(writer.into_inner(), expected);
    }
}

#[tokio::test]
async fn cancelled_sends_and_reads_leave_the_stream_whole() {
    let messages = json(2);
    for config in configs() {
        let (near, far) = duplex(3);
        let mut writer = FramedWrite::new(near, Sender::new(&config));
        let mut reader = FramedRead::new(far, Receiver::new(&config));
        assert!(writer.send(&messages[0][..]).now_or_never().is_none());
        assert!(reader.next().now_or_never().is_none());

        let rest = stream::iter([Ok(&messages[1][..])]);
        let send = rest.forward(writer);
        let both = async { tokio::try_join!(send, reader.try_collect::<Vec<_>>()) };
        assert_eq!(in_time(both).await.unwrap().1, messages);
    }
}

#[tokio::test]
async fn a_cut_inside_a_message_is_unexpected_eof_after_the_whole_ones() {
    let messages = json(2);
    for config in configs() {
        let wire = packed(&config, &messages);
        let mut reader = FramedRead::new(&wire[..wire.len() - 1], Codec::new(&config));
        assert_eq!(reader.try_next().await.unwrap().unwrap(), messages[0]);
        let error = reader.try_next().await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
        assert_eq!(cause(&error), Error::Truncated);
    }
}

#[tokio::test]
async fn reading_on_after_damage_gives_the_same_error_and_piles_nothing_up() {
    let messages = json(2);
    for config in configs() {
        let wire = [damaged(&packed(&config, &messages)), noise(100_000)].concat();

        let mut reader = FramedRead::new(&wire[..], Codec::new(&config));
        assert_eq!(reader.try_next().await.unwrap().unwrap(), messages[0]);
        for _ in 0..5 {
            let error = reader.try_next().await.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidData);
            assert_has(&error.to_string(), &["message 2 failed its check"]);
            assert!(reader.next().await.is_none());
            assert!(reader.read_buffer().is_empty());
        }
    }
}

#[tokio::test]
async fn controls_work_after_split() {
    for config in configs() {
        let (near, far) = duplex(4096);
        let (sink, _stream) = Framed::new(near, Codec::new(&config)).split();
        let (message, secret) = (Bytes::from("aaaa"), Bytes::from("secret"));
        let items = [
            Item::Reset,
            message.clone().into(),
            Item::Stored(secret.clone()),
            Item::Reset,
            Item::Stored(secret.clone()),
            Item::Reset,
        ];
        stream::iter(items).map(Ok).forward(sink).await.unwrap();

        let mut server = Framed::new(far, Codec::new(&config));
        let received: Vec<_> = (&mut server).try_collect().await.unwrap();
        assert_eq!(received, [message, secret.clone(), secret]);
        let stats = server.codec().receiver().stats();
        assert!(stats.resets == 2 && stats.stored >= 2, "{stats:?}");
    }
}

#[test]
fn the_directions_of_a_codec_can_differ_and_be_parted_in_mid_stream() {
    let down = Config::new().model(Model::fgk()).check(Check::Bits32);
    for up in configs() {
        let mut client = Codec::from_halves(Sender::new(&up), Receiver::new(&down));
        let mut server = Codec::from_halves(Sender::new(&down), Receiver::new(&up));
        let mut wire = BytesMut::new();
        for message in json(3) {
            client.encode(&message[..], &mut wire).unwrap();
            let request = server.decode(&mut wire).unwrap().unwrap();
            server.encode(request.freeze(), &mut wire).unwrap();

            let (sender, mut receiver) = client.into_halves();
            assert_eq!(receiver.decode(&mut wire).unwrap().unwrap(), message);
            client = Codec::from_halves(sender, receiver);
        }
    }
}
