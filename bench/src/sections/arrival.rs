//! Messages that arrive a byte at a time, or many at once.

use std::time::Duration;

use anyhow::{Result, ensure};
use bytes::BytesMut;

use crate::{
    Bench,
    contest::{Contender, Trial, deflate, speed},
    data::generated::prose,
    grid::{all_ours, best_time, every_model},
    report::{Table, figure, geomean, heading, paragraph, size},
};

const LENGTHS: [usize; 3] = [4 << 10, 64 << 10, 1 << 20];
/// What `Framed` reads at a time from a socket that has a backlog.
const READ_LEN: usize = 8 << 10;

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("How the bytes arrive");
    trickle(bench)?;
    backlog(bench)
}

fn trickle(bench: &mut Bench) -> Result<()> {
    paragraph("One message of text that arrives a byte at a time, in ns to decode a byte of it:");
    let mut table = Table::new("model", LENGTHS.map(size));
    let messages = LENGTHS.map(|len| [prose(len)]);
    let mut worst_growth = 0.0;
    for contender in every_model() {
        let mut nanos = Vec::new();
        for message in &messages {
            let time = decode_time(&contender, message, 1, bench.rounds.min(3))?;
            nanos.push(time.as_nanos() as f64 / message[0].len() as f64);
        }
        worst_growth = f64::max(worst_growth, nanos[2] / nanos[1]);
        table.row(&contender.name, nanos.into_iter().map(figure));
    }
    table.print();
    let what = "a byte at a time: time a byte at 1 MiB over that at 64 KiB, the worst model";
    bench.summary.add(what, worst_growth);
    Ok(())
}

fn backlog(bench: &Bench) -> Result<()> {
    paragraph("The streams from a backlog, 8 KiB at a read rather than a message, in MB/s:");
    let mut table = Table::new("codec", ["decode"]);
    for contender in all_ours(&["history2", "history", "vitter"]).chain([deflate::contender(6)]) {
        let mut speeds = Vec::new();
        for stream in &bench.data.streams {
            let time = decode_time(&contender, &stream.messages, READ_LEN, bench.rounds)?;
            speeds.push(speed(stream.payload_bytes(), time));
        }
        table.row(&contender.name, [figure(geomean(speeds))]);
    }
    table.print();
    Ok(())
}

/// The time to decode and compare `messages`, given `read_len` bytes at a time.
fn decode_time(
    contender: &Contender,
    messages: &[Vec<u8>],
    read_len: usize,
    rounds: usize,
) -> Result<Duration> {
    let trial = Trial::verified(contender, messages, usize::MAX)?;
    let wire = trial.frames().collect::<Vec<_>>().concat();
    best_time(rounds, || {
        let mut receiver = (contender.receiver)();
        let (mut buffer, mut expected) = (BytesMut::new(), messages.iter());
        for read in wire.chunks(read_len) {
            buffer.extend_from_slice(read);
            while let Some(message) = receiver.decode(&mut buffer)? {
                let is_right = expected.next().is_some_and(|sent| message == sent);
                ensure!(is_right, "{} changed a message", contender.name);
            }
        }
        ensure!(expected.len() == 0, "{} lost a message", contender.name);
        Ok(())
    })
}
