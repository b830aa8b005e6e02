//! `compress`, `decompress`, `train` and `info`, run as a user would run them.

#![cfg(feature = "cli")]

mod bad_input;
mod files;
mod presets;
mod raw;
mod shell;
#[cfg(target_os = "linux")]
mod system;
