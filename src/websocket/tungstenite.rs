//! A WebSocket client on tokio-tungstenite. Import [`connect_async`] in place of that crate's, and leave
//! the rest as it is:
//!
//! ```no_run
//! use futures_util::{SinkExt, TryStreamExt};
//! use huffwire::websocket::tungstenite::connect_async;
//!
//! # async fn run() -> Result<(), Box<dyn std::error::Error>> {
//! let (mut socket, _) = connect_async("ws://127.0.0.1:8080/prices").await?;
//! socket.send("subscribe ACME".into()).await?;
//! while let Some(message) = socket.try_next().await? {
//!     println!("{message}");
//! }
//! # Ok(()) }
//! ```
//!
//! A server without huffwire is spoken to uncompressed, which may take a second handshake. For `wss`,
//! turn on one of tokio-tungstenite's TLS features.

use std::io;

use futures_util::SinkExt;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};
use tokio_tungstenite::MaybeTlsStream;
use tungstenite::{
    Error,
    client::IntoClientRequest,
    handshake::client::{Request, Response, generate_key},
    http::header::{HeaderValue, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_PROTOCOL},
    protocol::{CloseFrame, WebSocketConfig},
};

use super::{
    Connection, Message, Offer, Socket, max_frame_len,
    socket::{Frame, default_config, limited},
};
use crate::Config;

/// In place of tokio-tungstenite's `WebSocketStream`. A task writes to the transport, so there is no
/// `get_ref` or `get_mut`: set the transport up in [`connect_with`].
pub type WebSocketStream<S> = Socket<tokio_tungstenite::WebSocketStream<S>, tungstenite::Message>;

impl<S: AsyncRead + AsyncWrite + Unpin + Send + 'static> WebSocketStream<S> {
    /// Sends a close frame.
    ///
    /// # Errors
    ///
    /// If the connection is closed, or has failed.
    pub async fn close(&mut self, frame: Option<CloseFrame>) -> Result<(), Error> {
        self.send(tungstenite::Message::Close(frame)).await
    }
}

/// In place of tokio-tungstenite's `connect_async`. It offers [`Config::new`].
///
/// # Errors
///
/// As that function's.
pub async fn connect_async(
    request: impl IntoClientRequest,
) -> Result<(WebSocketStream<MaybeTlsStream<TcpStream>>, Response), Error> {
    connect_async_with_config(request, None, false).await
}

/// In place of tokio-tungstenite's `connect_async_with_config`. The limit on a message applies once it is
/// decompressed, and `max_write_buffer_size` plays no part, since `send` waits instead.
///
/// # Errors
///
/// As that function's.
pub async fn connect_async_with_config(
    request: impl IntoClientRequest,
    limits: Option<WebSocketConfig>,
    disable_nagle: bool,
) -> Result<(WebSocketStream<MaybeTlsStream<TcpStream>>, Response), Error> {
    let connect = |request, limits| {
        tokio_tungstenite::connect_async_with_config(request, limits, disable_nagle)
    };
    connect_with(request, &[default_config()], limits, connect).await
}

/// Offers each of `configs`, and makes the connection with `connect`, which may be called twice. Use it
/// for a preset, a TLS connector or a transport of your own.
///
/// Incoming messages are held to the least `max_message_len` of `configs`, as well as to `limits`.
///
/// ```no_run
/// use huffwire::{Config, websocket::tungstenite::connect_with};
///
/// # async fn run() -> Result<(), Box<dyn std::error::Error>> {
/// let connect = |request, limits| tokio_tungstenite::connect_async_with_config(request, limits, true);
/// let (socket, _) = connect_with("ws://127.0.0.1:8080", &[Config::new()], None, connect).await?;
/// # Ok(()) }
/// ```
///
/// # Errors
///
/// Those of `connect`.
pub async fn connect_with<S, Fut>(
    request: impl IntoClientRequest,
    configs: &[Config],
    limits: Option<WebSocketConfig>,
    mut connect: impl FnMut(Request, Option<WebSocketConfig>) -> Fut,
) -> Result<(WebSocketStream<S>, Response), Error>
where
    S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    Fut: Future<Output = Result<(tokio_tungstenite::WebSocketStream<S>, Response), Error>>,
{
    let mut request = request.into_client_request()?;
    let limits = limits.unwrap_or_default().max_write_buffer_size(usize::MAX);
    let (limit, configs) = limited(configs, limits.max_message_size);
    let own = request.headers().get_all(SEC_WEBSOCKET_PROTOCOL).iter();
    let own = own
        .flat_map(HeaderValue::to_str)
        .flat_map(|list| list.split(','));
    let offer = Offer::new(&configs, own.map(str::trim_ascii));

    let mut offering = request.clone();
    let header = offer.subprotocols().join(", ").parse()?;
    offering
        .headers_mut()
        .insert(SEC_WEBSOCKET_PROTOCOL, header);
    let raised = limits
        .max_message_size(Some(max_frame_len(limit)))
        .max_frame_size(limits.max_frame_size.map(max_frame_len));
    let agreed = match connect(offering, Some(raised)).await {
        Ok((socket, response)) => {
            (offer.accept(selected(&response))).map(|end| (socket, response, end))
        }
        Err(Error::Protocol(_) | Error::Http(_)) => None,
        Err(error) => return Err(error),
    };

    let (socket, mut response, connection) = match agreed {
        Some(agreed) => agreed,
        None => {
            // A key serves one handshake only.
            request
                .headers_mut()
                .insert(SEC_WEBSOCKET_KEY, generate_key().parse()?);
            let (socket, response) =
                connect(request, Some(limits.max_message_size(Some(limit)))).await?;
            let connection = Connection::plain(selected(&response));
            (socket, response, connection)
        }
    };
    let socket = Socket::new(socket, connection, limit);
    match socket.protocol.clone() {
        Some(name) => response.headers_mut().insert(SEC_WEBSOCKET_PROTOCOL, name),
        None => response.headers_mut().remove(SEC_WEBSOCKET_PROTOCOL),
    };
    Ok((socket, response))
}

fn selected(response: &Response) -> Option<&str> {
    response
        .headers()
        .get(SEC_WEBSOCKET_PROTOCOL)?
        .to_str()
        .ok()
}

impl Frame for tungstenite::Message {
    type Error = Error;

    fn data(&self) -> Option<Message<'_>> {
        match self {
            Self::Text(text) => Some(text.as_str().into()),
            Self::Binary(bytes) => Some(bytes[..].into()),
            _ => None,
        }
    }

    fn is_raw(&self) -> bool {
        matches!(self, Self::Frame(_))
    }

    fn from_data(message: Message<'_>) -> Self {
        match message {
            Message::Text(text) => Self::text(text.into_owned()),
            Message::Binary(bytes) => Self::binary(bytes.into_owned()),
        }
    }

    fn close(code: u16, reason: &'static str) -> Self {
        let (code, reason) = (code.into(), reason.into());
        Self::Close(Some(CloseFrame { code, reason }))
    }

    fn error(cause: io::Error) -> Error {
        Error::Io(cause)
    }

    fn cause(error: &Error) -> Option<&Error> {
        Some(error)
    }
}
