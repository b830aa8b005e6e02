//! The sending end of a feed, for `huffwire.aio.Hub` to connect to its sockets.

use huffwire::broadcast;
use pyo3::{prelude::*, types::PyBytes};

use crate::{
    buffer::Buffer,
    config::{self, AnyModel, Options},
    error::Raise,
    lock::Lock,
    memory,
    stats::Stats,
};

#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct Fanout(Lock<broadcast::Fanout>);

/// Says which of a message's frames is a subscriber's.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct Seat(broadcast::Seat);

#[pymethods]
impl Fanout {
    #[new]
    #[pyo3(signature = (model = None, *, public = false, **options))]
    fn new(model: Option<AnyModel>, public: bool, options: Option<&Options<'_>>) -> PyResult<Self> {
        let config = config::with(model, options)?;
        Ok(Self(Lock::new(if public {
            broadcast::Fanout::public(&config)
        } else {
            broadcast::Fanout::new(&config)
        })))
    }

    /// Returns a new subscriber's seat, and the opening that it needs.
    fn join(&self, py: Python<'_>) -> PyResult<(Seat, Vec<u8>)> {
        let (seat, opening) = self.0.get(py)?.join();
        Ok((Seat(seat), opening))
    }

    /// Encodes `message`, and returns the frame for each of `seats`.
    fn publish<'py>(
        &self,
        py: Python<'py>,
        message: Buffer,
        seats: Vec<Bound<'py, Seat>>,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let feed = &mut *self.0.get(py)?;
        let frames = message.process(py, || feed.publish(&message)).or_raise()?;
        let frame = |seat: &Bound<'_, Seat>| memory::to_python(py, frames.get(seat.get().0));
        seats.iter().map(frame).collect()
    }

    /// Returns the end mark.
    fn finish(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        Ok(self.0.get(py)?.finish())
    }

    #[getter]
    fn stats(&self, py: Python<'_>) -> PyResult<Stats> {
        Ok(self.0.get(py)?.stats().into())
    }
}
