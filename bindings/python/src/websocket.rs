//! The WebSocket protocol, for `huffwire.websockets` and `huffwire.asgi` to connect to their sockets.

use huffwire::{
    Config, Error,
    websocket::{self, Message},
};
use pyo3::{marker::Ungil, prelude::*, types::PyString};

use crate::{
    buffer::{Buffer, LONG_INPUT_LEN},
    config::{self, AnyModel, Options},
    error::{Exception, Raise},
    lock::Lock,
    memory,
    stats::Stats,
};

/// The settings that an end can use, in order of preference.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct Settings(Vec<Config>);

#[pymethods]
impl Settings {
    #[new]
    #[pyo3(signature = (models, **options))]
    fn new(models: Vec<Option<AnyModel>>, options: Option<&Options<'_>>) -> PyResult<Self> {
        let configs = models.into_iter().map(|model| config::with(model, options));
        configs.collect::<PyResult<_>>().map(Self)
    }

    /// A client's part of the handshake. `limit` is the longest message that it takes.
    fn offer(&self, protocols: Vec<String>, limit: Option<usize>) -> Offer {
        let protocols = protocols.iter().map(String::as_str);
        Offer(websocket::Offer::new(&self.limited(limit), protocols))
    }

    /// A server's part of the handshake.
    fn answer(&self, offered: Vec<Bound<'_, PyString>>, limit: Option<usize>) -> Answer {
        let offered: Vec<_> = offered.iter().map(|name| name.to_string_lossy()).collect();
        let offered = offered.iter().map(AsRef::as_ref);
        Answer(websocket::Answer::new(&self.limited(limit), offered))
    }
}

impl Settings {
    fn limited(&self, limit: Option<usize>) -> Vec<Config> {
        let limit = limit.unwrap_or(usize::MAX);
        let configs = self.0.iter().cloned();
        configs.map(|all| all.max_message_len(limit)).collect()
    }
}

#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct Offer(websocket::Offer);

#[pymethods]
impl Offer {
    #[getter]
    fn subprotocols(&self) -> Vec<String> {
        self.0.subprotocols()
    }

    fn accept(&self, selected: Option<&str>) -> Option<Link> {
        self.0.accept(selected).map(Link::from)
    }
}

#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct Answer(websocket::Answer);

#[pymethods]
impl Answer {
    #[getter]
    fn is_compressed(&self) -> bool {
        self.0.is_compressed()
    }

    #[getter]
    fn protocols(&self) -> Vec<String> {
        self.0.protocols().to_vec()
    }

    fn accept(&self, protocol: Option<&str>) -> (Option<String>, Link) {
        let (selected, connection) = self.0.accept(protocol);
        (selected, connection.into())
    }
}

/// One end of one WebSocket. `Link()` is that of a client that made no offer.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct Link(Lock<State>);

struct State {
    connection: websocket::Connection,
    /// The bytes of plain messages that came in later fragments, which the core does not see.
    sent_later: u64,
    received_later: u64,
    close_code: Option<u16>,
}

#[pymethods]
impl Link {
    #[new]
    #[pyo3(signature = (protocol = None))]
    fn new(protocol: Option<&str>) -> Self {
        websocket::Connection::plain(protocol).into()
    }

    #[pyo3(signature = (message, stored = false))]
    fn pack<'py>(&self, message: Data<'py>, stored: bool) -> PyResult<Bound<'py, PyAny>> {
        self.convert(&message, |connection, message| {
            if stored {
                connection.pack_stored(message)
            } else {
                connection.pack(message)
            }
        })
    }

    fn unpack<'py>(&self, frame: Data<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.convert(&frame, websocket::Connection::unpack)
    }

    fn forward<'py>(
        &self,
        py: Python<'py>,
        delivery: &Delivery,
        backlog: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let state = &mut *self.0.get(py)?;
        let frame = state.connection.forward(&delivery.0, backlog);
        to_python(py, &frame.map_err(|error| state.fail(error))?)
    }

    /// Counts the bytes of a plain message's second or later fragment.
    #[pyo3(signature = (*, sent = 0, received = 0))]
    fn count_fragment(&self, py: Python<'_>, sent: u64, received: u64) -> PyResult<()> {
        let state = &mut *self.0.get(py)?;
        state.sent_later += sent;
        state.received_later += received;
        Ok(())
    }

    /// The code to close with, after a call has raised `huffwire.Error`.
    #[getter]
    fn close_code(&self, py: Python<'_>) -> PyResult<u16> {
        const INTERNAL_ERROR: u16 = 1011;
        Ok(self.0.get(py)?.close_code.unwrap_or(INTERNAL_ERROR))
    }

    #[getter]
    fn protocol(&self, py: Python<'_>) -> PyResult<Option<String>> {
        Ok(self.0.get(py)?.connection.protocol().map(String::from))
    }

    #[getter]
    fn is_compressed(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.0.get(py)?.connection.config().is_some())
    }

    #[getter]
    fn sent(&self, py: Python<'_>) -> PyResult<Stats> {
        let state = self.0.get(py)?;
        Ok(with_more(state.connection.sent(), state.sent_later))
    }

    #[getter]
    fn received(&self, py: Python<'_>) -> PyResult<Stats> {
        let state = self.0.get(py)?;
        Ok(with_more(state.connection.received(), state.received_later))
    }
}

impl Link {
    fn convert<'a, 'py>(
        &self,
        data: &'a Data<'py>,
        work: impl Send + FnOnce(&mut websocket::Connection, Message<'a>) -> Result<Message<'a>, Error>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, message) = (data.0.py(), data.message()?);
        let state = &mut *self.0.get(py)?;
        let connection = &mut state.connection;
        if connection.config().is_none() {
            work(connection, message).map_err(|error| state.fail(error))?;
            return Ok(data.0.clone());
        }
        let converted = process(py, message, |message| work(connection, message));
        to_python(py, &converted.map_err(|error| state.fail(error))?)
    }
}

impl From<websocket::Connection> for Link {
    fn from(connection: websocket::Connection) -> Self {
        Self(Lock::new(State {
            connection,
            sent_later: 0,
            received_later: 0,
            close_code: None,
        }))
    }
}

impl State {
    fn fail(&mut self, error: Error) -> PyErr {
        self.close_code = Some(self.connection.close_code(error));
        error.into_exception()
    }
}

/// Topics, whose sockets are numbers.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct TopicTable(Lock<websocket::Topics>);

/// A topic's message for one socket.
#[pyclass(module = "huffwire._native", frozen)]
pub(crate) struct Delivery(websocket::Delivery);

#[pymethods]
impl TopicTable {
    #[new]
    fn new() -> Self {
        Self(Lock::new(websocket::Topics::new()))
    }

    fn subscribe(&self, py: Python<'_>, topic: &str, socket: u64, link: &Link) -> PyResult<()> {
        let (mut topics, mut state) = (self.0.get(py)?, link.0.get(py)?);
        let outcome = topics.subscribe(topic, socket, state.connection.config());
        outcome.map_err(|error| state.fail(error))
    }

    fn unsubscribe(&self, py: Python<'_>, topic: &str, socket: u64) -> PyResult<()> {
        self.0.get(py)?.unsubscribe(topic, socket);
        Ok(())
    }

    fn remove(&self, py: Python<'_>, socket: u64) -> PyResult<()> {
        self.0.get(py)?.remove(socket);
        Ok(())
    }

    fn subscribers(&self, py: Python<'_>, topic: &str) -> PyResult<usize> {
        Ok(self.0.get(py)?.subscribers(topic))
    }

    fn publish(&self, topic: &str, message: Data<'_>) -> PyResult<Vec<(u64, Delivery)>> {
        let (py, message) = (message.0.py(), message.message()?);
        let topics = &mut *self.0.get(py)?;
        let all = process(py, message, |message| topics.publish(topic, message)).or_raise()?;
        Ok((all.into_iter().map(|(to, what)| (to, Delivery(what)))).collect())
    }
}

/// The longest WebSocket message that can carry a message of `len` bytes.
#[pyfunction]
pub(crate) fn max_frame_len(len: usize) -> usize {
    websocket::max_frame_len(len)
}

/// A message as it was given, and its bytes unless it is a `str`.
struct Data<'py>(Bound<'py, PyAny>, Option<Buffer>);

impl<'py> FromPyObject<'_, 'py> for Data<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let bytes = (!object.is_instance_of::<PyString>()).then(|| object.extract());
        Ok(Self(object.to_owned(), bytes.transpose()?))
    }
}

impl Data<'_> {
    fn message(&self) -> PyResult<Message<'_>> {
        match &self.1 {
            Some(bytes) => Ok(Message::from(&**bytes)),
            None => self.0.cast::<PyString>()?.to_str().map(Message::from),
        }
    }
}

fn to_python<'py>(py: Python<'py>, message: &Message<'_>) -> PyResult<Bound<'py, PyAny>> {
    match message {
        Message::Text(text) => PyString::from_bytes(py, text.as_bytes()).map(Bound::into_any),
        Message::Binary(bytes) => memory::to_python(py, bytes).map(Bound::into_any),
    }
}

/// Runs `work`, without the GIL if `message` is long.
fn process<'a, T: Ungil>(
    py: Python<'_>,
    message: Message<'a>,
    work: impl Send + FnOnce(Message<'a>) -> T,
) -> T {
    if message.as_bytes().len() < LONG_INPUT_LEN {
        work(message)
    } else {
        py.detach(|| work(message))
    }
}

fn with_more(mut stats: huffwire::Stats, len: u64) -> Stats {
    stats.plain_bytes += len;
    stats.wire_bytes += len;
    stats.into()
}
