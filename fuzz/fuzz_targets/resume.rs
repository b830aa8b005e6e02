//! An end that is restored or parked stays in step.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| huffwire_properties::resume(data));
