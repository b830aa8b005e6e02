//! One direction of a TCP connection: its segments in order, or its WebSocket messages.

use std::ops::ControlFlow;

use anyhow::{Result, ensure};

use super::packet::Packet;
use crate::capture::{
    Sink,
    websocket::{self, Messages},
};

/// The most segments that a WebSocket handshake is looked for in, or the start of a first frame.
const MOST_TRIED: usize = 64;

/// What carries over from one file of a capture to the next.
#[derive(Default)]
pub(super) struct Stream {
    next_sequence: Option<u32>,
    pub(super) websocket: Option<Messages>,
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

    /// Gives `sink` the messages of `segments`, which are in order. Breaks if some are left out.
    pub(super) fn read(
        &mut self,
        segments: &[Packet<'_>],
        sink: Sink<'_>,
    ) -> Result<ControlFlow<()>> {
        ensure!(
            !segments.iter().any(|segment| is_tls(segment.payload)),
            "its busiest flow is encrypted by TLS; capture the traffic where it is not, export a \
             HAR file from a browser, or give another --port"
        );
        let start = match self.websocket {
            Some(_) if segments.first().is_some_and(|it| it.missed_len > 0) => {
                return Ok(ControlFlow::Break(()));
            }
            Some(_) => Some((0, 0)),
            None => first_frame(segments),
        };
        let Some((first, handshake_len)) = start else {
            return Ok(segments.iter().try_for_each(|it| sink(it.payload)));
        };
        // Nothing shows where a frame begins after missing bytes.
        let run = unbroken(&segments[first..]);
        let messages = self.websocket.get_or_insert_default();
        Ok(match messages.feed(&joined(run)[handshake_len..], sink)? {
            _ if first + run.len() < segments.len() => ControlFlow::Break(()),
            end => end,
        })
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
            websocket::handshake(&joined(unbroken(&rest[..len])))?.len(),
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
