//! The byte-stream adapters keep their promises under any order of calls.

use std::io::{ErrorKind, Read, Result, Write};

use huffwire::{
    Check, Config, Model,
    io::{Duplex, Reader},
};

use crate::transport::{Loop, Wheel, unless_stalled};

pub(crate) fn check(model: &Model, data: &[u8]) {
    let mut wheel = Wheel::new(data);
    let check = wheel.pick(&[Check::Bits32, Check::Bits16, Check::Bits8, Check::None]);
    let config = Config::new()
        .model(model.clone())
        .check(check)
        .announce(wheel.pick(&[false, true]))
        .max_message_len(wheel.pick(&[1 << 20, 0, 1, 7, 300, 1 << 14]));
    let calls = wheel.pick(CALLS);

    let (plain, mut wire) = converse(&config, calls, data, &mut wheel);

    let cut = wheel.below(wire.len());
    let (delivered, outcome) = read_all(&wire[..cut], &config);
    assert!(plain.starts_with(&delivered));
    assert_eq!(outcome, Err(ErrorKind::UnexpectedEof));

    wire[cut] ^= 1 << wheel.below(8);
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
fn converse(config: &Config, calls: Calls, data: &[u8], wheel: &mut Wheel) -> (Vec<u8>, Vec<u8>) {
    let mut link = Duplex::new(Loop::new(data), config);
    let (mut written, mut read) = (0, Vec::new());
    // A call that stalls is given up, as a cancelled future is, and some other call follows it.
    for _ in 0..data.len().min(200) {
        if wheel.below(3) > 0 {
            let rest = &data[written..];
            let len = wheel.len().min(rest.len());
            written += unless_stalled((calls.write)(&mut link, &rest[..len])).unwrap_or(0);
        } else if unless_stalled((calls.flush)(&mut link)).is_some() {
            read_up_to(written, &mut link, calls, &mut read, wheel);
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

    read_up_to(written, &mut link, calls, &mut read, wheel);
    assert_eq!(read, data[..written]);
    let mut last_reads = std::iter::repeat_with(|| (calls.read)(&mut link, &mut [0]));
    assert_eq!(last_reads.find_map(unless_stalled), Some(0));
    (read, link.into_inner().wire)
}

fn read_up_to(len: usize, link: &mut Link, calls: Calls, read: &mut Vec<u8>, wheel: &mut Wheel) {
    while read.len() < len {
        let mut buffer = vec![0; 1 + wheel.len()];
        if let Some(len) = unless_stalled((calls.read)(link, &mut buffer)) {
            assert_ne!(len, 0, "the stream ended early");
            read.extend(&buffer[..len]);
        }
    }
}

fn read_all(wire: &[u8], config: &Config) -> (Vec<u8>, std::result::Result<(), ErrorKind>) {
    let (mut reader, mut plain) = (Reader::new(wire, config), Vec::new());
    let outcome = reader.read_to_end(&mut plain).map(drop);
    let outcome = outcome.map_err(|error| error.kind());
    let again = reader.read(&mut [0]).map_err(|error| error.kind());
    assert_eq!(again, outcome.map(|()| 0));
    (plain, outcome)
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
    polled::CALLS,
];

mod polled {
    use std::{
        io::{ErrorKind, Result},
        pin::Pin,
        task::{Context, Poll, Waker},
    };

    use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

    use super::Calls;

    pub(crate) const CALLS: Calls = Calls {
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
}
