//! The frozen data in `tests/golden`, which every release must read as the first one did.

#![cfg(feature = "std")]

use std::{
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use huffwire::{
    Check, Config, Datagram, Error, Model, Receiver, Sender, broadcast::Subscriber, file,
};

/// A receiver that gets a byte at a time is also parked after each of its first so many messages.
const PARKED_MESSAGES: u64 = 100;

#[test]
fn every_valid_case_gives_its_output() {
    assert_all_hold("valid.txt");
}

#[test]
fn every_invalid_case_is_refused_with_its_error() {
    assert_all_hold("invalid.txt");
}

#[test]
fn every_snapshot_resumes_and_every_feed_gives_its_output() {
    assert_all_hold("snapshots.txt");
}

#[test]
fn every_model_has_a_stream_for_each_check_and_one_of_each_other_kind() {
    let cases: Vec<_> = ["valid.txt", "snapshots.txt"]
        .into_iter()
        .flat_map(cases)
        .collect();
    for model in Model::examples() {
        let stem = model.to_string().replace(':', "-");
        let streams = [0, 8, 16, 32].map(|bits| format!("streams/{stem}-check{bits}.bin"));
        let others = [
            format!("presets/{stem}.preset"),
            format!("files/{stem}.hw"),
            format!("snapshots/{stem}.bin"),
        ];
        for path in streams.iter().chain(&others) {
            assert!(cases.iter().any(|case| case.data == *path), "no {path}");
        }
    }
}

fn assert_all_hold(manifest: &str) {
    let faults: Vec<_> = cases(manifest).iter().filter_map(Case::fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn cases(manifest: &str) -> Vec<Case> {
    let text = fs::read_to_string(golden(manifest)).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let cases: Vec<_> = lines
        .filter(|line| !line.is_empty())
        .map(Case::parse)
        .collect();
    assert!(!cases.is_empty());
    cases
}

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/golden")
        .join(name)
}

/// A line of a manifest. `tests/golden/README.md` gives the columns.
#[derive(Debug)]
struct Case {
    kind: String,
    model: String,
    check: String,
    option: String,
    /// The length, the CRC and the end.
    outcome: String,
    data: String,
}

impl Case {
    fn parse(line: &str) -> Self {
        let words: Vec<_> = line.split_whitespace().map(String::from).collect();
        let [kind, model, check, option, len, crc, end, data] = words.try_into().unwrap();
        Self {
            kind,
            model,
            check,
            option,
            outcome: format!("{len} {crc} {end}"),
            data,
        }
    }

    /// Decodes the data whole and then a byte at a time, and describes any other outcome.
    fn fault(&self) -> Option<String> {
        [usize::MAX, 1].into_iter().find_map(|piece_len| {
            let mut output = Vec::new();
            let end = self.decode(piece_len, &mut output).err();
            let (len, crc) = (output.len(), crc32c::crc32c(&output));
            let outcome = format!("{len} {crc:08x} {}", end.as_deref().unwrap_or("ok"));
            (outcome != self.outcome).then(|| format!("{self:?} gave {outcome}"))
        })
    }

    fn decode(&self, piece_len: usize, output: &mut Vec<u8>) -> Result<(), String> {
        let data = self.data();
        match self.kind.as_str() {
            "stream" => receive(Receiver::new(&self.config()), &data, piece_len, output)?,
            "snapshots" => {
                let mut rest = &data[..];
                let sender = Sender::restore(&self.config(), take_snapshot(&mut rest));
                let receiver = Receiver::restore(&self.config(), take_snapshot(&mut rest));
                let (mut sender, receiver) = (sender.map_err(name)?, receiver.map_err(name)?);
                let frame = huffwire_testkit::pack(&mut sender, b"resumed");
                assert_eq!(receiver.clone().unpack_frame(&frame), Ok(&b"resumed"[..]));
                receive(receiver, rest, piece_len, output)?;
            }
            "feed" => {
                let mut subscriber = Subscriber::new(&self.config()).allow_gaps();
                for mut piece in data.chunks(piece_len) {
                    while let Some(message) = subscriber.unpack(&mut piece).map_err(name)? {
                        record(message, output);
                    }
                }
                subscriber.finish().map_err(name)?;
            }
            "packet" => {
                let mut link = Datagram::new(&self.config());
                record(link.unpack(&data).map_err(name)?, output);
            }
            "bytes" => {
                huffwire::io::Reader::new(&data[..], &self.config())
                    .read_to_end(output)
                    .map_err(|error| name(error.downcast().unwrap()))?;
            }
            "file" => {
                *output = content(&data).map_err(|error| {
                    assert!(error.downcast::<file::Error>().is_ok());
                    "BadFile"
                })?;
            }
            "preset" => {
                Model::from_preset(&data).map_err(|_| "BadPreset")?;
            }
            kind => panic!("{kind} is no kind of case"),
        }
        Ok(())
    }

    fn data(&self) -> Vec<u8> {
        let Some(hex) = self.data.strip_prefix("hex:") else {
            return fs::read(golden(&self.data)).unwrap();
        };
        let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        (0..hex.len()).step_by(2).map(byte).collect()
    }

    fn config(&self) -> Config {
        let check = match self.check.as_str() {
            "0" => Check::None,
            "8" => Check::Bits8,
            "16" => Check::Bits16,
            "32" => Check::Bits32,
            bits => panic!("no check has {bits} bits"),
        };
        let config = Config::new().model(self.model()).check(check);
        match self.option.strip_prefix("limit=") {
            Some(limit) => config.max_message_len(limit.parse().unwrap()),
            None => config.announce(self.option == "announce"),
        }
    }

    fn model(&self) -> Model {
        if self.model.ends_with(".preset") {
            Model::from_preset(&fs::read(golden(&self.model)).unwrap()).unwrap()
        } else {
            self.model.parse().unwrap()
        }
    }
}

fn receive(
    mut receiver: Receiver,
    data: &[u8],
    piece_len: usize,
    output: &mut Vec<u8>,
) -> Result<(), String> {
    for mut piece in data.chunks(piece_len) {
        while let Some(message) = receiver.unpack(&mut piece).map_err(name)? {
            record(message, output);
            // These streams reach states that no sender of ours makes, and those must be saved exactly too.
            if piece_len == 1 && receiver.stats().messages <= PARKED_MESSAGES {
                receiver.park();
            }
        }
    }
    receiver.finish().map_err(name)
}

fn take_snapshot<'a>(data: &mut &'a [u8]) -> &'a [u8] {
    let len = u32::from_le_bytes(data[5..9].try_into().unwrap());
    data.split_off(..len as usize).unwrap()
}

fn record(message: &[u8], output: &mut Vec<u8>) {
    output.extend((message.len() as u32).to_be_bytes());
    output.extend(message);
}

fn content(file: &[u8]) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    file::Reader::new(file)?.read_to_end(&mut content)?;
    Ok(content)
}

fn name(error: Error) -> String {
    error.code().into()
}
