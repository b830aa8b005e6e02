//! Bytes that come from Python and go back to it.

use std::ops::Deref;

use huffwire::Error;
use pyo3::{
    intern,
    marker::Ungil,
    prelude::*,
    pybacked::PyBackedBytes,
    types::{PyBytes, PyMemoryView},
};

use crate::error::Raise;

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
        let copy = PyMemoryView::from(&object)?.call_method0(intern!(object.py(), "tobytes"))?;
        Ok(Self(copy.cast_into::<PyBytes>()?.into()))
    }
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
                let mut wire = vec![0; needed];
                let len = self.process(py, || pack(self, &mut wire));
                Ok(PyBytes::new(py, &wire[..len.or_raise()?]))
            }
            len => Ok(PyBytes::new(py, &wire[..len.or_raise()?])),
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
