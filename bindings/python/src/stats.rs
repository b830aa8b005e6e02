//! Counters.

use pyo3::prelude::*;

/// What has passed in one direction. Only whole messages count.
#[pyclass(module = "huffwire", frozen, eq, get_all)]
#[derive(Debug, PartialEq)]
pub(crate) struct Stats {
    /// Messages sent, or delivered.
    messages: u64,
    /// Their bytes.
    plain_bytes: u64,
    /// The bytes that they took on the wire.
    wire_bytes: u64,
    /// How many of them were stored, in whole or in part.
    stored: u64,
    /// How many of them began with a reset.
    resets: u64,
    /// The present length of the window in which repeats are found.
    window_bytes: u64,
}

#[pymethods]
impl Stats {
    fn __repr__(&self) -> String {
        format!("{self:?}")
    }
}

impl From<huffwire::Stats> for Stats {
    fn from(stats: huffwire::Stats) -> Self {
        Self {
            messages: stats.messages,
            plain_bytes: stats.plain_bytes,
            wire_bytes: stats.wire_bytes,
            stored: stats.stored,
            resets: stats.resets,
            window_bytes: stats.window_bytes,
        }
    }
}
