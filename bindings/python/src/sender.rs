//! The sending end of a stream.

use pyo3::{prelude::*, types::PyBytes};

use crate::{
    buffer::Buffer,
    config::{self, AnyModel, Options},
    error::{Raise, explained},
    lock::Lock,
    stats::Stats,
};

/// The sending end of one direction of a stream.
///
/// All that it returns must reach the Receiver, in order. See `huffwire.Options` for the options.
#[pyclass(module = "huffwire", frozen)]
pub(crate) struct Sender(Lock<huffwire::Sender>);

#[pymethods]
impl Sender {
    #[new]
    #[pyo3(signature = (model = None, **options))]
    fn new(model: Option<AnyModel>, options: Option<&Options<'_>>) -> PyResult<Self> {
        let config = config::with(model, options)?;
        Ok(Self(Lock::new(huffwire::Sender::new(&config))))
    }

    /// Returns all the bytes that the receiver needs to deliver `message`.
    fn pack<'py>(&self, py: Python<'py>, message: Buffer) -> PyResult<Bound<'py, PyBytes>> {
        let sender = &mut *self.0.get(py)?;
        message.pack(py, |message, wire| sender.pack(message, wire))
    }

    /// As `pack`, but sends the bytes as they are and keeps them out of the model, so that no size
    /// reveals anything of a secret in them but its length.
    fn pack_stored<'py>(&self, py: Python<'py>, message: Buffer) -> PyResult<Bound<'py, PyBytes>> {
        let sender = &mut *self.0.get(py)?;
        message.pack(py, |message, wire| sender.pack_stored(message, wire))
    }

    /// Makes the next message return both ends to their starting state.
    fn reset(&self, py: Python<'_>) -> PyResult<()> {
        self.0.get(py)?.reset();
        Ok(())
    }

    /// Saves this sender, so that `restore` can carry on with a receiver that notices nothing.
    ///
    /// A snapshot holds recent messages, compressed but not encrypted. Guard it as you would them.
    fn snapshot(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let sender = &*self.0.get(py)?;
        py.detach(|| sender.snapshot()).or_raise()
    }

    /// The sender that made `snapshot`. The model, `check` and `announce` must be as they were.
    /// For the default model, call `restore(snapshot)`.
    #[staticmethod]
    #[pyo3(signature = (model = None, snapshot = None, **options))]
    fn restore(
        py: Python<'_>,
        model: Option<&Bound<'_, PyAny>>,
        snapshot: Option<Buffer>,
        options: Option<&Options<'_>>,
    ) -> PyResult<Self> {
        let (config, snapshot) = config::with_snapshot(model, snapshot, options)?;
        let sender = py.detach(|| huffwire::Sender::restore(&config, &snapshot));
        let sender = sender.map_err(|error| explained(&config, error))?;
        Ok(Self(Lock::new(sender)))
    }

    /// Shrinks an idle sender to about the size of its snapshot. The next message wakes it.
    fn park(&self, py: Python<'_>) -> PyResult<()> {
        let sender = &mut *self.0.get(py)?;
        py.detach(|| sender.park());
        Ok(())
    }

    /// What has been sent so far.
    #[getter]
    fn stats(&self, py: Python<'_>) -> PyResult<Stats> {
        Ok(self.0.get(py)?.stats().into())
    }
}
