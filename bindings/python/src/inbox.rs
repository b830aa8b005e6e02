//! Many messages from one call, for the core's ends, which give one at a time.

use pyo3::{exceptions::PyValueError, prelude::*, types::PyBytes};

use crate::{
    buffer::{Buffer, LONG_INPUT_LEN},
    config::option,
    error::Raise,
};

pub(crate) type Messages<'py> = Vec<Bound<'py, PyBytes>>;

/// The argument `max_messages`.
pub(crate) struct MaxMessages(usize);

impl FromPyObject<'_, '_> for MaxMessages {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        option(&object, "max_messages", "1 or more", |most| {
            (most > 0).then_some(Self(most))
        })
    }
}

/// An end that reads a stream, and stays failed after an error.
pub(crate) trait Unpack: Send {
    fn unpack(&mut self, input: &mut &[u8]) -> Result<Option<&[u8]>, huffwire::Error>;
}

/// An end, and the input that `max_messages` has kept from it.
pub(crate) struct Inbox<T> {
    pub(crate) end: T,
    kept: Vec<u8>,
    /// How much of `kept` has been read since.
    read_len: usize,
}

impl<T: Unpack> Inbox<T> {
    pub(crate) fn new(end: T) -> Self {
        Self {
            end,
            kept: Vec::new(),
            read_len: 0,
        }
    }

    pub(crate) fn unpack<'py>(
        &mut self,
        py: Python<'py>,
        data: &Buffer,
        max_messages: Option<MaxMessages>,
    ) -> PyResult<Messages<'py>> {
        let max_messages = max_messages.map_or(usize::MAX, |most| most.0);
        if self.kept.is_empty() {
            let mut input = &data[..];
            let messages = read(py, &mut self.end, &mut input, max_messages)?;
            self.kept.extend(input);
            return Ok(messages);
        }

        // Moving the rest only once half has been read keeps the whole cost linear.
        if self.read_len > self.kept.len() / 2 {
            self.kept.drain(..std::mem::take(&mut self.read_len));
        }
        self.kept.extend(&data[..]);
        let mut input = &self.kept[self.read_len..];
        let messages = read(py, &mut self.end, &mut input, max_messages);
        self.read_len = self.kept.len() - input.len();
        if input.is_empty() || messages.is_err() {
            (self.kept, self.read_len) = (Vec::new(), 0);
        }
        messages
    }

    /// The end, for a call that would pass over any input that is kept.
    pub(crate) fn caught_up(&mut self) -> PyResult<&mut T> {
        if !self.kept.is_empty() {
            return Err(PyValueError::new_err(
                "max_messages has left input unread; call unpack(b'') until it returns no message",
            ));
        }
        Ok(&mut self.end)
    }
}

/// Takes up to `max_messages` from the front of `input`.
fn read<'py>(
    py: Python<'py>,
    end: &mut impl Unpack,
    input: &mut &[u8],
    max_messages: usize,
) -> PyResult<Messages<'py>> {
    // The start is read with the GIL, so that taking small messages one by one never gives it up.
    let mut messages = Vec::new();
    let (mut start, rest) = input.split_at(input.len().min(LONG_INPUT_LEN));
    let mut outcome = deliver(end, &mut start, max_messages, |message| {
        messages.push(PyBytes::new(py, message));
    });
    *input = &input[input.len() - start.len() - rest.len()..];

    let wanted = max_messages - messages.len();
    if outcome.is_ok() && wanted > 0 && !input.is_empty() {
        let mut copies = Vec::new();
        let keep = |message: &[u8]| copies.push(message.to_vec());
        outcome = py.detach(|| deliver(end, input, wanted, keep));
        messages.extend(copies.into_iter().map(|copy| PyBytes::new(py, &copy)));
    }

    if outcome.is_err() {
        *input = &[];
    }
    // Good messages go first. The end gives its error again at the next call.
    if messages.is_empty() {
        outcome.or_raise()?;
    }
    Ok(messages)
}

fn deliver(
    end: &mut impl Unpack,
    input: &mut &[u8],
    max_messages: usize,
    mut take: impl FnMut(&[u8]),
) -> Result<(), huffwire::Error> {
    for _ in 0..max_messages {
        match end.unpack(input)? {
            Some(message) => take(message),
            None => break,
        }
    }
    Ok(())
}
