//! `huffwire compare` and `huffwire dump`, run as a user runs them.
#![cfg(feature = "cli")]

mod captures;
mod dump;
mod pcap;
mod support;
mod verdict;
mod websocket;
