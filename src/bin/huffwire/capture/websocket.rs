//! The messages in one direction of a WebSocket, by RFC 6455 and RFC 7692.

use std::io::Cursor;

use anyhow::{Context, Result, bail, ensure};
use bytes::{Buf, BytesMut};
use flate2::{Decompress, FlushDecompress, Status};
use huffwire::websocket::Connection;
use tungstenite::protocol::frame::{
    FrameHeader,
    coding::{Data, OpCode},
};

use super::Sink;
use crate::{messages::MAX_MESSAGE_LEN, streams::Candidates};

pub(super) const SUBPROTOCOL: &str = "sec-websocket-protocol";

/// Undoes huffwire's compression, if the connection has it.
pub(super) struct Unpacker(Connection);

impl Unpacker {
    /// Takes the subprotocol that the server chose.
    pub(super) fn new(subprotocol: &str, candidates: &Candidates) -> Result<Self> {
        ensure!(
            !subprotocol.starts_with("huffwire.v1."),
            "its WebSocket has version 1 of huffwire's protocol; capture one with version 2"
        );
        let observer =
            Connection::observer(subprotocol, candidates.named.as_slice(), MAX_MESSAGE_LEN);
        observer.map(Self).with_context(|| {
            format!(
                "its WebSocket is compressed as {subprotocol}; give `huffwire dump` that --preset"
            )
        })
    }

    pub(super) fn pass(&mut self, message: &[u8], is_text: bool, sink: Sink<'_>) -> Result<()> {
        if is_text {
            return sink(message);
        }
        sink(self.0.unpack(message.into())?.as_bytes())
    }
}

/// Takes the bytes that follow the handshake, cut anywhere.
#[derive(Default)]
pub(super) struct Messages {
    unread: BytesMut,
    /// The first frame's header, and the fragments so far.
    begun: Option<(FrameHeader, Vec<u8>)>,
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

    /// Passes on each message that `bytes` complete.
    pub(super) fn feed(
        &mut self,
        bytes: &[u8],
        unpacker: &mut Unpacker,
        sink: Sink<'_>,
    ) -> Result<()> {
        self.unread.extend_from_slice(bytes);
        while let Some((header, mut message)) = self.join()? {
            if header.rsv1 {
                message = self.inflate(message)?;
            }
            unpacker.pass(&message, header.opcode == OpCode::Data(Data::Text), sink)?;
        }
        Ok(())
    }

    pub(super) fn is_mid_message(&self) -> bool {
        self.begun.is_some() || !self.unread.is_empty()
    }

    /// The next message's first header, and its fragments unmasked.
    fn join(&mut self) -> Result<Option<(FrameHeader, Vec<u8>)>> {
        const BAD: &str = "a WebSocket frame is damaged, or has an extension other than \
                           permessage-deflate; capture the connection again without it";
        loop {
            let mut cursor = Cursor::new(&self.unread);
            let Some((header, len)) = FrameHeader::parse(&mut cursor).ok().context(BAD)? else {
                return Ok(None);
            };
            let header_len = cursor.position() as usize;
            let begun_len = self.begun.as_ref().map_or(0, |(_, message)| message.len());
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
                let (_, message) = self.begun.get_or_insert((header.clone(), Vec::new()));
                let mask = header.mask.unwrap_or_default().into_iter().cycle();
                message.extend(payload.iter().zip(mask).map(|(byte, mask)| byte ^ mask));
                if header.is_final {
                    return Ok(self.begun.take());
                }
            }
        }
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

/// If `bytes` begin with a request or reply that opens a WebSocket: its length, and its subprotocol.
pub(super) fn handshake(bytes: &[u8]) -> Option<(usize, String)> {
    let len = bytes.windows(4).position(|it| it == b"\r\n\r\n")? + 4;
    let text = String::from_utf8_lossy(&bytes[..len]);
    let header = |name: &str| {
        let mut headers = text.lines().filter_map(|line| line.split_once(':'));
        headers.find_map(|(found, value)| found.eq_ignore_ascii_case(name).then(|| value.trim()))
    };
    let subprotocol = header(SUBPROTOCOL).unwrap_or_default().to_owned();
    (header("upgrade")?.eq_ignore_ascii_case("websocket")).then_some((len, subprotocol))
}
