//! A browser's HAR export: the messages in one direction of one WebSocket.

use std::io::{BufReader, Read};

use anyhow::{Context, Result, anyhow, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;

use super::{
    Capture, Reading, Sink, json,
    source::{Head, Source},
    websocket::{SUBPROTOCOL, Unpacker},
};

/// How much of a file is read. Its messages are held, since the busiest flow is known only at its end.
const MOST_BYTES: u64 = 256 << 20;

const TEXT: i32 = 1;
const BINARY: i32 = 2;

#[derive(Deserialize)]
struct Har {
    log: Log,
}

#[derive(Deserialize)]
struct Log {
    entries: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    request: Part,
    response: Option<Part>,
    #[serde(rename = "_webSocketMessages")]
    messages: Option<Vec<Message>>,
}

/// A request or a response.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Part {
    url: String,
    headers: Vec<Header>,
}

#[derive(Deserialize)]
struct Header {
    name: String,
    value: String,
}

#[derive(Deserialize)]
struct Message {
    #[serde(rename = "type")]
    way: Way,
    opcode: i32,
    /// In base64, unless it is text.
    data: String,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Way {
    Send,
    Receive,
    Error,
}

/// Whether the text is one JSON object that holds only a log of entries.
pub(super) fn is_har(head: &Head) -> bool {
    let tokens = head.text().iter().filter(|it| !it.is_ascii_whitespace());
    tokens.take(8).eq(br#"{"log":{"#)
        && json::count_values(head).is_none_or(|count| count == 1)
        && head.text().windows(9).any(|it| it == br#""entries""#)
}

/// Gives `sink` the busiest flow that `--port` admits.
pub(super) fn read(
    source: Source,
    capture: &Capture,
    reading: &mut Reading,
    sink: Sink<'_>,
) -> Result<()> {
    let port = capture.port;
    let mut input = BufReader::new(source.into_text().take(MOST_BYTES));
    let har = serde_json::from_reader(&mut input);
    ensure!(
        input.get_ref().limit() > 0,
        "it is over the limit of {} MiB for a HAR export; export fewer requests",
        MOST_BYTES >> 20
    );
    let Har { log } = har.map_err(|error| match error.is_io() || error.is_eof() {
        true => json::explain(error),
        false => anyhow!("it is not a valid HAR export ({error}); export it again"),
    })?;

    let mut flows = Vec::new();
    for entry in &log.entries {
        let server = entry.port();
        for (way, word, ports) in [
            (Way::Receive, "from", [server, 0]),
            (Way::Send, "to", [0, server]),
        ] {
            let is_data = |it: &&Message| it.way == way && matches!(it.opcode, TEXT | BINARY);
            let messages: Vec<_> = entry.messages.iter().flatten().filter(is_data).collect();
            if !messages.is_empty() && port.is_none_or(|port| port.admits(ports)) {
                flows.push((entry, word, messages));
            }
        }
    }
    let len = |messages: &[&Message]| messages.iter().map(|it| it.data.len()).sum::<usize>();
    let (entry, word, messages) = flows.iter().max_by_key(|it| len(&it.2)).context(match port {
        Some(_) => "it has no WebSocket messages with that port; check --port",
        None => {
            "it has no WebSocket messages; export it from Chrome or Edge, with the developer tools \
             open before the page connects"
        }
    })?;
    let mut flow = format!("WebSocket {word} {}", entry.address());
    if flows.len() > 1 {
        flow += &format!(", one of {} flows", flows.len());
    }
    reading.flow.get_or_insert(flow);

    let mut headers = entry.response.iter().flat_map(|it| &it.headers);
    let subprotocol = headers.find(|header| header.name.eq_ignore_ascii_case(SUBPROTOCOL));
    let mut unpacker = Unpacker::new(subprotocol.map_or("", |it| &it.value), &capture.candidates)?;
    messages
        .iter()
        .try_for_each(|message| match message.opcode {
            TEXT => unpacker.pass(message.data.as_bytes(), true, sink),
            _ => {
                let bytes = (BASE64_STANDARD.decode(&message.data).ok())
                    .context("a binary WebSocket message is not in base64; export it again")?;
                unpacker.pass(&bytes, false, sink)
            }
        })
}

impl Entry {
    /// The URL's host, port and path. Its other parts may hold a password or a token.
    fn address(&self) -> &str {
        let url = self
            .request
            .url
            .split(['?', '#'])
            .next()
            .unwrap_or_default();
        let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
        let host_len = rest.find('/').unwrap_or(rest.len());
        rest[..host_len]
            .rfind('@')
            .map_or(rest, |at| &rest[at + 1..])
    }

    fn port(&self) -> u16 {
        let host = self.address().split('/').next().unwrap_or_default();
        let named = host.rsplit_once(':').and_then(|it| it.1.parse().ok());
        named.unwrap_or(if self.request.url.starts_with("wss") {
            443
        } else {
            80
        })
    }
}
