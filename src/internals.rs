//! What the property tests in `tests/properties` need beyond the public API. No promise covers it.

use alloc::{string::ToString, vec, vec::Vec};

pub use crate::file::records::{records, repair};
use crate::{
    Effort, Model, Receiver, Sender,
    bits::{BitReader, BitWriter},
    cpu, max_encoded_len,
    model::{self, Control, Output, State},
    serial::put_bytes,
    tree::{
        self, Shape,
        fgk::{self, FgkDecoder, FgkEncoder},
        plain::{PlainFgk, PlainVitter, assert_twins},
        vitter::{self, VitterDecoder, VitterEncoder},
    },
};

/// The most symbols that a tree can have.
pub const MAX_ALPHABET: usize = tree::MAX_ALPHABET;
/// The highest weight at which a tree can be halved.
pub const MAX_LIMIT: u16 = tree::MAX_LIMIT;

/// Runs `work` as on a CPU that lacks the instructions that the kernels need.
pub fn without_cpu_features<T>(work: impl FnOnce() -> T) -> T {
    cpu::without_cpu_features(work)
}

/// The state of a sender's model, as a preset would hold it. Saving it checks its invariants.
pub fn sender_state(sender: &Sender) -> Option<Vec<u8>> {
    sender.state().map(saved)
}

/// The same for a receiver.
pub fn receiver_state(receiver: &Receiver) -> Option<Vec<u8>> {
    receiver.state().map(saved)
}

/// The states of both ends as a snapshot would hold them, with their invariants checked.
pub fn exact_states(sender: &Sender, receiver: &Receiver) -> [Option<Vec<u8>>; 2] {
    [sender.state(), receiver.state()].map(|state| {
        let mut both = saved(state?);
        state?.save_exact(&mut both);
        Some(both)
    })
}

/// What lies between a snapshot's header and its checksum.
pub fn snapshot_body(snapshot: &[u8]) -> &[u8] {
    crate::envelope::body(snapshot).0
}

/// A snapshot with a good checksum around any bytes.
pub fn seal_snapshot(body: &[u8]) -> Vec<u8> {
    crate::frame::snapshot::SNAPSHOT.seal(body)
}

/// The states in which the sending end and the receiving end of `model` start.
pub fn initial_states(model: &Model, effort: Effort) -> [Vec<u8>; 2] {
    [saved(&*model.encoder(effort)), saved(&*model.decoder())]
}

fn saved(state: &dyn State) -> Vec<u8> {
    let mut saved = Vec::new();
    state.save(&mut saved);
    saved
}

/// A preset with a good checksum around any bytes.
pub fn seal_preset(body: &[u8]) -> Vec<u8> {
    model::seal_preset(body)
}

/// A preset of `model` with a good checksum, which holds any bytes as its state.
pub fn seal_state(model: &Model, state: &[u8]) -> Vec<u8> {
    let mut body = Vec::new();
    put_bytes(&mut body, model.name().to_string().as_bytes());
    body.extend(state);
    seal_preset(&body)
}

/// The model's own bits for each message, padded to a byte, with no check.
pub fn encode_unframed(model: &Model, effort: Effort, messages: &[Vec<u8>]) -> Vec<u8> {
    let (mut encoder, mut wire) = (model.encoder(effort), Vec::new());
    for message in messages {
        let mut buffer = vec![0; max_encoded_len(message.len())];
        let mut out = BitWriter::new(&mut buffer);
        encoder.encode(message, &mut out);
        let len = out.bit_len().div_ceil(8);
        wire.extend(&buffer[..len]);
    }
    wire
}

/// Gives `garbage` to the model alone, where no padding or check stops it at a message's end.
pub fn assert_decodes_within(limit: usize, model: &Model, garbage: &[u8]) {
    const ENOUGH_MESSAGES: usize = 64;

    let mut decoder = model.decoder();
    let (mut input, mut out) = (BitReader::new(garbage, 0), Output::new(16, limit));
    for _ in 0..ENOUGH_MESSAGES {
        match decoder.decode(&mut input, &mut out) {
            Ok(Control::Reset) => model.restart_decoder(&mut decoder),
            Ok(Control::End | Control::Stored) => _ = saved(&*decoder),
            Err(_) => return,
        }
        assert!(out.as_slice().len() <= limit, "{model}");
        out.clear();
    }
}

/// The fast and the plain decoder of `history2`, with this cap on the window, read `wire` alike.
pub fn assert_history2_twins(cap: usize, wire: &[u8]) {
    model::assert_history2_twins(cap, wire);
}

/// The same for `fields`. Returns a bit for each kind of step that they read.
pub fn assert_fields_twins(cap: usize, wire: &[u8]) -> u32 {
    model::assert_fields_twins(cap, wire)
}

/// The fast and the plain Vitter tree code `symbols` alike, and then read `garbage` alike.
pub fn assert_vitter_twins(alphabet: usize, limit: u16, symbols: &[u16], garbage: &[u8]) {
    const SLOTS: usize = vitter::slots(MAX_ALPHABET);
    let shape = Shape::new(alphabet, limit);
    assert_twins::<VitterEncoder<SLOTS>, VitterDecoder<SLOTS>, PlainVitter>(
        shape, symbols, garbage,
    );
}

/// The same for the FGK trees.
pub fn assert_fgk_twins(alphabet: usize, limit: u16, symbols: &[u16], garbage: &[u8]) {
    const SLOTS: usize = fgk::slots(MAX_ALPHABET);
    let shape = Shape::new(alphabet, limit);
    assert_twins::<FgkEncoder<SLOTS>, FgkDecoder<SLOTS>, PlainFgk>(shape, symbols, garbage);
}
