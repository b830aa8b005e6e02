//! No snapshot builds an invalid end.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::snapshot(data));
