//! The `huffwire` command, run as a user would run it.
#![cfg(feature = "cli")]

mod bad_input;
mod compare;
mod explain;
mod files;
mod presets;
mod raw;
mod release;
mod shell;
#[cfg(target_os = "linux")]
mod system;
#[cfg(unix)]
mod tunnel;
