//! A WebSocket server on axum. Import these two types in place of axum's, and leave the handlers as they
//! are:
//!
//! ```
//! use axum::{extract::ws::Message, response::Response};
//! use huffwire::websocket::axum::{WebSocket, WebSocketUpgrade};
//!
//! async fn upgrade(request: WebSocketUpgrade) -> Response {
//!     request.on_upgrade(echo)
//! }
//!
//! async fn echo(mut socket: WebSocket) {
//!     while let Some(Ok(message)) = socket.recv().await {
//!         if let Message::Text(_) | Message::Binary(_) = message {
//!             _ = socket.send(message).await;
//!         }
//!     }
//! }
//! ```
//!
//! Clients without huffwire are served uncompressed. [`Topics`] encodes a message once for many clients.

mod topics;

use alloc::{borrow::Cow, vec, vec::Vec};
use core::error::Error as _;
use std::io;

use axum::{
    extract::{
        FromRequestParts,
        ws::{self, CloseFrame, DefaultOnFailedUpgrade, OnFailedUpgrade},
    },
    http::{HeaderValue, request::Parts},
    response::Response,
};
use futures_util::{SinkExt, StreamExt};
use tungstenite::protocol::WebSocketConfig;

pub use self::topics::{Client, Topics};
use super::{
    Answer, Message, Socket,
    handshake::OURS,
    max_frame_len,
    socket::{Frame, default_config, limited},
};
use crate::Config;

/// In place of axum's `WebSocket`.
pub type WebSocket = Socket<ws::WebSocket, ws::Message>;

impl WebSocket {
    /// The next message, or `None` once the connection has closed.
    pub async fn recv(&mut self) -> Option<Result<ws::Message, axum::Error>> {
        self.next().await
    }

    /// Sends `message`, after all that has been published to this socket.
    ///
    /// # Errors
    ///
    /// If the connection is closed, or has failed.
    pub async fn send(&mut self, message: ws::Message) -> Result<(), axum::Error> {
        SinkExt::send(self, message).await
    }

    /// The application's subprotocol, if it picked one.
    #[must_use]
    pub fn protocol(&self) -> Option<&HeaderValue> {
        self.protocol.as_ref()
    }
}

/// In place of axum's `WebSocketUpgrade`. It has no `max_write_buffer_size`, since `send` waits
/// instead.
#[derive(Debug)]
#[must_use]
pub struct WebSocketUpgrade<F = DefaultOnFailedUpgrade> {
    inner: ws::WebSocketUpgrade<F>,
    configs: Vec<Config>,
    limits: WebSocketConfig,
}

impl<F> WebSocketUpgrade<F> {
    /// The settings to accept, best first, in place of [`Config::new`]. To roll out a preset, put its
    /// config ahead of those that older clients have.
    ///
    /// Incoming messages are then held to the least `max_message_len` among these, as well as to
    /// [`max_message_size`](Self::max_message_size).
    pub fn configs(mut self, configs: &[Config]) -> Self {
        self.configs = configs.into();
        self
    }

    /// The longest incoming message, once it is decompressed. The default is axum's, 64 MiB.
    pub fn max_message_size(mut self, max: usize) -> Self {
        self.limits.max_message_size = Some(max);
        self
    }

    /// As axum's.
    pub fn max_frame_size(mut self, max: usize) -> Self {
        self.limits.max_frame_size = Some(max);
        self
    }

    /// As axum's.
    pub fn read_buffer_size(self, size: usize) -> Self {
        self.map(|inner| inner.read_buffer_size(size))
    }

    /// As axum's.
    pub fn write_buffer_size(self, size: usize) -> Self {
        self.map(|inner| inner.write_buffer_size(size))
    }

    /// As axum's.
    pub fn accept_unmasked_frames(self, accept: bool) -> Self {
        self.map(|inner| inner.accept_unmasked_frames(accept))
    }

    /// As axum's.
    pub fn on_failed_upgrade<C: OnFailedUpgrade>(self, callback: C) -> WebSocketUpgrade<C> {
        self.map(|inner| inner.on_failed_upgrade(callback))
    }

    /// As axum's: picks the first of the application's `protocols` that the client has offered.
    pub fn protocols(self, protocols: impl IntoIterator<Item: Into<Cow<'static, str>>>) -> Self {
        self.map(|inner| inner.protocols(protocols))
    }

    /// As axum's, without huffwire's own subprotocols.
    pub fn requested_protocols(&self) -> impl Iterator<Item = &HeaderValue> {
        let is_ours = |name: &HeaderValue| name.as_bytes().starts_with(OURS.as_bytes());
        self.inner
            .requested_protocols()
            .filter(move |name| !is_ours(name))
    }

    /// As axum's.
    pub fn set_selected_protocol(&mut self, protocol: HeaderValue) {
        self.inner.set_selected_protocol(protocol);
    }

    /// As axum's.
    pub fn selected_protocol(&self) -> Option<&HeaderValue> {
        self.inner.selected_protocol()
    }

    /// As axum's: finishes the handshake, and then gives the socket to `callback`.
    #[must_use = "the handler must return this response"]
    pub fn on_upgrade<C, Fut>(self, callback: C) -> Response
    where
        C: FnOnce(WebSocket) -> Fut + Send + 'static,
        Fut: Future<Output = ()> + Send + 'static,
        F: OnFailedUpgrade,
    {
        let mut inner = self.inner;
        let (limit, configs) = limited(&self.configs, self.limits.max_message_size);
        let offered = inner.requested_protocols().flat_map(HeaderValue::to_str);
        let answer = Answer::new(&configs, offered);
        let picked = inner
            .selected_protocol()
            .and_then(|name| name.to_str().ok());
        let (selected, connection) = answer.accept(picked);
        if let Some(name) = selected.and_then(|name| name.parse().ok()) {
            inner.set_selected_protocol(name);
        }

        let on_the_wire = |len| {
            if answer.is_compressed() {
                max_frame_len(len)
            } else {
                len
            }
        };
        let frame_limit = self
            .limits
            .max_frame_size
            .map_or(limit, |max| max.min(limit));
        inner
            .max_message_size(on_the_wire(limit))
            .max_frame_size(on_the_wire(frame_limit))
            .on_upgrade(move |socket| callback(Socket::new(socket, connection, limit)))
    }

    fn map<C>(
        self,
        change: impl FnOnce(ws::WebSocketUpgrade<F>) -> ws::WebSocketUpgrade<C>,
    ) -> WebSocketUpgrade<C> {
        WebSocketUpgrade {
            inner: change(self.inner),
            configs: self.configs,
            limits: self.limits,
        }
    }
}

impl<S: Send + Sync> FromRequestParts<S> for WebSocketUpgrade {
    type Rejection = ws::rejection::WebSocketUpgradeRejection;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Self::Rejection> {
        Ok(Self {
            inner: ws::WebSocketUpgrade::from_request_parts(parts, state).await?,
            configs: vec![default_config()],
            limits: WebSocketConfig::default(),
        })
    }
}

impl Frame for ws::Message {
    type Error = axum::Error;

    fn data(&self) -> Option<Message<'_>> {
        match self {
            Self::Text(text) => Some(text.as_str().into()),
            Self::Binary(bytes) => Some(bytes[..].into()),
            _ => None,
        }
    }

    fn from_data(message: Message<'_>) -> Self {
        match message {
            Message::Text(text) => Self::text(text.into_owned()),
            Message::Binary(bytes) => Self::binary(bytes.into_owned()),
        }
    }

    fn close(code: u16, reason: &'static str) -> Self {
        let reason = reason.into();
        Self::Close(Some(CloseFrame { code, reason }))
    }

    fn error(cause: io::Error) -> axum::Error {
        axum::Error::new(cause)
    }

    fn cause(error: &axum::Error) -> Option<&tungstenite::Error> {
        error.source()?.downcast_ref()
    }
}
