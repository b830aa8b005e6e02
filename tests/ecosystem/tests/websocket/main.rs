//! The WebSocket server and client, against axum and tokio-tungstenite on loopback.

#![allow(clippy::duplicate_mod)]

mod faults;
mod guide;
mod pairings;
mod topics;

#[path = "../../examples/chat_server"]
mod compressed {
    use huffwire::websocket::axum::{WebSocket, WebSocketUpgrade};
    pub mod chat;
}

#[path = "../../examples/chat_server"]
mod plain {
    use axum::extract::ws::{WebSocket, WebSocketUpgrade};
    pub mod chat;
}

use std::pin::Pin;

use axum::{Router, serve::ListenerExt};
use futures_util::{Sink, Stream, StreamExt};
use huffwire::websocket::{
    axum::{WebSocket, WebSocketUpgrade},
    tungstenite::connect_async,
};
use huffwire_testkit::{in_time, texts};
use tokio::{net::TcpListener, sync::mpsc};
use tokio_tungstenite::tungstenite::{Error, Message, client::IntoClientRequest};

trait AnySocket: Stream<Item = Result<Message, Error>> + Sink<Message, Error = Error> + Send {}
impl<S: Stream<Item = Result<Message, Error>> + Sink<Message, Error = Error> + Send> AnySocket
    for S
{
}
type Client = Pin<Box<dyn AnySocket>>;

/// Returns the server's URL.
async fn serve(app: Router) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("ws://{}/", listener.local_addr().unwrap());
    let listener = listener.tap_io(|socket| socket.set_nodelay(true).unwrap());
    tokio::spawn(axum::serve(listener, app).into_future());
    url
}

/// A server that hands its sockets to the test.
struct Server {
    url: String,
    sockets: mpsc::UnboundedReceiver<WebSocket>,
}

impl Server {
    async fn new(set_up: fn(WebSocketUpgrade) -> WebSocketUpgrade) -> Self {
        let (accepted, sockets) = mpsc::unbounded_channel();
        let upgrade = move |request| async move {
            set_up(request).on_upgrade(async move |socket| accepted.send(socket).unwrap())
        };
        let url = serve(Router::new().fallback(upgrade)).await;
        Self { url, sockets }
    }

    async fn accept(&mut self) -> WebSocket {
        in_time(self.sockets.recv()).await.unwrap()
    }

    async fn pair(&mut self, has_huffwire: bool) -> (Client, WebSocket) {
        let (client, _) = connect(&self.url, has_huffwire).await;
        let socket = self.accept().await;
        assert_eq!(socket.is_compressed(), has_huffwire);
        (client, socket)
    }
}

/// Returns the socket, and the subprotocol that the application sees.
async fn connect(
    request: impl IntoClientRequest + Unpin,
    has_huffwire: bool,
) -> (Client, Option<String>) {
    let (socket, response): (Client, _) = if has_huffwire {
        let (socket, response) = connect_async(request).await.unwrap();
        (Box::pin(socket), response)
    } else {
        let (socket, response) = tokio_tungstenite::connect_async(request).await.unwrap();
        (Box::pin(socket), response)
    };
    let protocol = response.headers().get("sec-websocket-protocol");
    (socket, protocol.map(|name| name.to_str().unwrap().into()))
}

async fn next(client: &mut (impl AnySocket + Unpin)) -> Message {
    in_time(client.next()).await.unwrap().unwrap()
}

async fn close_code(client: &mut (impl AnySocket + Unpin)) -> u16 {
    match next(client).await {
        Message::Close(Some(frame)) => frame.code.into(),
        other => panic!("{other:?} is no close frame"),
    }
}
