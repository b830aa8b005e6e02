//! One thread at a time in each object.

use std::sync::{Mutex, MutexGuard};

use pyo3::{exceptions::PyRuntimeError, prelude::*, sync::MutexExt};

pub(crate) struct Lock<T>(Mutex<T>);

impl<T> Lock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    /// Waits without the GIL, which the holder may need in order to finish.
    pub(crate) fn get(&self, py: Python<'_>) -> PyResult<MutexGuard<'_, T>> {
        self.0.lock_py_attached(py).map_err(|_| {
            PyRuntimeError::new_err("a bug in huffwire broke this object in an earlier call")
        })
    }
}
