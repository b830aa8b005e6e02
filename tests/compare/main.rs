//! `huffwire compare`, run as a user runs it.
#![cfg(feature = "cli")]

mod captures;
mod pcap;
mod support;
mod verdict;
mod websocket;
