//! Allocations once warm.

use anyhow::{Result, ensure};
use bytes::BytesMut;
use huffwire::max_encoded_len;

use crate::{
    Bench,
    contest::Contender,
    data::{Stream, generated::prose},
    grid::{all_ours, every_model},
    report::{Table, heading, paragraph},
    targets::Bound::*,
};

const MESSAGES: usize = 500;
/// The longest message that fits the buffer that a receiver keeps.
const SHORT_LEN: usize = 512;

/// The most allocations that sending any one message took, and receiving.
type Most = [u64; 2];

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Allocations");
    paragraph(
        "The most that any one message took once warm, to send / to receive. One on receiving is \
         the message that is returned. More are that buffer growing, since no length is sent ahead.",
    );
    let pieces = Stream::in_pieces("prose", &prose(4 << 16));
    let mut table = Table::new("model", ["up to 512 bytes", "longer"]);
    let (mut sending, mut receiving) = (0, 0);
    for contender in every_model()
        .into_iter()
        .chain(all_ours(&["history, fast", "history, best"]))
    {
        let mut most = [Most::default(); 2];
        for stream in bench.data.streams.iter().chain([&pieces]) {
            count(&contender, stream.head(MESSAGES), &mut most)?;
        }
        table.row(
            &contender.name,
            most.map(|[send, receive]| format!("{send} / {receive}")),
        );
        let [short, long] = most;
        sending = sending.max(short[0]).max(long[0]);
        receiving = receiving.max(short[1]);
    }
    table.print();

    let targets = &mut bench.targets;
    targets.add(
        "allocations: to send a message",
        sending as f64,
        AtMost(0.0),
        Unset,
    );
    targets.add(
        "allocations: to receive one of up to 512 bytes",
        receiving as f64,
        AtMost(1.0),
        Unset,
    );
    Ok(())
}

/// Sends the messages twice. The second time raises `most`, for short messages and for longer.
fn count(contender: &Contender, messages: &[Vec<u8>], most: &mut [Most; 2]) -> Result<()> {
    let (mut sender, mut receiver) = ((contender.sender)(), (contender.receiver)());
    let mut wire = BytesMut::new();
    for most in [&mut Default::default(), most] {
        for message in messages {
            // The caller's buffer is not the codec's affair.
            wire.reserve(max_encoded_len(message.len()));
            let [send, receive] = &mut most[usize::from(message.len() > SHORT_LEN)];
            counting(send, || sender.encode(message, &mut wire))?;
            let received = counting(receive, || receiver.decode(&mut wire))?;
            ensure!(
                received.as_deref() == Some(message),
                "{} lost a message",
                contender.name
            );
        }
    }
    Ok(())
}

fn counting<T>(most: &mut u64, work: impl FnOnce() -> T) -> T {
    let mut outcome = None;
    *most = allocation_counter::measure(|| outcome = Some(work()))
        .count_total
        .max(*most);
    outcome.expect("the work has run")
}
