//! A WebSocket's connection, and a client's part of the handshake. Lists of subprotocols are joined by
//! commas, and no subprotocol is an empty string.

use alloc::{string::String, vec::Vec};
use core::str;

use huffwire::{
    Error,
    websocket::{self, Message},
};
use wasm_bindgen::prelude::*;

use crate::{config::Config, js::give};

/// The settings that an end offers or accepts, best first.
#[wasm_bindgen]
#[derive(Default)]
pub struct Configs(pub(crate) Vec<huffwire::Config>);

#[wasm_bindgen]
impl Configs {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    pub fn push(&mut self, config: &Config) {
        self.0.push(config.0.clone());
    }
}

#[wasm_bindgen]
pub struct Offer(websocket::Offer);

#[wasm_bindgen]
impl Offer {
    #[wasm_bindgen(constructor)]
    pub fn new(configs: &Configs, protocols: &str) -> Self {
        let protocols = protocols.split_terminator(',');
        Self(websocket::Offer::new(&configs.0, protocols))
    }

    pub fn subprotocols(&self) -> String {
        self.0.subprotocols().join(",")
    }

    pub fn accept(&self, selected: &str) -> Option<Connection> {
        self.0.accept(Some(selected)).map(Connection::new)
    }
}

#[wasm_bindgen]
pub struct Connection {
    pub(crate) inner: websocket::Connection,
    close_code: u16,
}

#[wasm_bindgen]
impl Connection {
    pub fn protocol(&self) -> String {
        self.inner.protocol().unwrap_or_default().into()
    }

    #[wasm_bindgen(js_name = isCompressed)]
    pub fn is_compressed(&self) -> bool {
        self.inner.config().is_some()
    }

    /// The code to close with after the latest error.
    #[wasm_bindgen(js_name = closeCode)]
    pub fn close_code(&self) -> u16 {
        self.close_code
    }

    pub fn pack(&mut self, bytes: &[u8], is_text: bool, is_stored: bool) {
        let frame = message(bytes, is_text).and_then(|message| {
            if is_stored {
                self.inner.pack_stored(message)
            } else {
                self.inner.pack(message)
            }
        });
        self.give(&frame);
    }

    /// Returns whether the message that it gave is text.
    pub fn unpack(&mut self, frame: &[u8], is_text: bool) -> bool {
        let message = message(frame, is_text).and_then(|frame| self.inner.unpack(frame));
        self.give(&message);
        matches!(message, Ok(Message::Text(_)))
    }
}

impl Connection {
    pub(crate) fn new(inner: websocket::Connection) -> Self {
        let close_code = 0;
        Self { inner, close_code }
    }

    pub(crate) fn give(&mut self, outcome: &Result<Message<'_>, Error>) {
        match outcome {
            Ok(message) => give(Ok(Some(message.as_bytes()))),
            &Err(error) => {
                self.close_code = self.inner.close_code(error);
                give(Err(error))
            }
        };
    }
}

#[wasm_bindgen(js_name = maxFrameLen)]
pub fn max_frame_len(len: usize) -> usize {
    websocket::max_frame_len(len)
}

pub fn message(bytes: &[u8], is_text: bool) -> Result<Message<'_>, Error> {
    if is_text {
        str::from_utf8(bytes).map_or(Err(Error::NotUtf8), |text| Ok(text.into()))
    } else {
        Ok(bytes.into())
    }
}
