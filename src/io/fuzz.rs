//! The adapters under any order of calls, on a transport that is as awkward as it may be.

use alloc::{collections::VecDeque, vec, vec::Vec};
use std::io::{ErrorKind, Read, Result, Write};

use super::{Duplex, Reader};
use crate::{Check, Config, Model};

/// Runs the case that `data` describes, and panics if an adapter breaks a promise.
pub fn fuzz(data: &[u8]) {
    let mut dice = Dice::new(data);
    let models: Vec<Model> = Model::examples().collect();
    let check = dice.pick(&[Check::Bits32, Check::Bits16, Check::Bits8, Check::None]);
    let config = Config::new()
        .model(dice.pick(&models))
        .check(check)
        .announce(dice.pick(&[false, true]))
        .max_message_len(dice.pick(&[1 << 20, 0, 1, 7, 300, 1 << 14]));
    let calls = dice.pick(CALLS);

    let (plain, mut wire) = converse(&config, calls, data, &mut dice);

    let cut = dice.below(wire.len());
    let (delivered, outcome) = read_all(&wire[..cut], &config);
    assert!(plain.starts_with(&delivered));
    assert_eq!(outcome, Err(ErrorKind::UnexpectedEof));

    wire[cut] ^= 1 << dice.below(8);
    let (delivered, outcome) = read_all(&wire, &config);
    if check == Check::Bits32 {
        assert!(plain.starts_with(&delivered));
        assert!(outcome.is_err() || delivered == plain);
    }

    let (_, outcome) = read_all(data, &config);
    assert!(matches!(
        outcome,
        Ok(()) | Err(ErrorKind::InvalidData | ErrorKind::UnexpectedEof)
    ));
}

/// Writes `data` to a loop and reads it back. Returns what was written, and its wire bytes.
fn converse(config: &Config, calls: Calls, data: &[u8], dice: &mut Dice) -> (Vec<u8>, Vec<u8>) {
    let mut link = Duplex::new(Loop::new(data), config);
    let (mut written, mut read) = (0, Vec::new());
    // A call that stalls is given up, as a cancelled future is, and some other call follows it.
    for _ in 0..data.len().min(200) {
        if dice.below(3) > 0 {
            let rest = &data[written..];
            let len = dice.len().min(rest.len());
            written += unless_stalled((calls.write)(&mut link, &rest[..len])).unwrap_or(0);
        } else if unless_stalled((calls.flush)(&mut link)).is_some() {
            read_up_to(written, &mut link, calls, &mut read, dice);
        }
    }
    for _ in 0..2 {
        while unless_stalled((calls.end)(&mut link)).is_none() {
            unless_stalled((calls.flush)(&mut link));
        }
    }
    assert_eq!((calls.write)(&mut link, b"").unwrap(), 0);
    let refusal = (calls.write)(&mut link, b"late").unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::BrokenPipe);

    read_up_to(written, &mut link, calls, &mut read, dice);
    assert_eq!(read, data[..written]);
    let mut last_reads = core::iter::repeat_with(|| (calls.read)(&mut link, &mut [0]));
    assert_eq!(last_reads.find_map(unless_stalled), Some(0));
    (read, link.into_inner().wire)
}

fn read_up_to(len: usize, link: &mut Link, calls: Calls, read: &mut Vec<u8>, dice: &mut Dice) {
    while read.len() < len {
        let mut buffer = vec![0; 1 + dice.len()];
        if let Some(len) = unless_stalled((calls.read)(link, &mut buffer)) {
            assert_ne!(len, 0, "the stream ended early");
            read.extend(&buffer[..len]);
        }
    }
}

fn read_all(wire: &[u8], config: &Config) -> (Vec<u8>, core::result::Result<(), ErrorKind>) {
    let (mut reader, mut plain) = (Reader::new(wire, config), Vec::new());
    let outcome = reader.read_to_end(&mut plain).map(drop);
    let outcome = outcome.map_err(|error| error.kind());
    let again = reader.read(&mut [0]).map_err(|error| error.kind());
    assert_eq!(again, outcome.map(|()| 0));
    (plain, outcome)
}

fn unless_stalled<T>(outcome: Result<T>) -> Option<T> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::WouldBlock => None,
        outcome => Some(outcome.unwrap()),
    }
}

type Link = Duplex<Loop>;

/// One family of traits. `Pending` shows as `WouldBlock`.
#[derive(Clone, Copy)]
struct Calls {
    write: fn(&mut Link, &[u8]) -> Result<usize>,
    flush: fn(&mut Link) -> Result<()>,
    end: fn(&mut Link) -> Result<()>,
    read: fn(&mut Link, &mut [u8]) -> Result<usize>,
}

const CALLS: &[Calls] = &[
    Calls {
        write: Link::write,
        flush: Link::flush,
        end: Link::finish,
        read: Link::read,
    },
    #[cfg(feature = "tokio")]
    polled::CALLS,
];

/// A transport that reads back what has been flushed to it, in short counts and with stalls.
struct Loop {
    dice: Dice,
    wire: Vec<u8>,
    flushed_len: usize,
    read_len: usize,
    has_stalled: bool,
}

impl Loop {
    fn new(data: &[u8]) -> Self {
        Self {
            dice: Dice::new(data),
            wire: Vec::new(),
            flushed_len: 0,
            read_len: 0,
            has_stalled: false,
        }
    }

    /// Never stalls twice running, so that every case ends.
    fn maybe_stall(&mut self) -> Result<()> {
        self.has_stalled = !self.has_stalled && self.dice.below(3) == 0;
        if self.has_stalled {
            return Err(ErrorKind::WouldBlock.into());
        }
        Ok(())
    }
}

impl Write for Loop {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        self.maybe_stall()?;
        let len = bytes.len().min(1 + self.dice.len());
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
        let len = unread.len().min(buffer.len()).min(1 + self.dice.len());
        buffer[..len].copy_from_slice(&unread[..len]);
        self.maybe_stall()?;
        self.read_len += len;
        Ok(len)
    }
}

/// Choices taken from the fuzzer's bytes, round and round.
struct Dice(VecDeque<u8>);

impl Dice {
    fn new(data: &[u8]) -> Self {
        Self(data.iter().copied().chain([1]).collect())
    }

    fn below(&mut self, bound: usize) -> usize {
        let mut roll = 0;
        for _ in 0..=bound.ilog2() / 8 {
            roll = roll << 8 | usize::from(self.0[0]);
            self.0.rotate_left(1);
        }
        roll % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Mostly tiny, now and then longer than a message.
    fn len(&mut self) -> usize {
        let bound = self.pick(&[1, 3, 20, 200, 40_000]);
        self.below(bound)
    }
}

#[cfg(feature = "tokio")]
mod polled {
    use core::{
        pin::Pin,
        task::{Context, Poll, Waker},
    };
    use std::io::{ErrorKind, Read, Result, Write};

    use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

    use super::{Calls, Loop, unless_stalled};

    pub(super) const CALLS: Calls = Calls {
        write: |link, bytes| once(|cx| Pin::new(link).poll_write(cx, bytes)),
        flush: |link| once(|cx| Pin::new(link).poll_flush(cx)),
        end: |link| once(|cx| Pin::new(link).poll_shutdown(cx)),
        read: |link, buffer| {
            let mut buffer = ReadBuf::new(buffer);
            once(|cx| Pin::new(link).poll_read(cx, &mut buffer))?;
            Ok(buffer.filled().len())
        },
    };

    fn once<T>(poll: impl FnOnce(&mut Context<'_>) -> Poll<Result<T>>) -> Result<T> {
        match poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(outcome) => outcome,
            Poll::Pending => Err(ErrorKind::WouldBlock.into()),
        }
    }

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_adapters_keep_their_promises_in_seeded_cases() {
        for seed in 0..400 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let len = rng.usize(..if seed % 40 == 0 { 50_000 } else { 400 });
            let highest = rng.u8(..);
            let data: Vec<u8> = (0..len).map(|_| rng.u8(..=highest)).collect();
            std::println!("seed {seed}");
            fuzz(&data);
        }
    }
}
