//! The peers that only the benchmark has. Those that `huffwire compare` has too are in `contest`.

pub mod ahuff;
pub mod brotli;
pub mod dictionary;
