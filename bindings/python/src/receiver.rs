//! The receiving end of a stream.

use pyo3::{prelude::*, types::PyBytes};

use crate::{
    buffer::Buffer,
    config::{self, AnyModel, Options},
    error::{Raise, explained},
    inbox::{Inbox, MaxMessages, Messages, Unpack},
    lock::Lock,
    memory,
    stats::Stats,
};

/// The receiving end of one direction of a stream.
///
/// After a `huffwire.Error` it raises that error for good. See `huffwire.Options` for the options.
#[pyclass(module = "huffwire", frozen)]
pub(crate) struct Receiver(Lock<Inbox<huffwire::Receiver>>);

#[pymethods]
impl Receiver {
    #[new]
    #[pyo3(signature = (model = None, **options))]
    fn new(model: Option<AnyModel>, options: Option<&Options<'_>>) -> PyResult<Self> {
        let config = config::with(model, options)?;
        let receiver = huffwire::Receiver::new(&config);
        Ok(Self(Lock::new(Inbox::new(receiver, config))))
    }

    /// Takes the next bytes of the stream, cut anywhere, and returns the messages that they complete.
    ///
    /// Good messages ahead of a fault are returned first, and the next call raises it. A call
    /// stops after `max_messages`, or once its messages hold 64 MiB and 64 times the length of
    /// `data`. The rest is then kept as `unread`, and the next call goes on with it.
    #[pyo3(signature = (data, max_messages = None))]
    fn unpack<'py>(
        &self,
        py: Python<'py>,
        data: Buffer,
        max_messages: Option<MaxMessages>,
    ) -> PyResult<Messages<'py>> {
        self.0.get(py)?.unpack(py, &data, max_messages)
    }

    /// Returns the one message in `frame`, for transports that keep messages apart, as WebSocket
    /// does. A frame with less or more is an error.
    fn unpack_frame<'py>(&self, py: Python<'py>, frame: Buffer) -> PyResult<Bound<'py, PyBytes>> {
        let mut inbox = self.0.get(py)?;
        let (receiver, config) = inbox.caught_up()?;
        let message = frame.decode(py, config, || receiver.unpack_frame(&frame))?;
        memory::to_python(py, message)
    }

    /// Says that the input has ended. Raises if that was inside a message, or after a fault.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        let mut inbox = self.0.get(py)?;
        let (receiver, config) = inbox.caught_up()?;
        receiver.finish().map_err(|error| explained(config, error))
    }

    /// Saves this receiver between two messages, so that `restore` can carry on with the next.
    /// It leaves out what is `unread`: give that to the restored receiver, or have it sent again.
    ///
    /// A snapshot holds recent messages, compressed but not encrypted. Guard it as you would them.
    fn snapshot(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let receiver = &self.0.get(py)?.end;
        py.detach(|| receiver.snapshot()).or_raise()
    }

    /// The input that `unpack` has kept for its next call.
    #[getter]
    fn unread<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        memory::to_python(py, self.0.get(py)?.unread())
    }

    /// The receiver that made `snapshot`. The model, `check` and `announce` must be as they were.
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
        let receiver = py.detach(|| huffwire::Receiver::restore(&config, &snapshot));
        let receiver = receiver.map_err(|error| explained(&config, error))?;
        Ok(Self(Lock::new(Inbox::new(receiver, config))))
    }

    /// Shrinks an idle receiver to about the size of its snapshot. The next byte wakes it. Inside a
    /// message this does nothing.
    fn park(&self, py: Python<'_>) -> PyResult<()> {
        let receiver = &mut self.0.get(py)?.end;
        py.detach(|| receiver.park());
        Ok(())
    }

    /// Whether part of a message has been read and the rest has not. A damaged stream can leave a
    /// receiver waiting like this, so it is the time to apply a timeout.
    #[getter]
    fn is_mid_message(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.0.get(py)?.end.is_mid_message())
    }

    /// What has been delivered so far.
    #[getter]
    fn stats(&self, py: Python<'_>) -> PyResult<Stats> {
        Ok(self.0.get(py)?.end.stats().into())
    }
}

impl Unpack for huffwire::Receiver {
    fn unpack(&mut self, input: &mut &[u8]) -> Result<Option<&[u8]>, huffwire::Error> {
        self.unpack(input)
    }
}
