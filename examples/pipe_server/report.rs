//! What the demo prints.

use std::{
    io::{self, Write},
    time::Duration,
};

use huffwire::{Config, Sender, Stats};

/// The messages to show, counted from 1: far enough apart to see the model learn.
const SHOWN: [usize; 7] = [1, 2, 3, 4, 10, 100, 1000];

/// What `LengthDelimitedCodec` puts before each message.
const PREFIX_LEN: u64 = 4;

const BAR_WIDTH: u64 = 36;
const EXCERPT_WIDTH: usize = 52;

/// Shows some messages with their sizes. A sender of its own writes what the connection's does.
pub(crate) fn samples<'a>(
    out: &mut impl Write,
    config: &Config,
    messages: impl Iterator<Item = &'a [u8]>,
) -> io::Result<()> {
    writeln!(out, "  message   plain    wire")?;
    let mut sender = Sender::new(config);
    for (number, message) in (1..=SHOWN[SHOWN.len() - 1]).zip(messages) {
        let wire_len = sender.pack_to_vec(message)?.len();
        if SHOWN.contains(&number) {
            let (len, text) = (message.len(), excerpt(message));
            writeln!(out, "  {number:>7} {len:>7} {wire_len:>7}  {text}")?;
        }
    }
    writeln!(out)
}

pub(crate) fn totals(
    out: &mut impl Write,
    config: &Config,
    sent: Stats,
    elapsed: Duration,
) -> io::Result<()> {
    let prefixed = sent.plain_bytes + PREFIX_LEN * sent.messages;
    let sizes = [
        ("plain bytes", sent.plain_bytes),
        ("length-prefixed", prefixed),
        ("wire bytes", sent.wire_bytes),
    ];
    writeln!(out, "  {:<15} {:>11}", "messages", grouped(sent.messages))?;
    for (name, bytes) in sizes {
        let width = (bytes * BAR_WIDTH).div_ceil(prefixed.max(sent.wire_bytes));
        let bar = "█".repeat(width as usize);
        writeln!(out, "  {name:<15} {:>11}  {bar}", grouped(bytes))?;
    }

    let per_second = |count: u64| count as f64 / elapsed.as_secs_f64();
    let build = if cfg!(debug_assertions) {
        " (a debug build: try --release)"
    } else {
        ""
    };
    writeln!(
        out,
        "  {:<15} {:>11.1}  MB/s there and back, {} messages/s{build}",
        "speed",
        per_second(sent.plain_bytes) / 1e6,
        grouped(per_second(sent.messages) as u64),
    )?;
    writeln!(
        out,
        "  {:<15} {:>11.1}  KiB of codec state at each end, at the most",
        "memory",
        (config.sender_memory() + config.receiver_memory()) as f64 / 1024.0,
    )?;
    if sent.window_bytes > 0 {
        let len = grouped(sent.window_bytes);
        writeln!(
            out,
            "  {:<15} {len:>11}  bytes after the last message",
            "window"
        )?;
    }
    writeln!(
        out,
        "\nEvery echo matched. The wire carried {:.1}% of what length prefixes would have.",
        100.0 * sent.wire_bytes as f64 / prefixed as f64,
    )
}

/// The start of a message, with nothing in it that a terminal would act on.
fn excerpt(message: &[u8]) -> String {
    let start = &message[..message.len().min(4 * EXCERPT_WIDTH + 1)];
    let mut text = String::new();
    for character in String::from_utf8_lossy(start).chars() {
        match character {
            '"' | '\'' | '\\' => text.push(character),
            _ => text.extend(character.escape_debug()),
        }
    }
    if text.chars().count() > EXCERPT_WIDTH {
        text = text.chars().take(EXCERPT_WIDTH - 1).chain(['…']).collect();
    }
    text
}

/// 1234567 as `1,234,567`.
fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
