//! An echo server and its client, on `Framed<TcpStream, huffwire::Codec>`.
//!
//! ```text
//! cargo run -p huffwire --release --example pipe_server -- --demo
//! ```
//!
//! `server.rs` and `client.rs` are the parts to copy.

mod args;
mod client;
mod demo;
mod feed;
mod report;
mod server;

use std::{
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
};

use args::{Args, Mode, USAGE};
use huffwire::Config;

fn main() -> ExitCode {
    let args = match Args::parse(std::env::args_os().skip(1)) {
        Ok(args) => args,
        Err(error) => {
            eprintln!("pipe_server: {error}\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    match run(args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("pipe_server: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(Args { mode, model }: Args) -> io::Result<()> {
    let config = Config::new().model(model.clone());
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = match mode {
        Mode::Demo(file) => runtime.block_on(demo::run(file.as_deref(), &model)),
        Mode::Listen(address) => runtime.block_on(server::listen(&address, &config)),
        Mode::Connect(address) => runtime.block_on(client::pipe(&address, &config)),
        Mode::Help => writeln!(io::stdout(), "{USAGE}"),
    };
    // A read of standard input cannot be cancelled, and dropping the runtime would wait for it.
    runtime.shutdown_background();
    outcome
}

/// For `map_err`: puts what was being done before the cause.
fn context(what: impl Display) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{what}: {error}"))
}
