//! A part: a stretch of a block's content under one coding.
//!
//! ```text
//! coding's name  content's length  coded bytes
//!    counted          LEB128         counted
//! ```

use std::{
    string::{String, ToString},
    vec,
    vec::Vec,
};

use super::{Error, Method, header::MAX_NAME_LEN};
use crate::{
    Check, Config, Effort, Model, Receiver, Sender, max_encoded_len,
    serial::{ByteReader, Malformed, put_bytes, put_number},
    tree::{canonical, ternary},
};

const STORED: &str = "stored";

pub(super) struct Part<'a> {
    pub(super) name: &'a [u8],
    pub(super) len: usize,
    pub(super) coded: &'a [u8],
}

impl<'a> Part<'a> {
    /// Reads a part that has from 1 to `most` bytes of content.
    pub(super) fn read(parts: &mut ByteReader<'a>, most: usize) -> Result<Self, Malformed> {
        let mut read = || {
            Ok(Self {
                name: parts.bytes(MAX_NAME_LEN)?,
                len: parts.size(most)?,
                coded: parts.bytes(usize::MAX)?,
            })
        };
        match read() {
            Ok(part) if part.len > 0 => Ok(part),
            Ok(_) | Err(Malformed(_)) => Err(Malformed("a block's parts do not add up to it")),
        }
    }

    pub(super) fn write(&self, parts: &mut Vec<u8>) {
        put_bytes(parts, self.name);
        put_number(parts, self.len as u64);
        put_bytes(parts, self.coded);
    }
}

/// Appends the part for `content`: as `coding` has coded it, or stored if that is no longer.
pub(super) fn put(coding: &Coding, content: &[u8], coded: &[u8], parts: &mut Vec<u8>) {
    let name = coding.name();
    let (name, coded) = if name.len() + coded.len() < STORED.len() + content.len() {
        (name.as_bytes(), coded)
    } else {
        (STORED.as_bytes(), content)
    };
    let len = content.len();
    Part { name, len, coded }.write(parts);
}

/// How a part is coded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Stored,
    Static,
    TernaryStatic,
    /// As a stream of messages with no check, which are joined.
    Model(Model),
}

impl Coding {
    /// The coding that `method` uses throughout, unless it picks one for each part.
    pub(super) fn of(method: &Method) -> Option<Self> {
        match method {
            Method::Auto => None,
            Method::Static => Some(Self::Static),
            Method::TernaryStatic => Some(Self::TernaryStatic),
            Method::Model(model) => Some(Self::Model(model.clone())),
        }
    }

    /// The coding that `name` stands for in a file whose header gives `method`.
    pub(super) fn named(name: &[u8], method: &Method) -> Result<Self, Error> {
        let name = String::from_utf8_lossy(name).into_owned();
        if name == STORED {
            return Ok(Self::Stored);
        }
        // The file's own comes first, since it has the preset.
        Self::of(method)
            .filter(|own| own.name() == name)
            .or_else(|| Self::of(&name.parse().ok()?).filter(|other| other.name() == name))
            .ok_or(Error::UnknownMethod { name })
    }

    pub(super) fn name(&self) -> String {
        match self {
            Self::Stored => STORED.to_string(),
            Self::Static => Method::Static.to_string(),
            Self::TernaryStatic => Method::TernaryStatic.to_string(),
            Self::Model(model) => model.name().to_string(),
        }
    }

    pub(super) fn encode(&self, content: &[u8], effort: Effort) -> Vec<u8> {
        let mut coded = Vec::new();
        match self {
            Self::Stored => coded.extend_from_slice(content),
            Self::Static => canonical::encode_block(content, &mut coded),
            Self::TernaryStatic => ternary::encode_block(content, &mut coded),
            Self::Model(model) => return encode_messages(model, effort, [content]),
        }
        coded
    }

    /// Appends the `len` bytes that all of `coded` stands for.
    pub(super) fn decode(
        &self,
        coded: &[u8],
        len: usize,
        content: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let end = content.len() + len;
        match self {
            Self::Stored => content.extend_from_slice(coded),
            Self::Static => canonical::decode_block(coded, len, content)?,
            Self::TernaryStatic => ternary::decode_block(coded, len, content)?,
            Self::Model(model) => decode_messages(model, coded, len, content)?,
        }
        if content.len() != end {
            return Err(WRONG_LEN);
        }
        Ok(())
    }
}

const WRONG_LEN: Malformed = Malformed("a part holds another length than it states");

/// The block's own checksums make a check on each message needless.
fn config(model: &Model) -> Config {
    Config::new().model(model.clone()).check(Check::None)
}

/// Codes the content that `messages` join up to. Where they are cut is the writer's choice.
pub(super) fn encode_messages<'a>(
    model: &Model,
    effort: Effort,
    messages: impl IntoIterator<Item = &'a [u8]>,
) -> Vec<u8> {
    let mut sender = Sender::new(&config(model).effort(effort));
    let (mut coded, mut len) = (vec![], 0);
    for message in messages {
        coded.resize(coded.len().max(len + max_encoded_len(message.len())), 0);
        len += sender
            .pack(message, &mut coded[len..])
            .expect("a block is under the limit, and the buffer has room");
    }
    coded.truncate(len);
    coded
}

fn decode_messages(
    model: &Model,
    mut coded: &[u8],
    len: usize,
    content: &mut Vec<u8>,
) -> Result<(), Malformed> {
    let end = content.len() + len;
    let mut receiver = Receiver::new(&config(model).max_message_len(len).preallocate(len));
    while !coded.is_empty() {
        let Ok(Some(message)) = receiver.unpack(&mut coded) else {
            return Err(Malformed("a part is not a stream of its model"));
        };
        if content.len() + message.len() > end {
            return Err(WRONG_LEN);
        }
        content.extend_from_slice(message);
    }
    Ok(())
}
