//! No preset builds an invalid state.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::preset(data));
