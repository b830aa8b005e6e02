//! `MemoryError` in place of the abort that follows a failed allocation in Rust.

use std::hint;

use pyo3::{exceptions::PyMemoryError, prelude::*, types::PyBytes};

/// Decoding a message of the default limit holds three copies of it at most.
const DECODING_ROOM: usize = 3 * (8 << 20);

/// Less input than this cannot decode to much, and takes too little time to pay for a test.
pub(crate) const UNTESTED_INPUT_LEN: usize = 1 << 10;

/// Tests that the core could allocate for a long message, since it has no way back if it cannot.
pub(crate) fn ensure_room() -> PyResult<()> {
    // An allocation that is never used may be assumed to succeed.
    hint::black_box(with_capacity(DECODING_ROOM)?);
    Ok(())
}

pub(crate) fn with_capacity(len: usize) -> PyResult<Vec<u8>> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, len)?;
    Ok(bytes)
}

pub(crate) fn reserve(bytes: &mut Vec<u8>, more: usize) -> PyResult<()> {
    bytes.try_reserve(more).map_err(|_| exhausted())
}

pub(crate) fn exhausted() -> PyErr {
    PyMemoryError::new_err("huffwire has run out of memory")
}

/// `PyBytes::new` would panic if memory ran out.
pub(crate) fn to_python<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |copy| {
        copy.copy_from_slice(bytes);
        Ok(())
    })
}
