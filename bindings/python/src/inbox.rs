//! Many messages from one call, for the core's ends, which give one at a time.

use std::mem;

use huffwire::Config;
use pyo3::{exceptions::PyValueError, prelude::*, types::PyBytes};

use crate::{
    buffer::{Buffer, LONG_INPUT_LEN},
    config::option,
    error::explained,
    memory,
};

/// A call stops once its messages hold this much, so that a few bytes cannot claim all memory.
const MAX_RETURNED_LEN: usize = 64 << 20;

/// Long input raises that limit to so many times its length, so that a recording is read whole.
const MAX_EXPANSION: usize = 64;

/// How many bytes of messages are decoded between two tests for free memory.
const BATCH_LEN: usize = 1 << 20;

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

/// An end, and the input that it has not read yet.
pub(crate) struct Inbox<T> {
    pub(crate) end: T,
    /// The settings of `end`, which its errors name.
    config: Config,
    kept: Vec<u8>,
    /// How much of `kept` has been read since.
    read_len: usize,
    /// How much input has come since the last test for free memory.
    untested_len: usize,
    /// Whether input or a message was dropped for lack of memory, after which nothing may follow.
    has_lost: bool,
}

/// How much more one call may return.
#[derive(Clone, Copy)]
struct Allowance {
    messages: usize,
    len: usize,
}

impl<T: Unpack> Inbox<T> {
    pub(crate) fn new(end: T, config: Config) -> Self {
        Self {
            end,
            config,
            kept: Vec::new(),
            read_len: 0,
            untested_len: 0,
            has_lost: false,
        }
    }

    pub(crate) fn unpack<'py>(
        &mut self,
        py: Python<'py>,
        data: &Buffer,
        max_messages: Option<MaxMessages>,
    ) -> PyResult<Messages<'py>> {
        self.ensure_whole()?;
        let allowance = Allowance {
            messages: max_messages.map_or(usize::MAX, |most| most.0),
            len: MAX_RETURNED_LEN.max(data.len().saturating_mul(MAX_EXPANSION)),
        };
        self.untested_len += data.len();

        let mut messages = Vec::new();
        let outcome = if self.kept.is_empty() {
            let mut input = &data[..];
            let outcome = self.read(py, &mut input, allowance, &mut messages);
            self.keep(input).and(outcome)
        } else {
            self.keep(data)?;
            let kept = mem::take(&mut self.kept);
            let mut input = &kept[mem::take(&mut self.read_len)..];
            let outcome = self.read(py, &mut input, allowance, &mut messages);
            if !input.is_empty() {
                self.read_len = kept.len() - input.len();
                self.kept = kept;
            }
            outcome
        };
        // Good messages go first. The next call meets the error again.
        if messages.is_empty() {
            outcome?;
        }
        Ok(messages)
    }

    pub(crate) fn unread(&self) -> &[u8] {
        &self.kept[self.read_len..]
    }

    /// The end and its settings, for a call that would pass over any input that is kept.
    pub(crate) fn caught_up(&mut self) -> PyResult<(&mut T, &Config)> {
        self.ensure_whole()?;
        if !self.kept.is_empty() {
            return Err(PyValueError::new_err(
                "unpack has left input unread; call unpack(b'') until it returns no message",
            ));
        }
        Ok((&mut self.end, &self.config))
    }

    fn ensure_whole(&self) -> PyResult<()> {
        if self.has_lost {
            return Err(memory::exhausted());
        }
        Ok(())
    }

    fn keep(&mut self, input: &[u8]) -> PyResult<()> {
        // Moving the rest only once half has been read keeps the whole cost linear.
        if self.read_len > self.kept.len() / 2 {
            self.kept.drain(..mem::take(&mut self.read_len));
        }
        memory::reserve(&mut self.kept, input.len()).inspect_err(|_| self.has_lost = true)?;
        self.kept.extend(input);
        Ok(())
    }

    /// Moves messages from the front of `input` to `messages`, a batch at a time.
    fn read<'py>(
        &mut self,
        py: Python<'py>,
        input: &mut &[u8],
        mut allowance: Allowance,
        messages: &mut Messages<'py>,
    ) -> PyResult<()> {
        // The start is read with the GIL, so that taking small messages one by one never gives it up.
        let mut is_start = true;
        loop {
            if self.untested_len >= memory::UNTESTED_INPUT_LEN {
                memory::ensure_room()?;
                self.untested_len = 0;
            }
            let (end, left) = (&mut self.end, &mut allowance);
            let (before, mut is_copied) = (left.len, true);
            let mut deliver = |message: &[u8]| match memory::to_python(py, message) {
                Ok(message) if is_copied => messages.push(message),
                _ => is_copied = false,
            };
            let outcome = if mem::take(&mut is_start) {
                let (mut start, rest) = input.split_at(input.len().min(LONG_INPUT_LEN));
                let outcome = read_batch(end, &mut start, left, deliver);
                *input = &input[input.len() - start.len() - rest.len()..];
                outcome
            } else {
                let mut copies = Vec::new();
                let copy = |message: &[u8]| copies.push(message.to_vec());
                let outcome = py.detach(|| read_batch(end, input, left, copy));
                copies.into_iter().for_each(|copy| deliver(&copy));
                outcome
            };
            self.has_lost = !is_copied;
            self.ensure_whole()?;
            if let Err(error) = outcome {
                *input = &[];
                return Err(explained(&self.config, error));
            }
            if before - allowance.len >= BATCH_LEN || allowance.len == 0 {
                self.untested_len = memory::UNTESTED_INPUT_LEN;
            }
            if input.is_empty() || allowance.messages == 0 || allowance.len == 0 {
                return Ok(());
            }
        }
    }
}

/// Gives `take` messages until the input, the allowance or a batch ends.
fn read_batch(
    end: &mut impl Unpack,
    input: &mut &[u8],
    allowance: &mut Allowance,
    mut take: impl FnMut(&[u8]),
) -> Result<(), huffwire::Error> {
    let floor = allowance.len.saturating_sub(BATCH_LEN);
    while allowance.messages > 0
        && allowance.len > floor
        && let Some(message) = end.unpack(input)?
    {
        take(message);
        allowance.messages -= 1;
        allowance.len = allowance.len.saturating_sub(message.len());
    }
    Ok(())
}
