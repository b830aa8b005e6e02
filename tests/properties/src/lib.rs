//! Properties that the tests and the fuzz targets share.
//!
//! Each takes any bytes, reads its choices from them, and panics if its promise is broken. A model
//! joins them all by being among [`Model::examples`]. To try only the models whose names start a
//! certain way, set `HUFFWIRE_TEST_MODEL`:
//!
//! ```text
//! HUFFWIRE_TEST_MODEL=table cargo test -p huffwire-properties
//! ```

mod adapters;
mod choices;
mod datagram;
mod feed;
mod file;
mod garbage;
mod preset;
mod records;
mod script;
mod snapshot;
mod sync;
#[cfg(test)]
mod tests;
mod transport;
mod twins;
mod websocket;

use std::sync::LazyLock;

use huffwire::Model;

use self::choices::Choices;

/// Any messages under any settings come back however the wire is cut, with the ends in step.
pub fn sync(data: &[u8]) {
    with_model(data, sync::check);
}

/// The fast trees and decoders agree with the plain ones on every bit and error.
pub fn twins(data: &[u8]) {
    twins::check(&mut Choices::new(data));
}

/// Any bytes give a receiver the same messages and error however they are cut, within its limit.
pub fn garbage(data: &[u8]) {
    with_model(data, garbage::check);
}

/// Whatever loads as a preset is a valid state, from which messages come back.
pub fn preset(data: &[u8]) {
    with_model(data, preset::check);
}

/// An end that is restored or parked at any message stays in step with a peer that is not.
pub fn resume(data: &[u8]) {
    with_model(data, snapshot::check_resuming);
}

/// Whatever is restored from any bytes is a valid end, from which messages come back.
pub fn snapshot(data: &[u8]) {
    with_model(data, snapshot::check_altered);
}

/// A subscriber gets what was published, whatever it skips, and takes any bytes.
pub fn feed(data: &[u8]) {
    with_model(data, feed::check);
}

/// A WebSocket's client gets its own messages and its topics', and either end takes any bytes.
pub fn websocket(data: &[u8]) {
    with_model(data, websocket::check);
}

/// No packet, good or bad, has any bearing on another.
pub fn datagram(data: &[u8]) {
    with_model(data, datagram::check);
}

/// The byte-stream adapters keep their promises on any calls, transport and bytes.
pub fn adapters(data: &[u8]) {
    with_model(data, |model, choices| {
        adapters::check(model, choices.rest())
    });
}

/// A block file comes back whole. On any other bytes its readers agree, or name the cause.
pub fn file(data: &[u8]) {
    file::check(data);
}

fn with_model(data: &[u8], check: fn(&Model, &mut Choices<'_>)) {
    let mut choices = Choices::new(data);
    check(&choices.pick(&MODELS), &mut choices);
}

static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    let prefix = std::env::var("HUFFWIRE_TEST_MODEL").unwrap_or_default();
    let models: Vec<Model> = Model::examples()
        .filter(|model| model.to_string().starts_with(&prefix))
        .collect();
    assert!(!models.is_empty(), "no model's name starts with {prefix:?}");
    models
});
