//! One connection for longer than 32 bits can count.
//!
//! A round of messages is sent again and again. It is short, so that making it costs nothing; the
//! trees and the check's chain are in another state each time.

use std::{iter, mem, process};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use huffwire::{Config, Model, Receiver, Sender, max_encoded_len};

use crate::{
    Options,
    models::{tide, typical, window_cap},
    report::{Table, count, figure, heading, kib},
    system::{HEAP, Process, cpu_time},
};

/// How many times memory is read.
const READINGS: usize = 64;

/// What the resident set may gain, since pages of code come in as rare paths are taken.
const RESIDENT_SLACK: usize = 256 << 10;

/// The window of `history`.
const WINDOW: usize = 4 << 10;

pub fn run(options: &Options) -> Result<()> {
    heading("Endurance");
    let headings = [
        "messages",
        "bytes",
        "symbols, at least",
        "resizes",
        "heap, KiB: first / most / last",
        "resident, KiB",
        "CPU seconds",
    ];
    let mut table = Table::new("model", headings);
    for model in &options.models {
        let cells = endure(model, options.either(1 << 32, 1 << 22));
        table.row(model, cells.with_context(|| model.to_string())?);
    }
    table.print();
    Ok(())
}

/// Sends more than `goal` symbols, or bytes where symbols are not counted.
fn endure(model: &Model, goal: usize) -> Result<[String; 7]> {
    let round = Round::of(model);
    let bytes = round.messages.iter().map(Vec::len).sum();
    let longest = round.messages.iter().map(Vec::len).max().unwrap_or(0);
    let mut buffer = vec![0; max_encoded_len(longest)];
    let [mut heap, mut resident] = [(); 2].map(|()| Vec::with_capacity(2 * READINGS));
    let rounds_a_reading = (goal / round.symbols.unwrap_or(bytes)).div_ceil(READINGS);

    let (start, idle_heap) = (cpu_time(), HEAP.current_usage());
    let config = Config::new().model(model.clone());
    let (mut sender, mut receiver) = (Sender::new(&config), Receiver::new(&config));
    let (mut rounds, mut progress) = (0_usize, 0);
    let (mut window, mut resizes) = (0, 0);
    while progress <= goal {
        for message in &round.messages {
            let len = sender.pack(message, &mut buffer)?;
            let mut wire = &buffer[..len];
            ensure!(
                receiver.unpack(&mut wire)? == Some(message) && wire.is_empty(),
                "message {} does not come back",
                sender.stats().messages
            );
            let before = mem::replace(&mut window, receiver.stats().window_bytes);
            resizes += usize::from(before != 0 && before != window);
        }
        rounds += 1;
        // Stored bytes are no symbols and stay out of the window, which spoils two rounds' counts.
        let whole_rounds = rounds.saturating_sub(2 * sender.stats().stored as usize + 1);
        progress = (round.symbols).map_or(rounds * bytes, |symbols| whole_rounds * symbols);
        ensure!(
            progress > 0 || rounds < READINGS,
            "the messages are sent stored"
        );
        if rounds == 1 || rounds.is_multiple_of(rounds_a_reading) || progress > goal {
            heap.push(HEAP.current_usage() - idle_heap);
            resident.push(Process(process::id()).resident_bytes()?);
        }
    }

    let stats = receiver.stats();
    ensure!(
        stats == sender.stats() && stats.plain_bytes == (rounds * bytes) as u64,
        "the counters are wrong: {stats:?}"
    );
    // A window may grow after the first reading, but only within what the config states. The
    // allocator may keep the pages of the smaller buffers too.
    let most = window_cap(model).map_or(0, |_| config.sender_memory() + config.receiver_memory());
    Ok([
        count(stats.messages as usize),
        count(rounds * bytes),
        round.symbols.map_or(String::new(), |_| count(progress)),
        window_cap(model).map_or(String::new(), |_| count(resizes)),
        flat(&heap, most.saturating_sub(heap[0])).context("the heap")?,
        flat(&resident, RESIDENT_SLACK + 2 * most).context("the resident set")?,
        figure((cpu_time() - start).as_secs_f64()),
    ])
}

/// The first, highest and last of `readings`, unless they rise by more than `slack`.
fn flat(readings: &[usize], slack: usize) -> Result<String> {
    let (first, last) = (readings[0], readings[readings.len() - 1]);
    let most = readings.iter().copied().fold(first, usize::max);
    ensure!(most <= first + slack, "it grows from {first} to {most}");
    let cells = [first, most, last].map(|bytes| figure(kib(bytes)));
    Ok(cells.join(" / "))
}

struct Round {
    messages: Vec<Vec<u8>>,
    /// A lower bound on the symbols that go through trees, where those are to be counted.
    symbols: Option<usize>,
}

impl Round {
    fn of(model: &Model) -> Self {
        let mut messages: Vec<_> = typical(model, 1).take(40).collect();
        let symbols = if *model == Model::vitter() {
            messages.extend(typical(model, 2).take(1000));
            Some(messages.iter().map(Vec::len).sum())
        } else if *model == Model::history() {
            messages.extend(unrepeating(16 * WINDOW).chunks(500).map(Vec::from));
            Some(fewest_tokens(&messages.concat()))
        } else if let Some(cap) = window_cap(model) {
            messages.extend(tide((cap / 2).min(128 << 10), 1));
            None
        } else {
            // Cheap bytes, which move positions and counters as fast as any.
            messages.splice(..0, iter::repeat_n(vec![0; 4000], 40));
            None
        };
        Self { messages, symbols }
    }
}

/// Text in which no pair of bytes comes twice within a window, so that `history` finds no repeat.
fn unrepeating(len: usize) -> Vec<u8> {
    let (mut rng, mut pairs) = (Rng::with_seed(1), Pairs::new());
    let draws = iter::repeat_with(|| rng.u8(b' '..=b'~'));
    let fresh = draws.filter(|&byte| pairs.is_fresh(byte) && pairs.push(byte));
    fresh.take(len).collect()
}

/// The fewest tokens in which `history` could send `bytes` just after sending them once. A token
/// starts at every byte that makes a fresh pair, since no match can hold both halves.
fn fewest_tokens(bytes: &[u8]) -> usize {
    let mut pairs = Pairs::new();
    let mut pass = || bytes.iter().filter(|&&byte| pairs.push(byte)).count();
    pass();
    pass()
}

/// Where in a text each pair of bytes last stood.
struct Pairs {
    positions: Vec<Option<usize>>,
    len: usize,
    last: u8,
}

impl Pairs {
    fn new() -> Self {
        Self {
            positions: vec![None; 1 << 16],
            len: 0,
            last: 0,
        }
    }

    /// Whether `byte` would end a pair that the window does not hold.
    fn is_fresh(&self, byte: u8) -> bool {
        self.positions[self.index(byte)].is_none_or(|position| self.len - position > WINDOW)
    }

    /// Appends `byte`, and says whether its pair was fresh.
    fn push(&mut self, byte: u8) -> bool {
        let (was_fresh, index) = (self.is_fresh(byte), self.index(byte));
        self.positions[index] = Some(self.len);
        (self.len, self.last) = (self.len + 1, byte);
        was_fresh
    }

    fn index(&self, byte: u8) -> usize {
        u16::from_be_bytes([self.last, byte]).into()
    }
}
