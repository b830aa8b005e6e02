//! The byte-stream adapters take any calls, transport and bytes.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::adapters(data));
