//! JSON: the elements of one array, or values one after another.

use std::{
    cell::Cell,
    fmt,
    io::{self, BufReader, Read},
};

use anyhow::{Result, anyhow};
use serde::{
    Deserializer as _,
    de::{self, IgnoredAny, SeqAccess, Visitor},
};
use serde_json::{Deserializer, error::Category, value::RawValue};

use super::{
    Sink,
    source::{Head, Source},
};
use crate::messages::MAX_MESSAGE_LEN;

/// Whether the text begins as an object or an array does.
pub(super) fn opens(text: &[u8]) -> bool {
    matches!(text.trim_ascii_start(), [b'{' | b'[', ..])
}

/// How many values the text holds, the last of which may be cut. None unless it is JSON.
pub(super) fn count_values(head: &Head) -> Option<usize> {
    if !opens(head.text()) {
        return None;
    }
    let mut count = 0;
    for value in Deserializer::from_slice(head.text()).into_iter::<IgnoredAny>() {
        if value.is_err_and(|error| !error.is_eof()) {
            return None;
        }
        count += 1;
    }
    Some(count)
}

/// Whether the messages are the elements of an array. Where a value follows it, it is one itself.
pub(super) fn is_array(head: &Head) -> bool {
    let mut values = Deserializer::from_slice(head.text()).into_iter::<IgnoredAny>();
    head.text().trim_ascii_start().starts_with(b"[") && values.nth(1).is_none()
}

/// How many elements there are, if the text is nothing but whole arrays.
pub(super) fn count_elements(head: &Head) -> Option<usize> {
    let arrays = Deserializer::from_slice(head.text()).into_iter::<Vec<IgnoredAny>>();
    arrays.map(|array| Some(array.ok()?.len())).sum()
}

pub(super) fn read(source: Source, sink: Sink<'_>) -> Result<()> {
    let is_array = is_array(&source.head);
    let room = &Cell::new(MAX_MESSAGE_LEN);
    let input = BufReader::new(source.into_text());
    let mut parser = Deserializer::from_reader(Rationed { input, room });
    let mut values = Values {
        sink,
        room,
        taken: Ok(()),
    };
    let outcome = if is_array {
        (parser.deserialize_seq(&mut values)).and_then(|()| parser.end())
    } else {
        let mut stream = parser.into_iter::<Box<RawValue>>();
        stream.try_for_each(|value| values.pass(&value?))
    };
    values.taken.and(outcome.map_err(explain))
}

pub(super) fn explain(error: serde_json::Error) -> anyhow::Error {
    match error.classify() {
        Category::Io => io::Error::from(error).into(),
        Category::Eof => anyhow!("its JSON is cut short ({error}); check that the input is whole"),
        Category::Syntax | Category::Data => anyhow!(
            "it is not valid JSON ({error}); mend that, or give --split lines if a line is a message"
        ),
    }
}

/// Hands values to a sink.
struct Values<'a> {
    sink: Sink<'a>,
    room: &'a Cell<usize>,
    /// What the sink said of the latest value.
    taken: Result<()>,
}

impl Values<'_> {
    /// Fails if the sink does, which is the only way to stop a parser.
    fn pass<E: de::Error>(&mut self, value: &RawValue) -> Result<(), E> {
        self.room.set(MAX_MESSAGE_LEN);
        self.taken = (self.sink)(&compact(value));
        self.taken.as_ref().copied().map_err(E::custom)
    }
}

impl<'de> Visitor<'de> for &mut Values<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        while let Some(value) = elements.next_element::<Box<RawValue>>()? {
            self.pass(&value)?;
        }
        Ok(())
    }
}

/// `value` without white space between its tokens. Printing it anew would respell numbers and
/// escapes, and so change the bytes that are measured.
fn compact(value: &RawValue) -> Vec<u8> {
    let (mut is_in_string, mut is_escaped) = (false, false);
    let is_kept = |&byte: &u8| {
        is_in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_in_string || !byte.is_ascii_whitespace()
    };
    value.get().bytes().filter(is_kept).collect()
}

/// Fails when `room` is used up, so that no value is held beyond the limit.
struct Rationed<'a, R> {
    input: R,
    room: &'a Cell<usize>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        let room = self.room.get().checked_sub(len).ok_or_else(|| {
            io::Error::other(format!(
                "a JSON value is over the limit of {MAX_MESSAGE_LEN} bytes; \
                 if the messages are an array inside it, take that out with jq"
            ))
        })?;
        self.room.set(room);
        Ok(len)
    }
}
