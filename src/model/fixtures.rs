//! What the models' tests share.

use alloc::{vec, vec::Vec};

use super::{Encoder, Ending, Model, State, max_encoded_len};
use crate::{Check, Config, Receiver, Sender, bits::BitWriter};

pub(super) fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u8(..)).collect()
}

/// Sends `messages`, asserts that they decode unchanged, and returns the length of each on the wire.
pub(super) fn wire_lens<'a>(
    config: &Config,
    messages: impl IntoIterator<Item = &'a [u8]>,
) -> Vec<usize> {
    let (mut sender, mut receiver) = (Sender::new(config), Receiver::new(config));
    let send = |message| {
        let wire = sender.pack_to_vec(message).unwrap();
        assert_eq!(receiver.unpack_frame(&wire), Ok(message), "{config:?}");
        wire.len()
    };
    messages.into_iter().map(send).collect()
}

/// The sum of [`wire_lens`] under `Check::None`.
pub(super) fn wire_len<'a>(model: Model, messages: impl IntoIterator<Item = &'a [u8]>) -> usize {
    let config = Config::new().model(model).check(Check::None);
    wire_lens(&config, messages).iter().sum()
}

/// The bytes that `encoder` writes for `message`, with no check or stored bytes after them, and how it ended.
pub(super) fn encoded(encoder: &mut dyn Encoder, message: &[u8]) -> (Vec<u8>, Ending) {
    let mut ending = Ending::Whole;
    let wire = written(message.len(), |out| ending = encoder.encode(message, out));
    (wire, ending)
}

/// What `write` writes for a message of `len` bytes.
pub(super) fn written(len: usize, write: impl FnOnce(&mut BitWriter<'_>)) -> Vec<u8> {
    let mut wire = vec![0; max_encoded_len(len)];
    let mut out = BitWriter::new(&mut wire);
    write(&mut out);
    let len = out.byte_len() + usize::from(out.padding_len() > 0);
    wire.truncate(len);
    wire
}

pub(super) fn saved(state: &dyn State) -> Vec<u8> {
    let mut out = Vec::new();
    state.save(&mut out);
    out
}
