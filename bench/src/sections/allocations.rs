//! Allocations once warm.

use anyhow::{Result, ensure};
use bytes::BytesMut;
use huffwire::{Codec, Config, Effort, Model, max_encoded_len};
use tokio_util::codec::{Decoder, Encoder};

use crate::{
    Bench,
    data::{Stream, generated::prose},
    report::{Table, heading, paragraph},
};

const MESSAGES: usize = 500;
/// The longest message that fits the buffer that a receiver keeps.
const SHORT_LEN: usize = 512;

/// The most allocations that sending any one message took, and receiving.
type Most = [u64; 2];

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Allocations");
    paragraph(
        "The most that any one message took once warm, at any effort, to send / to receive. One on receiving is \
         the message that is returned. More are that buffer growing, since no length is sent ahead. \
         A message that resizes a window or adds sites is left out: that allocates at both ends, \
         unless they preallocate.",
    );
    let pieces = Stream::in_pieces("prose", &prose(4 << 16));
    let mut table = Table::new("model", ["up to 512 bytes", "longer"]);
    let (mut sending, mut receiving) = (0, 0);
    for model in Model::examples() {
        let mut most = [Most::default(); 2];
        for stream in bench.data.streams.iter().chain([&pieces]) {
            for effort in [Effort::Fast, Effort::Balanced, Effort::Best] {
                let config = Config::new().model(model.clone()).effort(effort);
                count(&config, stream.head(MESSAGES), &mut most)?;
            }
        }
        table.row(
            &model,
            most.map(|[send, receive]| format!("{send} / {receive}")),
        );
        let [short, long] = most;
        sending = sending.max(short[0]).max(long[0]);
        receiving = receiving.max(short[1]);
    }
    table.print();

    let summary = &mut bench.summary;
    summary.add("allocations: to send a message", sending as f64);
    summary.add(
        "allocations: to receive one of up to 512 bytes",
        receiving as f64,
    );
    Ok(())
}

/// Sends the messages twice. The second time raises `most`, for short messages and for longer.
fn count(config: &Config, messages: &[Vec<u8>], most: &mut [Most; 2]) -> Result<()> {
    let (mut codec, mut wire) = (Codec::new(config), BytesMut::new());
    for most in [&mut Default::default(), most] {
        for message in messages {
            // The caller's buffer is not the codec's affair.
            wire.reserve(max_encoded_len(message.len()));
            let window = codec.sender().stats().window_bytes;
            let (sent, sending) = counting(|| codec.encode(&message[..], &mut wire));
            let (received, receiving) = counting(|| sent.and_then(|()| codec.decode(&mut wire)));
            ensure!(
                received?.as_deref() == Some(message),
                "{config:?} lost a message"
            );

            if codec.sender().stats().window_bytes == window {
                let [send, receive] = &mut most[usize::from(message.len() > SHORT_LEN)];
                (*send, *receive) = (sending.max(*send), receiving.max(*receive));
            }
        }
    }
    Ok(())
}

/// What `work` returns, and how often it allocates.
fn counting<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let mut outcome = None;
    let count = allocation_counter::measure(|| outcome = Some(work())).count_total;
    (outcome.expect("the work has run"), count)
}
