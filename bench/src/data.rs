//! What is measured: a folder's files, or generated ones.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use huffwire_testkit::{Feed, Kind};

/// Files are sent in messages of this length.
const PIECE_LEN: usize = 64 << 10;

/// The extensions of files that hold messages.
const MESSAGES: &[&str] = &["lines", "frames"];

pub struct Data {
    /// Messages, the records first.
    pub streams: Vec<Stream>,
    /// English text, in pieces.
    pub texts: Vec<Stream>,
    /// Delimited rows, in pieces.
    pub tables: Vec<Stream>,
}

/// The messages of one connection. They hold a byte or more.
pub struct Stream {
    pub name: String,
    pub messages: Vec<Vec<u8>>,
}

impl Data {
    /// Enough to try the benchmark, and too regular to judge by.
    pub fn generate() -> Self {
        let stream = |name, kind| Stream::new(name, Feed::new(kind, 1).take(1500).collect());
        let file = |name, kind| vec![Stream::in_pieces(name, &Feed::new(kind, 1).bytes(100_000))];
        Self {
            streams: vec![stream("json", Kind::Json), stream("pcm", Kind::Pcm)],
            texts: file("text", Kind::Text),
            tables: file("csv", Kind::Csv),
        }
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let part = |name: &str| Some(folder.join(name)).filter(|part| part.is_dir());
        let read = |name, extensions| read_all(&part(name).unwrap_or(folder.into()), extensions);
        let mut streams = read("messages", MESSAGES)?;
        if part("feeds").is_some() {
            streams.extend(read("feeds", MESSAGES)?);
        }
        streams.sort_by_cached_key(|stream| !stream.is_records());
        let data = Self {
            streams,
            texts: read("files", &["txt"])?,
            tables: read("tables", &["csv", "tsv"])?,
        };
        ensure!(
            !data.streams.is_empty(),
            "{folder:?} has no streams: give it NAME.lines, with a message a line, or NAME.frames, \
             with a big-endian u32 length before each message"
        );
        Ok(data)
    }

    /// The streams of records and the others, if there are any, by name.
    pub fn groups(&self) -> impl Iterator<Item = (&'static str, &[Stream])> {
        let (records, others) = self
            .streams
            .split_at(self.streams.partition_point(Stream::is_records));
        let groups = [("records", records), ("others", others)];
        groups.into_iter().filter(|(_, group)| !group.is_empty())
    }
}

impl Stream {
    pub fn new(name: &str, messages: Vec<Vec<u8>>) -> Self {
        Self {
            name: name.to_owned(),
            messages,
        }
    }

    pub fn in_pieces(name: &str, bytes: &[u8]) -> Self {
        Self::new(name, bytes.chunks(PIECE_LEN).map(Vec::from).collect())
    }

    /// Whether it is text with fields. Prose has a name that begins with `text`.
    pub fn is_records(&self) -> bool {
        !self.name.starts_with("text")
            && self
                .messages
                .iter()
                .all(|message| str::from_utf8(message).is_ok())
    }

    /// The message at `place`, counting round from the last to the first.
    pub fn cyclic(&self, place: usize) -> &Vec<u8> {
        &self.messages[place % self.messages.len()]
    }

    pub fn payload_bytes(&self) -> usize {
        self.messages.iter().map(Vec::len).sum()
    }
}

/// The files in `folder` with one of these extensions, in order of name.
fn read_all(folder: &Path, extensions: &[&str]) -> Result<Vec<Stream>> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .with_context(|| format!("cannot list {folder:?}"))?;
    paths.retain(|path| {
        path.is_file()
            && extensions
                .iter()
                .any(|wanted| path.extension() == Some(wanted.as_ref()))
    });
    paths.sort();
    let read = |path: &PathBuf| read_stream(path).with_context(|| format!("cannot use {path:?}"));
    paths.iter().map(read).collect()
}

fn read_stream(path: &Path) -> Result<Stream> {
    let bytes = fs::read(path)?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let stream = match path.extension().and_then(|extension| extension.to_str()) {
        Some("lines") => Stream::new(&name, lines(&bytes)),
        Some("frames") => Stream::new(&name, frames(&bytes).context("its last frame is cut")?),
        _ => Stream::in_pieces(&name, &bytes),
    };
    ensure!(stream.payload_bytes() > 0, "it is empty");
    Ok(stream)
}

fn lines(bytes: &[u8]) -> Vec<Vec<u8>> {
    let bytes = bytes.strip_suffix(b"\n").unwrap_or(bytes);
    bytes.split(|&byte| byte == b'\n').map(Vec::from).collect()
}

fn frames(mut bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut messages = Vec::new();
    while !bytes.is_empty() {
        let (len, rest) = bytes.split_first_chunk()?;
        let (message, rest) = rest.split_at_checked(u32::from_be_bytes(*len) as usize)?;
        messages.push(message.to_vec());
        bytes = rest;
    }
    Some(messages)
}
