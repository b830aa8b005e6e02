//! What only a server needs. `../scripts/shrink.js` removes the classes of this file from the
//! WebAssembly that pages download.

use alloc::{borrow::Cow, string::String, vec::Vec};

use huffwire::{
    broadcast,
    websocket::{self, Delivery, Message},
};
use wasm_bindgen::prelude::*;

use crate::{
    config::Config,
    js::{Result, Stats, give},
    websocket::{Configs, Connection, message},
};

#[wasm_bindgen]
pub struct Answer(websocket::Answer);

#[wasm_bindgen]
impl Answer {
    #[wasm_bindgen(constructor)]
    pub fn new(configs: &Configs, offered: &str) -> Self {
        Self(websocket::Answer::new(&configs.0, [offered]))
    }

    #[wasm_bindgen(js_name = isCompressed)]
    pub fn is_compressed(&self) -> bool {
        self.0.is_compressed()
    }

    pub fn protocols(&self) -> String {
        self.0.protocols().join(", ")
    }

    /// Gives the subprotocol to reply with, if there is one.
    pub fn accept(&self, protocol: &str) -> Connection {
        let (selected, connection) = self.0.accept(Some(protocol));
        give(Ok(selected.as_deref().map(str::as_bytes)));
        Connection::new(connection)
    }
}

/// A socket is a whole number.
#[wasm_bindgen]
#[derive(Default)]
pub struct Topics(websocket::Topics);

#[wasm_bindgen]
impl Topics {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives an error, or nothing.
    pub fn subscribe(&mut self, topic: &str, socket: f64, connection: &mut Connection) {
        if let Err(error) = (self.0).subscribe(topic, socket as u64, connection.inner.config()) {
            connection.give(&Err(error));
        }
    }

    pub fn unsubscribe(&mut self, topic: &str, socket: f64) {
        self.0.unsubscribe(topic, socket as u64);
    }

    pub fn remove(&mut self, socket: f64) {
        self.0.remove(socket as u64);
    }

    pub fn subscribers(&self, topic: &str) -> usize {
        self.0.subscribers(topic)
    }

    pub fn publish(&mut self, topic: &str, bytes: &[u8], is_text: bool) -> Result<Deliveries> {
        let deliveries = self.0.publish(topic, message(bytes, is_text)?)?;
        Ok(Deliveries(deliveries))
    }
}

#[wasm_bindgen]
pub struct Deliveries(Vec<(u64, Delivery)>);

#[wasm_bindgen]
impl Deliveries {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn socket(&self, index: usize) -> f64 {
        self.0[index].0 as f64
    }

    /// Gives the frame of a delivery. Most sockets share theirs, and then this returns its address, and
    /// gives nothing if that is `known`. It returns 0 for a frame that is the socket's own.
    pub fn forward(&self, index: usize, to: &mut Connection, backlog: f64, known: usize) -> usize {
        let frame = to.inner.forward(&self.0[index].1, backlog as usize);
        let address = match frame {
            Ok(Message::Binary(Cow::Borrowed(shared))) => shared.as_ptr().addr(),
            Ok(Message::Text(Cow::Borrowed(shared))) => shared.as_ptr().addr(),
            _ => 0,
        };
        if address == 0 || address != known {
            to.give(&frame);
        }
        address
    }
}

#[wasm_bindgen]
pub struct Fanout(broadcast::Fanout);

#[wasm_bindgen]
pub struct Seat(broadcast::Seat);

#[wasm_bindgen]
pub struct Frames(broadcast::Frames);

#[wasm_bindgen]
impl Fanout {
    #[wasm_bindgen(constructor)]
    pub fn new(config: &Config, is_public: bool) -> Self {
        Self(if is_public {
            broadcast::Fanout::public(&config.0)
        } else {
            broadcast::Fanout::new(&config.0)
        })
    }

    /// Gives the opening.
    pub fn join(&mut self) -> Seat {
        let (seat, opening) = self.0.join();
        give(Ok(Some(&opening)));
        Seat(seat)
    }

    pub fn publish(&mut self, message: &[u8]) -> Result<Frames> {
        Ok(Frames(self.0.publish(message)?))
    }

    /// Gives the end mark.
    pub fn finish(&self) {
        give(Ok(Some(&self.0.finish())));
    }

    pub fn stats(&self) -> Stats {
        self.0.stats().into()
    }
}

#[wasm_bindgen]
impl Frames {
    /// Returns the address of the frame for `seat`, and gives the frame unless that is `known`.
    pub fn get(&self, seat: &Seat, known: usize) -> usize {
        let frame = self.0.get(seat.0);
        let address = frame.as_ptr().addr();
        if address != known {
            give(Ok(Some(frame)));
        }
        address
    }
}
