//! `huffwire tunnel`, between sockets of the test's own on loopback.

mod addresses;
mod endings;
mod harness;
mod operating;
mod relaying;
mod stalls;
