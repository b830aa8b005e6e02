//! What an idle link holds when it is parked, and what parking costs.

use std::hint::black_box;

use anyhow::{Result, ensure};
use bytes::BytesMut;
use huffwire::{Check, Codec, Config};
use tokio_util::codec::{Decoder, Encoder};

use crate::{
    Bench,
    contest::deflate,
    data::Stream,
    grid::best_time,
    heap,
    report::{Table, count, figure, geomean, heading, kib, paragraph},
};

/// A link is parked after every so many messages.
const PERIOD: usize = 100;
const TIMED_PARKINGS: usize = 50;
const CROWD: usize = 100_000;

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Parking");
    paragraph(format_args!(
        "KiB are those of an end that is parked after the last message. Times are µs to park an end and \
         wake it with a message, and to make a deflate 6 pair and send it 4 KiB. Bytes are those of a \
         link that is parked after every {PERIOD}th message, over one that never is."
    ));
    let columns = [
        "sender, KiB",
        "receiver, KiB",
        "sender, µs",
        "receiver, µs",
        "deflate, µs",
        "bytes",
    ];
    let mut table = Table::new("data", columns);
    for (group, streams) in bench.data.groups() {
        let rows = streams.iter().map(|stream| measure(stream, bench.rounds));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        let means: [f64; 6] = std::array::from_fn(|at| geomean(rows.iter().map(|row| row[at])));
        table.row(group, means.map(figure));

        let [
            sender,
            receiver,
            sender_time,
            receiver_time,
            deflate_time,
            bytes,
        ] = means;
        for (what, value) in [
            ("the larger parked end, KiB", sender.max(receiver)),
            (
                "time to park and wake the slower end, over deflate's to start",
                sender_time.max(receiver_time) / deflate_time,
            ),
            ("bytes when parked often, over never", bytes),
        ] {
            bench.summary.add(&format!("{group}: {what}"), value);
        }
    }
    table.print();
    crowd(bench)
}

fn measure(stream: &Stream, rounds: usize) -> Result<[f64; 6]> {
    let unchecked = Config::new().check(Check::None);
    let [often, never] = [PERIOD, usize::MAX].map(|period| looped(&unchecked, stream, period));
    let bytes = |codec: Codec| codec.sender().stats().wire_bytes as f64;

    // Each timed end is a parked one that takes the next message, and is parked again.
    let (mut sender, mut receiver) = looped(&Config::new(), stream, usize::MAX)?.into_halves();
    sender.park();
    receiver.park();
    let (next, mut frame) = (stream.cyclic(0).as_slice(), BytesMut::new());
    let sending = micros(rounds, || {
        let mut sender = sender.clone();
        frame.clear();
        sender.encode(next, &mut frame)?;
        sender.park();
        Ok(())
    })?;
    let receiving = micros(rounds, || {
        let mut receiver = receiver.clone();
        receiver.unpack_frame(&frame)?;
        receiver.park();
        Ok(())
    })?;

    let (deflate, sample) = (deflate::contender(6), stream.messages.concat());
    let starting = micros(rounds, || {
        let mut wire = BytesMut::new();
        (deflate.sender)().encode(&sample[..sample.len().min(4 << 10)], &mut wire)?;
        black_box((deflate.receiver)().decode(&mut wire)?);
        Ok(())
    })?;
    Ok([
        held_kib(sender),
        held_kib(receiver),
        sending,
        receiving,
        starting,
        bytes(often?) / bytes(never?),
    ])
}

/// A codec that has sent the whole stream to itself, and been parked after each `period` messages.
fn looped(config: &Config, stream: &Stream, period: usize) -> Result<Codec> {
    let (mut codec, mut wire) = (Codec::new(config), BytesMut::new());
    for messages in stream.messages.chunks(period) {
        codec.park();
        for message in messages {
            codec.encode(&message[..], &mut wire)?;
            let received = codec.decode(&mut wire)?;
            ensure!(
                received.as_deref() == Some(message),
                "parking changed a message"
            );
        }
    }
    Ok(codec)
}

fn crowd(bench: &mut Bench) -> Result<()> {
    let streams = bench.data.streams.iter();
    let kinds = streams.map(|stream| looped(&Config::new(), stream, usize::MAX));
    let mut kinds = kinds.collect::<Result<Vec<_>>>()?;
    kinds.iter_mut().for_each(Codec::park);

    let codecs: Vec<_> = kinds.iter().cycle().take(CROWD).cloned().collect();
    let gib = held_kib(codecs) / f64::from(1 << 20);
    let what = format!(
        "{} parked codecs, each after a whole stream both ways, GiB",
        count(CROWD)
    );
    paragraph(format_args!("{what}: {}", figure(gib)));
    bench.summary.add(&what, gib);
    Ok(())
}

fn held_kib<T>(value: T) -> f64 {
    kib(size_of::<T>() + heap::freed_by(|| drop(value)))
}

fn micros(rounds: usize, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let time = best_time(rounds, || (0..TIMED_PARKINGS).try_for_each(|_| work()))?;
    Ok(time.as_secs_f64() * 1e6 / TIMED_PARKINGS as f64)
}
