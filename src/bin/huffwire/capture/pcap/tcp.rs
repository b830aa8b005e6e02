//! One direction of a TCP connection: its segments in order, and the messages that they carry.

use anyhow::{Result, bail, ensure};
use huffwire::{Receiver, io};

use super::packet::Packet;
use crate::{
    capture::{
        Capture, Enough, Sink,
        websocket::{self, Messages, Unpacker},
    },
    streams::recognise,
};

/// The most segments that a WebSocket handshake is looked for in, or the start of a first frame.
const MOST_TRIED: usize = 64;

/// What carries over from one file of a capture to the next.
#[derive(Default)]
pub(super) struct Stream {
    next_sequence: Option<u32>,
    /// None unless the flow marks its messages.
    content: Option<Content>,
}

enum Content {
    WebSocket(Box<(Messages, Unpacker)>),
    Huffwire(Box<Receiver>),
}

impl Stream {
    /// Sorts `segments`, drops the bytes that were sent again, and notes those that are missing.
    pub(super) fn put_in_order(&mut self, segments: &mut Vec<Packet<'_>>) {
        let origin = self.next_sequence.unwrap_or(segments[0].sequence);
        let offset = |segment: &Packet<'_>| i64::from(segment.sequence.wrapping_sub(origin) as i32);
        segments.sort_by_key(offset);

        let mut reached = self.next_sequence.map_or(offset(&segments[0]), |_| 0);
        segments.retain_mut(|segment| {
            let (start, len) = (offset(segment), segment.payload.len() as i64);
            segment.missed_len = (start - reached).max(0) as u32;
            segment.payload = &segment.payload[(reached - start).clamp(0, len) as usize..];
            reached = reached.max(start + len);
            !segment.payload.is_empty()
        });
        self.next_sequence = Some(origin.wrapping_add(reached as u32));
    }

    /// What the flow is called, ahead of its addresses.
    pub(super) fn kind(&self) -> &'static str {
        match self.content {
            Some(Content::WebSocket(_)) => "WebSocket over ",
            Some(Content::Huffwire(_)) => "huffwire over ",
            None => "",
        }
    }

    /// Whether a message has begun and not ended, which damage can also bring about.
    pub(super) fn is_mid_message(&self) -> bool {
        self.content.as_ref().is_some_and(|content| match content {
            Content::WebSocket(both) => both.0.is_mid_message(),
            Content::Huffwire(receiver) => receiver.is_mid_message(),
        })
    }

    /// Gives `sink` the messages of `segments`, which are in order. `subprotocol` is the one that
    /// the server chose, if this is a WebSocket.
    pub(super) fn read(
        &mut self,
        mut segments: &[Packet<'_>],
        subprotocol: &str,
        capture: &Capture,
        sink: Sink<'_>,
    ) -> Result<()> {
        let mut skipped_len = 0;
        if self.content.is_some() {
            ensure!(segments.iter().take(1).all(|it| it.missed_len == 0), Enough);
        } else if let Some((first, len)) = first_frame(segments) {
            (segments, skipped_len) = (&segments[first..], len);
            let unpacker = Unpacker::new(subprotocol, &capture.candidates)?;
            self.content = Some(Content::WebSocket(Box::new((
                Messages::default(),
                unpacker,
            ))));
        } else {
            let configs = capture.candidates.configs.iter();
            let configs: Vec<_> = configs
                .flat_map(|it| [it.clone(), io::message_config(it)])
                .collect();
            let found = recognise(&configs, &joined(unbroken(segments))).ok();
            self.content = found.map(|it| Content::Huffwire(Box::new(Receiver::new(&it))));
        }

        // Nothing shows where a message begins after missing bytes.
        let run = unbroken(segments);
        let mut bytes = &joined(run)[skipped_len..];
        match &mut self.content {
            Some(Content::WebSocket(both)) => both.0.feed(bytes, &mut both.1, sink)?,
            Some(Content::Huffwire(receiver)) => {
                while let Some(message) = receiver.unpack(&mut bytes)? {
                    sink(message)?;
                }
            }
            None if segments.iter().any(|segment| is_tls(segment.payload)) => bail!(
                "its busiest flow is encrypted by TLS; capture the traffic where it is not, export \
                 a HAR file from a browser, or give another --port"
            ),
            None => return super::pass_payloads(segments, capture, sink),
        }
        ensure!(run.len() == segments.len(), Enough);
        Ok(())
    }
}

/// If the segments carry a WebSocket: one of them, and how far after its start the frames begin.
fn first_frame(segments: &[Packet<'_>]) -> Option<(usize, usize)> {
    let after_handshake = |first: usize| {
        let payload = segments[first].payload;
        (payload.starts_with(b"GET ") || payload.starts_with(b"HTTP/1.1 101")).then_some(())?;
        // The handshake ends at a blank line, mostly in its first segment.
        let rest = &segments[first..segments.len().min(first + MOST_TRIED)];
        let len = if payload.ends_with(b"\r\n\r\n") {
            1
        } else {
            rest.len()
        };
        Some((
            first,
            websocket::handshake(&joined(unbroken(&rest[..len])))?.0,
        ))
    };
    (0..segments.len()).find_map(after_handshake).or_else(|| {
        // A capture may begin in the middle of a connection, and of a frame.
        let run = unbroken(segments);
        let bytes = joined(run);
        let start = |first: usize| run[..first].iter().map(|it| it.payload.len()).sum();
        let mut starts = (0..run.len().min(MOST_TRIED)).map(start);
        Some((0, starts.find(|&at| Messages::fit(&bytes[at..]))?))
    })
}

/// The segments up to the first bytes that are missing between them.
fn unbroken<'a, 'b>(segments: &'a [Packet<'b>]) -> &'a [Packet<'b>] {
    let mut runs = segments.chunk_by(|_, next| next.missed_len == 0);
    runs.next().unwrap_or_default()
}

fn joined(segments: &[Packet<'_>]) -> Vec<u8> {
    let payloads: Vec<_> = segments.iter().map(|it| it.payload).collect();
    payloads.concat()
}

/// Whether it begins with either end's hello, or is just one record of data.
fn is_tls(payload: &[u8]) -> bool {
    match payload {
        [0x16, 3, 1..=3, _, _, 1 | 2, 0, _, _, 3, 1..=3, ..] => true,
        [0x17, 3, 3, high, low, data @ ..] => {
            data.len() == usize::from(u16::from_be_bytes([*high, *low]))
        }
        _ => false,
    }
}
