//! Seeded messages and helpers that the tests, the properties and the stress program share.

mod feeds;
mod process;

use std::io;

use huffwire::{Check, Config, Datagram, Error, Model, Receiver, Sender, max_encoded_len};

pub use self::{
    feeds::{Dice, Feed, Kind},
    process::{Outcome, PATIENCE, Process},
};

pub const CHECKS: [Check; 4] = [Check::None, Check::Bits8, Check::Bits16, Check::Bits32];

/// The default settings with each model.
pub fn configs() -> impl Iterator<Item = Config> {
    Model::examples().map(|model| Config::new().model(model))
}

/// `model`, starting from a preset for messages of this kind.
pub fn trained(model: &Model, kind: Kind) -> Model {
    let samples: Vec<_> = Feed::new(kind, 99).take(60).collect();
    Model::from_preset(&model.train(&samples).unwrap()).unwrap()
}

/// `count` short JSON messages.
pub fn json(count: usize) -> Vec<Vec<u8>> {
    Feed::new(Kind::Json, 1).take(count).collect()
}

/// [`json`] as strings.
pub fn texts(count: usize) -> Vec<String> {
    json(count)
        .into_iter()
        .flat_map(String::from_utf8)
        .collect()
}

/// `count` short messages, of each kind in turn.
pub fn assorted(count: usize) -> Vec<Vec<u8>> {
    let mut feeds = Kind::ALL.map(|kind| Feed::new(kind, 1));
    (0..count)
        .filter_map(|at| feeds[at % Kind::ALL.len()].next())
        .collect()
}

/// `count` messages of 500 letters, each of which comes again after `period` messages.
pub fn recurring(count: usize, period: usize) -> Vec<Vec<u8>> {
    let letters: Vec<_> = noise(500 * period)
        .iter()
        .map(|byte| b'a' + byte % 26)
        .collect();
    letters
        .chunks(500)
        .cycle()
        .take(count)
        .map(Vec::from)
        .collect()
}

pub fn noise(len: usize) -> Vec<u8> {
    Feed::new(Kind::Noise, 1).bytes(len)
}

pub fn pack(sender: &mut Sender, message: &[u8]) -> Vec<u8> {
    sender.pack_to_vec(message).unwrap()
}

pub fn pack_stored(sender: &mut Sender, message: &[u8]) -> Vec<u8> {
    written(message, |buffer| sender.pack_stored(message, buffer))
}

pub fn packet(link: &mut Datagram, message: &[u8]) -> Vec<u8> {
    written(message, |buffer| link.pack(message, buffer))
}

fn written(message: &[u8], write: impl FnOnce(&mut [u8]) -> Result<usize, Error>) -> Vec<u8> {
    let mut buffer = vec![0xFF; max_encoded_len(message.len())];
    let len = write(&mut buffer).unwrap();
    buffer.truncate(len);
    buffer
}

/// Each message's bytes on a new stream.
pub fn frames(config: &Config, messages: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut sender = Sender::new(config);
    let frames = messages.iter().map(|message| pack(&mut sender, message));
    frames.collect()
}

/// All the bytes of a new stream.
pub fn packed(config: &Config, messages: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut sender = Sender::new(config);
    let frames = messages.iter().map(|m| pack(&mut sender, m.as_ref()));
    frames.flatten().collect()
}

/// `bytes` with the last bit flipped, which is in a stream's last check.
pub fn damaged(bytes: &[u8]) -> Vec<u8> {
    let (last, rest) = bytes.split_last().unwrap();
    [rest, &[last ^ 1]].concat()
}

/// The messages that a new receiver finds in `wire`, and how the stream ends.
pub fn receive(config: &Config, mut wire: &[u8]) -> (Vec<Vec<u8>>, Result<(), Error>) {
    let mut receiver = Receiver::new(config);
    let mut messages = Vec::new();
    while let Ok(Some(message)) = receiver.unpack(&mut wire) {
        messages.push(message.to_vec());
    }
    (messages, receiver.finish())
}

/// The typed error inside an I/O error.
pub fn cause(error: &io::Error) -> Error {
    *error.get_ref().unwrap().downcast_ref().unwrap()
}

/// The name of the error that `outcome` must be.
#[track_caller]
pub fn refusal<T>(outcome: Result<T, Error>) -> &'static str {
    outcome.map(drop).unwrap_err().code()
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
}

/// Fails a test that would otherwise hang.
pub async fn in_time<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, work).await.expect("it hung")
}
