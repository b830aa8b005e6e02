//! Codecs side by side on the same messages. The benchmark includes this folder too.
//!
//! Each contender is a tokio-util `Encoder` and `Decoder`. The encoder's buffer is emptied after
//! every message, and the decoder is given one message's bytes at a time, as on a live connection.

pub(crate) mod deflate;
pub(crate) mod framing;
pub(crate) mod lean;
pub(crate) mod zstd;

use std::{
    hint::black_box,
    io,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use bytes::BytesMut;
use huffwire::{Config, Receiver, Sender};
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec};

use crate::heap;

/// A named way to make the two ends of one direction of a connection.
pub(crate) struct Contender {
    pub(crate) name: String,
    pub(crate) sender: Box<dyn Fn() -> Box<dyn Sending>>,
    pub(crate) receiver: Box<dyn Fn() -> Box<dyn Receiving>>,
}

impl Contender {
    pub(crate) fn new<S: Sending + 'static, R: Receiving + 'static>(
        name: impl Into<String>,
        sender: impl Fn() -> S + 'static,
        receiver: impl Fn() -> R + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            sender: Box::new(move || Box::new(sender())),
            receiver: Box::new(move || Box::new(receiver())),
        }
    }

    pub(crate) fn huffwire(name: impl Into<String>, config: &Config) -> Self {
        let (near, far) = (config.clone(), config.clone());
        Self::new(
            name,
            move || Sender::new(&near),
            move || Receiver::new(&far),
        )
    }

    /// The peers that people would run with `dictionary`, starting every connection from it.
    pub(crate) fn with_dictionary(dictionary: &[u8]) -> [Self; 3] {
        [
            deflate::with_dictionary(6, dictionary),
            lean::with_dictionary(dictionary),
            zstd::with_dictionary(3, dictionary),
        ]
    }

    /// No compression: a four-byte length before each message.
    pub(crate) fn plain() -> Self {
        Self::new(
            "plain framing",
            LengthDelimitedCodec::new,
            LengthDelimitedCodec::new,
        )
    }
}

/// One end of a connection.
pub(crate) trait End {
    /// What it holds from C's allocator, which Rust's does not see.
    fn foreign_bytes(&self) -> usize {
        0
    }
}

impl End for Sender {}
impl End for Receiver {}
impl End for LengthDelimitedCodec {}

pub(crate) trait Sending: End + for<'a> Encoder<&'a [u8], Error = io::Error> {}
impl<T: End + for<'a> Encoder<&'a [u8], Error = io::Error>> Sending for T {}

pub(crate) trait Receiving: End + Decoder<Item = BytesMut, Error = io::Error> {}
impl<T: End + Decoder<Item = BytesMut, Error = io::Error>> Receiving for T {}

/// What one contender did with one list of messages.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Figures {
    pub(crate) payload_bytes: usize,
    pub(crate) wire_bytes: usize,
    pub(crate) encode_time: Duration,
    pub(crate) decode_time: Duration,
    /// The most bytes, heap and struct, that a sender held at the end of its connection.
    pub(crate) sender_memory: usize,
    pub(crate) receiver_memory: usize,
}

impl Figures {
    /// Wire bytes over payload bytes.
    pub(crate) fn share(&self) -> f64 {
        self.wire_bytes as f64 / self.payload_bytes as f64
    }

    /// In MB of payload a second.
    pub(crate) fn encode_speed(&self) -> f64 {
        speed(self.payload_bytes, self.encode_time)
    }

    /// In MB of payload a second.
    pub(crate) fn decode_speed(&self) -> f64 {
        speed(self.payload_bytes, self.decode_time)
    }
}

/// In MB a second.
pub(crate) fn speed(bytes: usize, time: Duration) -> f64 {
    bytes as f64 * 1e3 / time.as_nanos().max(1) as f64
}

/// One contender's run over some messages, with new ends after every `per_connection`.
pub(crate) struct Trial<'a> {
    pub(crate) figures: Figures,
    contender: &'a Contender,
    messages: &'a [Vec<u8>],
    per_connection: usize,
    wire: BytesMut,
    /// Where each message begins in `wire`, and where the last ends.
    bounds: Vec<usize>,
}

impl<'a> Trial<'a> {
    /// Fails unless every message comes back. The times include that check until [`Self::time`].
    pub(crate) fn verified(
        contender: &'a Contender,
        messages: &'a [Vec<u8>],
        per_connection: usize,
    ) -> Result<Self> {
        let mut trial = Self {
            figures: Figures::default(),
            contender,
            messages,
            per_connection,
            wire: BytesMut::new(),
            bounds: vec![0],
        };
        trial
            .record()
            .and_then(|()| trial.verify())
            .with_context(|| format!("{} failed its round trip", contender.name))?;
        Ok(trial)
    }

    /// Runs both ends again, and keeps each time if it is the best so far.
    pub(crate) fn time(&mut self) -> Result<()> {
        let mut buffer = BytesMut::with_capacity(8 << 10);

        let start = Instant::now();
        for connection in self.messages.chunks(self.per_connection) {
            let mut sender = (self.contender.sender)();
            for message in connection {
                sender.encode(message, &mut buffer)?;
                black_box(&mut buffer).clear();
            }
        }
        self.figures.encode_time = self.figures.encode_time.min(start.elapsed());

        let start = Instant::now();
        let mut frames = self.frames();
        for connection in self.messages.chunks(self.per_connection) {
            let mut receiver = (self.contender.receiver)();
            for frame in frames.by_ref().take(connection.len()) {
                buffer.extend_from_slice(frame);
                black_box(receiver.decode(&mut buffer)?);
            }
        }
        drop(frames);
        self.figures.decode_time = self.figures.decode_time.min(start.elapsed());
        Ok(())
    }

    /// The wire bytes of each message.
    pub(crate) fn frames(&self) -> impl Iterator<Item = &[u8]> {
        self.bounds
            .windows(2)
            .map(|pair| &self.wire[pair[0]..pair[1]])
    }

    fn record(&mut self) -> Result<()> {
        let start = Instant::now();
        for connection in self.messages.chunks(self.per_connection) {
            let mut sender = (self.contender.sender)();
            for message in connection {
                sender.encode(message, &mut self.wire)?;
                self.bounds.push(self.wire.len());
            }
            self.figures.sender_memory = self.figures.sender_memory.max(held_by(sender));
        }
        self.figures.encode_time = start.elapsed();
        self.figures.payload_bytes = self.messages.iter().map(Vec::len).sum();
        self.figures.wire_bytes = self.wire.len();
        Ok(())
    }

    fn verify(&mut self) -> Result<()> {
        let (mut buffer, mut memory) = (BytesMut::new(), 0);
        let start = Instant::now();
        let mut frames = self.frames().zip(1..);
        for connection in self.messages.chunks(self.per_connection) {
            let mut receiver = (self.contender.receiver)();
            for (message, (frame, number)) in connection.iter().zip(&mut frames) {
                buffer.extend_from_slice(frame);
                let received = receiver.decode(&mut buffer)?;
                ensure!(
                    received.as_deref() == Some(message) && buffer.is_empty(),
                    "message {number} did not come back as it was sent"
                );
            }
            memory = memory.max(held_by(receiver));
        }
        drop(frames);
        self.figures.decode_time = start.elapsed();
        self.figures.receiver_memory = memory;
        Ok(())
    }
}

/// What dropping `end` frees, which leaves out whatever connections share, such as a preset.
fn held_by<E: End + ?Sized>(end: Box<E>) -> usize {
    let foreign_bytes = end.foreign_bytes();
    foreign_bytes + heap::freed_by(|| drop(end))
}
