//! The fast trees agree with the plain ones.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::twins(data));
