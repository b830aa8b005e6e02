//! The `huffwire` command.

// From the bottom up: each layer uses only those before it.
mod heap;
mod report;
mod signals;

mod files;
mod messages;
mod streams;

mod batch;
mod capture;
mod flags;

mod commands;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;

fn main() -> ExitCode {
    match Cli::try_parse() {
        Ok(cli) => report::outcome(cli.run()),
        Err(error) => match commands::file_without_command(&error) {
            Some(error) => report::outcome(Err(error)),
            None => report::arguments(&error),
        },
    }
}
