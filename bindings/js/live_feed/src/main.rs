//! Broadcasts a feed over WebSocket, and serves a page that shows it.
//!
//! The feed is made-up trades or, with `--stdin`, the lines of standard input. The page imports the
//! npm package, so run `npm run build` in `bindings/js` first.

mod feed;
mod source;

use std::{env, error::Error, path::Path, process::ExitCode};

use axum::{Router, routing::get, serve::ListenerExt};
use huffwire::websocket::axum::Topics;
use tokio::net::TcpListener;
use tower_http::services::ServeDir;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/page");
const PACKAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../dist");

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let Err(error) = run().await else {
        return ExitCode::SUCCESS;
    };
    eprintln!("live_feed: {error}");
    ExitCode::FAILURE
}

async fn run() -> Result<(), Box<dyn Error>> {
    let (mut address, mut reads_stdin) = ("127.0.0.1:8080".to_owned(), false);
    for argument in env::args_os().skip(1) {
        match argument.to_str() {
            Some("--stdin") => reads_stdin = true,
            Some(text) if !text.starts_with('-') => text.clone_into(&mut address),
            _ => return Err("usage: live_feed [ADDRESS] [--stdin]".into()),
        }
    }
    if !Path::new(PACKAGE).is_dir() {
        return Err("the page needs the npm package: run `npm run build` in bindings/js".into());
    }

    let listener = (TcpListener::bind(&address).await)
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    println!("http://{}/", listener.local_addr()?);
    // Small messages should leave at once.
    let listener = listener.tap_io(|socket| _ = socket.set_nodelay(true));

    let topics = Topics::new();
    let app = Router::new()
        .route("/feed", get(feed::upgrade))
        .nest_service("/huffwire", ServeDir::new(PACKAGE))
        .fallback_service(ServeDir::new(PAGE))
        .with_state(topics.clone());
    let publish = async {
        if reads_stdin {
            source::lines(&topics).await
        } else {
            source::trades(&topics).await
        }
    };
    tokio::select! {
        served = axum::serve(listener, app) => Ok(served?),
        published = publish => published,
    }
}
