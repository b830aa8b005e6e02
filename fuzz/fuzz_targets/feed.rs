//! A subscriber gets what was published, and takes any bytes.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::feed(data));
