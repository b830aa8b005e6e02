//! Packets that stand alone.

use pyo3::{prelude::*, types::PyBytes};

use crate::{
    buffer::Buffer,
    config::{self, AnyModel, Options},
    lock::Lock,
    memory,
    stats::Stats,
};

/// Both ends of a link that loses, reorders or damages packets.
///
/// Nothing is learnt from packet to packet, so to be of use the model needs a preset.
#[pyclass(module = "huffwire", frozen)]
pub(crate) struct Datagram(Lock<huffwire::Datagram>, huffwire::Config);

#[pymethods]
impl Datagram {
    #[new]
    #[pyo3(signature = (model = None, **options))]
    fn new(model: Option<AnyModel>, options: Option<&Options<'_>>) -> PyResult<Self> {
        let config = config::with(model, options)?;
        Ok(Self(Lock::new(huffwire::Datagram::new(&config)), config))
    }

    /// Returns `message` as one packet.
    fn pack<'py>(&self, py: Python<'py>, message: Buffer) -> PyResult<Bound<'py, PyBytes>> {
        let link = &mut *self.0.get(py)?;
        message.pack(py, |message, packet| link.pack(message, packet))
    }

    /// As `pack`, but sends the bytes as they are, so that the packet's size reveals nothing of a
    /// secret in it but its length.
    fn pack_stored<'py>(&self, py: Python<'py>, message: Buffer) -> PyResult<Bound<'py, PyBytes>> {
        let link = &mut *self.0.get(py)?;
        message.pack(py, |message, packet| link.pack_stored(message, packet))
    }

    /// Returns the message in `packet`. An error costs this packet alone.
    fn unpack<'py>(&self, py: Python<'py>, packet: Buffer) -> PyResult<Bound<'py, PyBytes>> {
        let link = &mut *self.0.get(py)?;
        memory::to_python(py, packet.decode(py, &self.1, || link.unpack(&packet))?)
    }

    /// The packets written so far.
    #[getter]
    fn sent(&self, py: Python<'_>) -> PyResult<Stats> {
        Ok(self.0.get(py)?.sent().into())
    }

    /// The packets delivered so far. Bad ones are not counted.
    #[getter]
    fn received(&self, py: Python<'_>) -> PyResult<Stats> {
        Ok(self.0.get(py)?.received().into())
    }
}
