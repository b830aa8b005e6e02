//! The `huffwire` command.

// From the bottom up: each layer uses only those before it.
mod report;
mod signals;

mod files;
mod messages;

mod batch;
mod flags;

mod commands;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;

fn main() -> ExitCode {
    match Command::try_parse() {
        Ok(command) => report::outcome(command.run()),
        Err(error) => report::arguments(&error),
    }
}
