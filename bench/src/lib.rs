//! What the benchmark and the stress program share.

pub mod report;
