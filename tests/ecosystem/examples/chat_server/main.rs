//! A chat server: each message goes to every client. It prints its address as its first line.
//!
//! `chat.rs` is compiled twice: with huffwire's two types, and for `--plain` with axum's.

#![allow(clippy::duplicate_mod)]

#[path = "."]
mod compressed {
    use huffwire::websocket::axum::{WebSocket, WebSocketUpgrade};
    pub mod chat;
}

#[path = "."]
mod plain {
    use axum::extract::ws::{WebSocket, WebSocketUpgrade};
    pub mod chat;
}

use std::{env, error::Error};

use axum::serve::ListenerExt;
use tokio::net::TcpListener;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let app = match &env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => compressed::chat::app(),
        [flag] if flag == "--plain" => plain::chat::app(),
        _ => return Err("usage: chat_server [--plain]".into()),
    };
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    let listener = listener.tap_io(|socket| _ = socket.set_nodelay(true));
    Ok(axum::serve(listener, app).await?)
}
