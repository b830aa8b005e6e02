//! A transport that is as awkward as the I/O traits allow.

use std::{
    collections::VecDeque,
    io::{ErrorKind, Read, Result, Write},
};

/// A transport that reads back what has been flushed to it, in short counts and with stalls.
pub(crate) struct Loop {
    wheel: Wheel,
    pub(crate) wire: Vec<u8>,
    flushed_len: usize,
    read_len: usize,
    has_stalled: bool,
}

impl Loop {
    pub(crate) fn new(data: &[u8]) -> Self {
        Self {
            wheel: Wheel::new(data),
            wire: Vec::new(),
            flushed_len: 0,
            read_len: 0,
            has_stalled: false,
        }
    }

    /// Never stalls twice running, so that every case ends.
    fn maybe_stall(&mut self) -> Result<()> {
        self.has_stalled = !self.has_stalled && self.wheel.below(3) == 0;
        if self.has_stalled {
            return Err(ErrorKind::WouldBlock.into());
        }
        Ok(())
    }
}

impl Write for Loop {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        self.maybe_stall()?;
        let len = bytes.len().min(1 + self.wheel.len());
        self.wire.write(&bytes[..len])
    }

    fn flush(&mut self) -> Result<()> {
        self.maybe_stall()?;
        self.flushed_len = self.wire.len();
        Ok(())
    }
}

impl Read for Loop {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let unread = &self.wire[self.read_len..self.flushed_len];
        assert!(!unread.is_empty(), "a socket would wait here for ever");
        let len = unread.len().min(buffer.len()).min(1 + self.wheel.len());
        buffer[..len].copy_from_slice(&unread[..len]);
        self.maybe_stall()?;
        self.read_len += len;
        Ok(len)
    }
}

pub(crate) fn unless_stalled<T>(outcome: Result<T>) -> Option<T> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::WouldBlock => None,
        outcome => Some(outcome.unwrap()),
    }
}

/// Choices taken from the fuzzer's bytes, round and round: a long case needs more than it has bytes.
pub(crate) struct Wheel(VecDeque<u8>);

impl Wheel {
    pub(crate) fn new(data: &[u8]) -> Self {
        Self(data.iter().copied().chain([1]).collect())
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        let mut roll = 0;
        for _ in 0..=bound.ilog2() / 8 {
            roll = roll << 8 | usize::from(self.0[0]);
            self.0.rotate_left(1);
        }
        roll % bound
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Mostly tiny, now and then longer than a message.
    pub(crate) fn len(&mut self) -> usize {
        let bound = self.pick(&[1, 3, 20, 200, 40_000]);
        self.below(bound)
    }
}

mod polled {
    use std::{
        io::{Read, Result, Write},
        pin::Pin,
        task::{Context, Poll},
    };

    use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

    use super::{Loop, unless_stalled};

    fn pending_if_stalled<T>(outcome: Result<T>) -> Poll<Result<T>> {
        unless_stalled(outcome).map_or(Poll::Pending, |value| Poll::Ready(Ok(value)))
    }

    impl AsyncWrite for Loop {
        fn poll_write(
            mut self: Pin<&mut Self>,
            _: &mut Context<'_>,
            bytes: &[u8],
        ) -> Poll<Result<usize>> {
            pending_if_stalled(self.write(bytes))
        }

        fn poll_flush(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<()>> {
            pending_if_stalled(self.flush())
        }

        fn poll_shutdown(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<()>> {
            pending_if_stalled(self.maybe_stall())
        }
    }

    impl AsyncRead for Loop {
        fn poll_read(
            mut self: Pin<&mut Self>,
            _: &mut Context<'_>,
            buffer: &mut ReadBuf<'_>,
        ) -> Poll<Result<()>> {
            let read = self.read(buffer.initialize_unfilled());
            pending_if_stalled(read.map(|len| buffer.advance(len)))
        }
    }
}
