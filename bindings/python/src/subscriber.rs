//! The receiving end of a feed.

use huffwire::broadcast;
use pyo3::{prelude::*, types::PyBytes};

use crate::{
    buffer::Buffer,
    config::{self, AnyModel, Options},
    error::explained,
    inbox::{Inbox, MaxMessages, Messages, Unpack},
    lock::Lock,
    memory,
    stats::Stats,
};

/// The receiving end of a feed that a Rust `Publisher` or `Hub` encodes once for all subscribers.
///
/// It belongs to one connection, and after a `huffwire.Error` it raises that error for good. If it
/// falls behind and misses messages, that is the error "Gap", unless `allow_gaps` is true.
#[pyclass(module = "huffwire", frozen)]
pub(crate) struct Subscriber(Lock<Inbox<broadcast::Subscriber>>);

#[pymethods]
impl Subscriber {
    #[new]
    #[pyo3(signature = (model = None, *, allow_gaps = false, **options))]
    fn new(
        model: Option<AnyModel>,
        allow_gaps: bool,
        options: Option<&Options<'_>>,
    ) -> PyResult<Self> {
        let config = config::with(model, options)?;
        let mut subscriber = broadcast::Subscriber::new(&config);
        if allow_gaps {
            subscriber = subscriber.allow_gaps();
        }
        Ok(Self(Lock::new(Inbox::new(subscriber, config))))
    }

    /// Takes the next bytes of the feed, as `Receiver.unpack` takes those of a stream.
    #[pyo3(signature = (data, max_messages = None))]
    fn unpack<'py>(
        &self,
        py: Python<'py>,
        data: Buffer,
        max_messages: Option<MaxMessages>,
    ) -> PyResult<Messages<'py>> {
        self.0.get(py)?.unpack(py, &data, max_messages)
    }

    /// Returns the one message in `frame`, or None if it is an opening or the end mark, for
    /// transports that keep messages apart, as WebSocket does. A frame with less or more is an error.
    fn unpack_frame<'py>(
        &self,
        py: Python<'py>,
        frame: Buffer,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let mut inbox = self.0.get(py)?;
        let (subscriber, config) = inbox.caught_up()?;
        let message = frame.decode(py, config, || subscriber.unpack_frame(&frame))?;
        message
            .map(|bytes| memory::to_python(py, bytes))
            .transpose()
    }

    /// Says that the input has ended. Raises if that was ahead of the feed's end mark, or after a
    /// fault.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        let mut inbox = self.0.get(py)?;
        let (subscriber, config) = inbox.caught_up()?;
        subscriber
            .finish()
            .map_err(|error| explained(config, error))
    }

    /// Whether the feed's end mark has come.
    #[getter]
    fn has_ended(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.0.get(py)?.end.has_ended())
    }

    /// Whether part of a message or of an opening has been read and the rest has not.
    #[getter]
    fn is_mid_message(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.0.get(py)?.end.is_mid_message())
    }

    /// How many messages were skipped because this subscriber fell behind, in all. To learn where
    /// a gap lies, take messages one at a time: it has grown by the first message after the gap.
    #[getter]
    fn missed(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.0.get(py)?.end.missed())
    }

    /// The number in the whole feed of the next message, counting from 0.
    #[getter]
    fn position(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.0.get(py)?.end.position())
    }

    /// What has been delivered so far. `wire_bytes` includes openings.
    #[getter]
    fn stats(&self, py: Python<'_>) -> PyResult<Stats> {
        Ok(self.0.get(py)?.end.stats().into())
    }
}

impl Unpack for broadcast::Subscriber {
    fn unpack(&mut self, input: &mut &[u8]) -> Result<Option<&[u8]>, huffwire::Error> {
        self.unpack(input)
    }
}
