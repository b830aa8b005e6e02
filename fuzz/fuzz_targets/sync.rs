//! Any messages come back however the wire is cut, with both ends in step.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::sync(data));
