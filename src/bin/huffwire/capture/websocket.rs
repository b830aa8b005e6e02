//! The messages in one direction of a WebSocket, by RFC 6455 and RFC 7692.

use std::{io::Cursor, ops::ControlFlow};

use anyhow::{Context, Result, bail, ensure};
use bytes::{Buf, BytesMut};
use flate2::{Decompress, FlushDecompress, Status};
use tungstenite::protocol::frame::{
    FrameHeader,
    coding::{Data, OpCode},
};

use super::Sink;
use crate::messages::MAX_MESSAGE_LEN;

/// Takes the bytes that follow the handshake, cut anywhere.
#[derive(Default)]
pub(super) struct Messages {
    unread: BytesMut,
    /// The fragments so far, and whether they are deflated.
    begun: Option<(Vec<u8>, bool)>,
    /// With the largest window, and kept between messages, it suits whatever the ends agreed on.
    inflater: Option<Decompress>,
}

impl Messages {
    /// Whether `bytes` are frames from start to end, and too many for chance.
    pub(super) fn fit(bytes: &[u8]) -> bool {
        const FEWEST: usize = 4;

        let (mut messages, mut count) = (Self::default(), 0);
        bytes.chunks(1 << 10).all(|piece| {
            messages.unread.extend(piece);
            std::iter::from_fn(|| messages.join().transpose()).all(|message| {
                count += 1;
                message.is_ok()
            })
        }) && count >= FEWEST
    }

    /// Gives `sink` each message that `bytes` complete.
    pub(super) fn feed(&mut self, bytes: &[u8], sink: Sink<'_>) -> Result<ControlFlow<()>> {
        self.unread.extend_from_slice(bytes);
        while let Some((mut message, is_deflated)) = self.join()? {
            if is_deflated {
                message = self.inflate(message)?;
            }
            if sink(&message).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The next message's fragments, unmasked, and whether they are deflated.
    fn join(&mut self) -> Result<Option<(Vec<u8>, bool)>> {
        const BAD: &str = "a WebSocket frame is damaged, or has an extension other than \
                           permessage-deflate; capture the connection again without it";
        loop {
            let mut cursor = Cursor::new(&self.unread);
            let Some((header, len)) = FrameHeader::parse(&mut cursor).ok().context(BAD)? else {
                return Ok(None);
            };
            let (header_len, begun_len) = (cursor.position() as usize, self.begun_len());
            let is_valid = match header.opcode {
                OpCode::Control(_) => header.is_final && !header.rsv1,
                OpCode::Data(Data::Continue) => self.begun.is_some() && !header.rsv1,
                OpCode::Data(_) => self.begun.is_none(),
            };
            ensure!(is_valid && !header.rsv2 && !header.rsv3, BAD);
            check_len(len.saturating_add(begun_len as u64))?;
            if self.unread.len() < header_len + len as usize {
                return Ok(None);
            }
            self.unread.advance(header_len);
            let payload = self.unread.split_to(len as usize);
            if let OpCode::Data(_) = header.opcode {
                let (message, _) = self.begun.get_or_insert((Vec::new(), header.rsv1));
                let mask = header.mask.unwrap_or_default().into_iter().cycle();
                message.extend(payload.iter().zip(mask).map(|(byte, mask)| byte ^ mask));
                if header.is_final {
                    return Ok(self.begun.take());
                }
            }
        }
    }

    fn begun_len(&self) -> usize {
        self.begun.as_ref().map_or(0, |(message, _)| message.len())
    }

    fn inflate(&mut self, mut deflated: Vec<u8>) -> Result<Vec<u8>> {
        // The sender leaves out how every sync flush ends.
        deflated.extend([0, 0, 0xFF, 0xFF]);
        let inflater = self.inflater.get_or_insert_with(|| Decompress::new(false));
        let (start, mut message) = (inflater.total_in(), Vec::new());
        while message.len() == message.capacity() {
            message.reserve(deflated.len());
            let rest = &deflated[(inflater.total_in() - start) as usize..];
            let status = inflater.decompress_vec(rest, &mut message, FlushDecompress::Sync);
            check_len(message.len() as u64)?;
            match status {
                Ok(Status::Ok | Status::BufError) => {}
                // A sender that cannot flush ends a whole deflate stream with each message.
                Ok(Status::StreamEnd) => {
                    inflater.reset(false);
                    break;
                }
                Err(_) => bail!(
                    "a deflated WebSocket message is damaged, or refers to one that the capture \
                     lacks; start capturing before the connection opens"
                ),
            }
        }
        Ok(message)
    }
}

fn check_len(len: u64) -> Result<()> {
    ensure!(
        len <= MAX_MESSAGE_LEN as u64,
        "a WebSocket message is over the limit of {MAX_MESSAGE_LEN} bytes; capture shorter ones"
    );
    Ok(())
}

/// The request or reply at the start of `bytes`, in lower case, if it opens a WebSocket.
pub(super) fn handshake(bytes: &[u8]) -> Option<String> {
    let len = bytes.windows(4).position(|it| it == b"\r\n\r\n")? + 4;
    let ascii = bytes[..len].iter().map(|&byte| char::from(byte & 0x7F));
    let text = ascii.collect::<String>().to_ascii_lowercase();
    (header(&text, "upgrade")? == "websocket").then_some(text)
}

/// The value of a header of a [`handshake`].
pub(super) fn header<'a>(handshake: &'a str, name: &str) -> Option<&'a str> {
    let mut headers = handshake.lines().filter_map(|line| line.split_once(':'));
    headers.find_map(|(found, value)| (found == name).then(|| value.trim()))
}

/// Refuses a connection whose server chose this subprotocol, if its messages are not the program's.
pub(super) fn check_subprotocol(name: &str) -> Result<()> {
    ensure!(
        !name.contains("huffwire.v"),
        "huffwire has compressed these WebSocket messages already; capture a connection without it"
    );
    Ok(())
}
