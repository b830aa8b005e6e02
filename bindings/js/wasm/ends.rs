//! The ends of a link. A method that makes bytes leaves them, or its error, in `../src/outbox.ts`.
//! An end that reads keeps its settings, which its errors name.

use alloc::{vec, vec::Vec};

use huffwire::{Error, broadcast, max_encoded_len};
use wasm_bindgen::prelude::*;

use crate::{
    config::Config,
    js::{HuffwireError, Result, Stats, give, give_read},
};

#[wasm_bindgen]
pub struct Sender(huffwire::Sender);

#[wasm_bindgen]
impl Sender {
    #[wasm_bindgen(constructor)]
    pub fn new(config: &Config) -> Self {
        Self(huffwire::Sender::new(&config.0))
    }

    pub fn pack(&mut self, message: &[u8]) {
        give_packed(message, |buffer| self.0.pack(message, buffer));
    }

    #[wasm_bindgen(js_name = packStored)]
    pub fn pack_stored(&mut self, message: &[u8]) {
        give_packed(message, |buffer| self.0.pack_stored(message, buffer));
    }

    pub fn reset(&mut self) {
        self.0.reset();
    }

    pub fn snapshot(&self) {
        give_snapshot(self.0.snapshot());
    }

    /// Becomes the end that made `snapshot`.
    pub fn restore(&mut self, config: &Config, snapshot: &[u8]) -> Result<()> {
        let restored = huffwire::Sender::restore(&config.0, snapshot);
        self.0 = restored.map_err(|error| HuffwireError::explained(error, &config.0))?;
        Ok(())
    }

    pub fn park(&mut self) {
        self.0.park();
    }

    pub fn stats(&self) -> Stats {
        self.0.stats().into()
    }
}

#[wasm_bindgen]
pub struct Receiver(huffwire::Receiver, huffwire::Config);

#[wasm_bindgen]
impl Receiver {
    #[wasm_bindgen(constructor)]
    pub fn new(config: &Config) -> Self {
        Self(huffwire::Receiver::new(&config.0), config.0.clone())
    }

    /// See [`unpack_many`].
    pub fn unpack(&mut self, wire: &[u8], most: u32, room: usize) -> usize {
        unpack_many(wire, most, room, &mut |rest| {
            give_read(self.0.unpack(rest), &self.1)
        })
    }

    #[wasm_bindgen(js_name = unpackFrame)]
    pub fn unpack_frame(&mut self, frame: &[u8]) {
        give_read(self.0.unpack_frame(frame).map(Some), &self.1);
    }

    pub fn finish(&mut self) -> Result<()> {
        let outcome = self.0.finish();
        outcome.map_err(|error| HuffwireError::explained(error, &self.1))
    }

    #[wasm_bindgen(js_name = isMidMessage)]
    pub fn is_mid_message(&self) -> bool {
        self.0.is_mid_message()
    }

    pub fn snapshot(&self) {
        give_snapshot(self.0.snapshot());
    }

    /// Becomes the end that made `snapshot`.
    pub fn restore(&mut self, config: &Config, snapshot: &[u8]) -> Result<()> {
        let restored = huffwire::Receiver::restore(&config.0, snapshot);
        self.0 = restored.map_err(|error| HuffwireError::explained(error, &config.0))?;
        Ok(())
    }

    pub fn park(&mut self) {
        self.0.park();
    }

    pub fn stats(&self) -> Stats {
        self.0.stats().into()
    }
}

#[wasm_bindgen]
pub struct Subscriber(broadcast::Subscriber, huffwire::Config);

#[wasm_bindgen]
impl Subscriber {
    #[wasm_bindgen(constructor)]
    pub fn new(config: &Config, allows_gaps: bool) -> Self {
        let mut subscriber = broadcast::Subscriber::new(&config.0);
        if allows_gaps {
            subscriber = subscriber.allow_gaps();
        }
        Self(subscriber, config.0.clone())
    }

    /// See [`unpack_many`].
    pub fn unpack(&mut self, wire: &[u8], most: u32, room: usize) -> usize {
        unpack_many(wire, most, room, &mut |rest| {
            give_read(self.0.unpack(rest), &self.1)
        })
    }

    #[wasm_bindgen(js_name = unpackFrame)]
    pub fn unpack_frame(&mut self, frame: &[u8]) {
        give_read(self.0.unpack_frame(frame), &self.1);
    }

    pub fn finish(&mut self) -> Result<()> {
        let outcome = self.0.finish();
        outcome.map_err(|error| HuffwireError::explained(error, &self.1))
    }

    #[wasm_bindgen(js_name = isMidMessage)]
    pub fn is_mid_message(&self) -> bool {
        self.0.is_mid_message()
    }

    #[wasm_bindgen(js_name = hasEnded)]
    pub fn has_ended(&self) -> bool {
        self.0.has_ended()
    }

    pub fn missed(&self) -> f64 {
        self.0.missed() as f64
    }

    pub fn position(&self) -> f64 {
        self.0.position() as f64
    }

    pub fn stats(&self) -> Stats {
        self.0.stats().into()
    }
}

#[wasm_bindgen]
pub struct Datagram(huffwire::Datagram, huffwire::Config);

#[wasm_bindgen]
impl Datagram {
    #[wasm_bindgen(constructor)]
    pub fn new(config: &Config) -> Self {
        Self(huffwire::Datagram::new(&config.0), config.0.clone())
    }

    pub fn pack(&mut self, message: &[u8]) {
        give_packed(message, |buffer| self.0.pack(message, buffer));
    }

    #[wasm_bindgen(js_name = packStored)]
    pub fn pack_stored(&mut self, message: &[u8]) {
        give_packed(message, |buffer| self.0.pack_stored(message, buffer));
    }

    pub fn unpack(&mut self, packet: &[u8]) {
        give_read(self.0.unpack(packet).map(Some), &self.1);
    }

    pub fn sent(&self) -> Stats {
        self.0.sent().into()
    }

    pub fn received(&self) -> Stats {
        self.0.received().into()
    }
}

/// Has `give_next` give up to `most` messages, until they fill `room` bytes. Returns how many bytes
/// of `wire` that took.
fn unpack_many(
    wire: &[u8],
    mut most: u32,
    mut room: usize,
    give_next: &mut dyn FnMut(&mut &[u8]) -> Option<usize>,
) -> usize {
    let mut rest = wire;
    while most > 0
        && room > 0
        && let Some(len) = give_next(&mut rest)
    {
        (most, room) = (most - 1, room.saturating_sub(len));
    }
    wire.len() - rest.len()
}

/// Gives what `pack` writes to a buffer that is long enough for `message`.
fn give_packed(message: &[u8], pack: impl FnOnce(&mut [u8]) -> Result<usize, Error>) {
    let mut buffer = vec![0; max_encoded_len(message.len())];
    give(pack(&mut buffer).map(|len| Some(&buffer[..len])));
}

fn give_snapshot(snapshot: Result<Vec<u8>, Error>) {
    give(snapshot.as_deref().map(Some).map_err(|&error| error));
}
