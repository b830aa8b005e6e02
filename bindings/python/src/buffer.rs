//! Bytes that come from Python and go back to it.

use std::ops::Deref;

use huffwire::{Config, Error};
use pyo3::{
    exceptions::PyTypeError,
    intern,
    marker::Ungil,
    prelude::*,
    pybacked::PyBackedBytes,
    types::{PyBytes, PyMemoryView},
};

use crate::{
    error::{Raise, explained},
    memory,
};

/// From this many bytes of input on, other threads run meanwhile. Less takes under a millisecond,
/// and winning the GIL back from a busy thread takes five.
pub(crate) const LONG_INPUT_LEN: usize = 8 << 10;

/// The content of any object with the buffer protocol. All but `bytes` are copied, since another
/// thread could change them while the GIL is released.
pub(crate) struct Buffer(PyBackedBytes);

impl FromPyObject<'_, '_> for Buffer {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(bytes) = object.cast::<PyBytes>() {
            return Ok(Self(bytes.to_owned().into()));
        }
        let (py, view) = (object.py(), PyMemoryView::from(&object)?);
        if holds_pointers(view.getattr(intern!(py, "format"))?.extract()?) {
            return Err(PyTypeError::new_err(
                "this buffer holds pointers to objects, not their content; serialize them first",
            ));
        }
        let copy = view.call_method0(intern!(py, "tobytes"))?;
        Ok(Self(copy.cast_into::<PyBytes>()?.into()))
    }
}

/// Reads a buffer's format, as PEP 3118 and `ctypes` write it. Names of fields lie between colons.
fn holds_pointers(format: &str) -> bool {
    // `Z` is a pointer to wide text, unless it makes the next type complex.
    let is_complex = |rest: &str| rest.starts_with(['e', 'f', 'd', 'g']);
    format.split(':').step_by(2).any(|types| {
        types.contains(['O', 'P', 'X', 'z', '&']) || !types.split('Z').skip(1).all(is_complex)
    })
}

impl Buffer {
    /// Runs `work`, without the GIL if these bytes are many.
    pub(crate) fn process<T: Ungil>(&self, py: Python<'_>, work: impl Ungil + FnOnce() -> T) -> T {
        if self.len() < LONG_INPUT_LEN {
            work()
        } else {
            py.detach(work)
        }
    }

    /// As `process`, for work that decodes these bytes as one message.
    pub(crate) fn decode<T: Send>(
        &self,
        py: Python<'_>,
        config: &Config,
        work: impl Send + FnOnce() -> Result<T, Error>,
    ) -> PyResult<T> {
        if self.len() >= memory::UNTESTED_INPUT_LEN {
            memory::ensure_room()?;
        }
        let outcome = self.process(py, work);
        outcome.map_err(|error| explained(config, error))
    }

    /// Gives `pack` this message and a buffer, and returns what it wrote.
    pub(crate) fn pack<'py>(
        &self,
        py: Python<'py>,
        mut pack: impl Send + FnMut(&[u8], &mut [u8]) -> Result<usize, Error>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        // Most messages fit this, and one that is over the limit is refused before any allocation.
        let mut wire = [0; 512];
        match pack(self, &mut wire) {
            Err(Error::BufferTooShort { needed, .. }) => {
                // The result needs room too, and once the message is packed it must be sent.
                let mut wire = memory::with_capacity(needed)?;
                std::hint::black_box(memory::with_capacity(needed)?);
                wire.resize(needed, 0);
                let len = self.process(py, || pack(self, &mut wire));
                memory::to_python(py, &wire[..len.or_raise()?])
            }
            len => memory::to_python(py, &wire[..len.or_raise()?]),
        }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
