//! A WebSocket's client gets its messages and topics, and either end takes any bytes.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::websocket(data));
