//! The core's errors as Python's exceptions.

use std::io;

use huffwire::Config;
use pyo3::{exceptions::PyValueError, import_exception, prelude::*};

import_exception!(huffwire._errors, Error);
import_exception!(huffwire._errors, BadFile);
import_exception!(huffwire._errors, TruncatedFile);

/// An error that Python has an exception for.
pub(crate) trait Exception {
    fn into_exception(self) -> PyErr;
}

impl Exception for huffwire::Error {
    fn into_exception(self) -> PyErr {
        Error::new_err((self.to_string(), self.code()))
    }
}

impl Exception for huffwire::PresetError {
    fn into_exception(self) -> PyErr {
        Error::new_err((self.to_string(), "BadPreset"))
    }
}

impl Exception for huffwire::ModelError {
    fn into_exception(self) -> PyErr {
        PyValueError::new_err(self.to_string())
    }
}

/// What a Python file object raised comes back out unchanged.
impl Exception for io::Error {
    fn into_exception(self) -> PyErr {
        let is_cut = self.kind() == io::ErrorKind::UnexpectedEof;
        match self.downcast::<huffwire::file::Error>() {
            Ok(fault) if is_cut => TruncatedFile::new_err((fault.to_string(), "BadFile")),
            Ok(fault) => BadFile::new_err((fault.to_string(), "BadFile")),
            Err(other) => other.into(),
        }
    }
}

pub(crate) trait Raise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Exception> Raise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(E::into_exception)
    }
}

/// The exception for a fault in what an end was given. It names the end's settings, if other settings
/// at the peer can be the cause.
pub(crate) fn explained(config: &Config, error: huffwire::Error) -> PyErr {
    Error::new_err((config.explain(error), error.code()))
}
