//! Packets stand alone.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::datagram(data));
