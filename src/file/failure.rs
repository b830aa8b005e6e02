//! Staying failed.

use std::{io, string::ToString};

use super::Error;

/// The first error of a stream that cannot go on after one.
#[derive(Default)]
pub(super) struct Failure(Option<io::Error>);

impl Failure {
    /// Returns the error again, if there has been one.
    pub(super) fn check(&self) -> io::Result<()> {
        self.0.as_ref().map_or(Ok(()), |error| Err(copy(error)))
    }

    pub(super) fn note<T>(&mut self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.inspect_err(|error| self.0 = Some(copy(error)))
    }
}

fn copy(error: &io::Error) -> io::Error {
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(cause) => Error::clone(cause).into(),
        None => io::Error::new(error.kind(), error.to_string()),
    }
}
