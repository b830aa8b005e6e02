//! A receiver takes any bytes.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::garbage(data));
