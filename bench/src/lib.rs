//! What the benchmark and the stress program share.

pub mod programs;
pub mod report;
