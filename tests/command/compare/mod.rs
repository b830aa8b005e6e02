//! `huffwire compare` and `huffwire dump`, run as a user runs them.

mod captures;
mod dump;
mod pcap;
pub(crate) mod support;
mod verdict;
mod websocket;
