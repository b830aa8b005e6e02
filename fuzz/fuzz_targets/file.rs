//! The block file comes back whole, and its reader takes any bytes.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::file(data));
