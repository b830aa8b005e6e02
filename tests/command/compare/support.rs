//! Runs the command, and makes its input.

use std::{fs, io::Write};

use fastrand::Rng;
use flate2::{Compression, write::GzEncoder};
pub(crate) use huffwire_testkit::{Outcome, assert_has};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::shell::huffwire;

pub(crate) fn compare(arguments: &[&str], input: &[u8]) -> Outcome {
    huffwire(&[&["compare"], arguments], input)
}

pub(crate) fn findings(arguments: &[&str], input: &[u8]) -> Value {
    serde_json::from_str(&compare(&[arguments, &["--json"]].concat(), input).text()).unwrap()
}

pub(crate) fn failure(arguments: &[&str], input: &[u8]) -> String {
    let output = compare(arguments, input);
    assert_eq!((output.code, &output.stdout[..]), (Some(1), &b""[..]));
    output.stderr
}

#[track_caller]
pub(crate) fn assert_refused(input: &[u8], cause: &str) {
    assert_has(&failure(&[], input), &[cause]);
}

pub(crate) fn row<'a>(findings: &'a Value, name: &str) -> &'a Value {
    let rows = findings["results"].as_array().unwrap();
    rows.iter()
        .find(|row| row["name"] == name)
        .unwrap_or_else(|| panic!("no {name} in {findings}"))
}

/// Messages that repeat phrases and have no columns, so that `history2` suits them best.
pub(crate) fn events(count: u32) -> Vec<String> {
    const PHRASES: [&str; 4] = [
        "the door was opened ",
        "a valve has closed ",
        "pressure is rising ",
        "nobody answered ",
    ];
    let mut rng = Rng::with_seed(count.into());
    let event = |_| (0..4).map(|_| PHRASES[rng.usize(..4)]).collect();
    (0..count).map(event).collect()
}

/// `[split, messages]`, as the input was read with no `--split`.
pub(crate) fn reading(arguments: &[&str], input: &[u8]) -> Value {
    let found = &findings(arguments, input)["input"];
    assert_eq!(found["split_guessed"], true);
    json!([found["split"], found["messages"]])
}

/// Each codec's name and wire bytes.
pub(crate) fn all_wire_bytes(findings: &Value) -> Vec<Value> {
    let rows = findings["results"].as_array().unwrap().iter();
    rows.map(|row| json!([row["name"], row["wire_bytes"]]))
        .collect()
}

pub(crate) const LENGTHS: [&str; 5] = ["varint", "u32be", "u32le", "u16be", "u16le"];

pub(crate) fn lines(messages: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let line = |message: &[u8]| [message, b"\n"].concat();
    messages.iter().map(AsRef::as_ref).flat_map(line).collect()
}

pub(crate) fn records(messages: &[impl AsRef<[u8]>]) -> Vec<u8> {
    counted("u32be", messages)
}

/// Each message after its length, in the form that is one of [`LENGTHS`].
pub(crate) fn counted(split: &str, messages: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for message in messages.iter().map(AsRef::as_ref) {
        let len = message.len();
        match split {
            "u32be" => bytes.extend((len as u32).to_be_bytes()),
            "u32le" => bytes.extend((len as u32).to_le_bytes()),
            "u16be" => bytes.extend((len as u16).to_be_bytes()),
            "u16le" => bytes.extend((len as u16).to_le_bytes()),
            _ => _ = leb128::write::unsigned(&mut bytes, len as u64).unwrap(),
        }
        bytes.extend(message);
    }
    bytes
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A folder of files named `0`, `1` and so on.
pub(crate) fn folder(contents: &[impl AsRef<[u8]>]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (number, content) in contents.iter().enumerate() {
        fs::write(folder.path().join(number.to_string()), content).unwrap();
    }
    folder
}

pub(crate) fn name(folder: &TempDir) -> &str {
    folder.path().to_str().unwrap()
}
