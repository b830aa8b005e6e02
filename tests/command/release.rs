//! Today's command beside the last release's, which `.ci/release` builds and names in
//! `HUFFWIRE_RELEASED`.

use std::env;

use huffwire_testkit::*;

use crate::{
    compare::support::records,
    shell::{PROGRAM as TODAY, Shell},
};

/// The models that the release has.
const MODELS: [&str; 13] = [
    "history2",
    "history2:1k",
    "history2:1m",
    "history",
    "history:256",
    "history:64k",
    "vitter",
    "fgk",
    "periodic",
    "table",
    "samples:i16le",
    "ternary-vitter",
    "ternary-fgk",
];

fn released() -> String {
    env::var("HUFFWIRE_RELEASED").expect("the path of the released command")
}

/// One version writes, and the other reads.
struct Exchange {
    writer: String,
    reader: String,
    shell: Shell,
}

impl Exchange {
    fn both_ways() -> [Self; 2] {
        [(released(), TODAY.into()), (TODAY.into(), released())].map(|(writer, reader)| {
            let shell = Shell::new();
            shell.write("payload", &records(&[json(1500), assorted(1500)].concat()));
            Self {
                writer,
                reader,
                shell,
            }
        })
    }

    fn run(&self, program: &str, arguments: &str) -> Vec<u8> {
        let arguments: Vec<_> = arguments.split_whitespace().collect();
        let outcome = self.shell.start(program, &arguments).finish();
        assert_eq!(outcome.code, Some(0), "{program}: {}", outcome.stderr);
        outcome.stdout
    }

    fn assert_comes_back(&self, flags: &str) {
        self.run(&self.writer, &format!("compress payload -fo coded {flags}"));
        self.assert_opens(flags);
    }

    fn assert_opens(&self, flags: &str) {
        let back = self.run(&self.reader, &format!("decompress coded -c {flags}"));
        assert!(
            back == self.shell.read("payload"),
            "{flags}, written by {}",
            self.writer
        );
    }
}

#[test]
#[ignore = "needs the released command"]
fn each_reads_the_streams_of_the_other() {
    for exchange in Exchange::both_ways() {
        for (model, check) in MODELS.iter().zip([0, 8, 16, 32].iter().cycle()) {
            let flags = format!("--raw --split u32be --model {model} --check {check}");
            exchange.assert_comes_back(&flags);
        }
    }
}

#[test]
#[ignore = "needs the released command"]
fn a_stream_under_the_releases_default_opens_as_history() {
    let [exchange, _] = Exchange::both_ways();
    exchange.assert_comes_back("--raw --split u32be");
    exchange.assert_opens("--raw --split u32be --model history");
}

#[test]
#[ignore = "needs the released command"]
fn the_files_of_the_release_open() {
    let [exchange, _] = Exchange::both_ways();
    for method in MODELS.iter().chain(&["auto", "static", "ternary-static"]) {
        exchange.assert_comes_back(&format!("--model {method}"));
    }
}

#[test]
#[ignore = "needs the released command"]
fn each_uses_the_presets_of_the_other() {
    for exchange in Exchange::both_ways() {
        for model in MODELS {
            let train = format!("train payload --split u32be --model {model} -qfo preset");
            exchange.run(&exchange.writer, &train);
            exchange.assert_comes_back("--raw --split u32be --preset preset");
            exchange.assert_comes_back("--preset preset");
        }
    }
}

#[test]
#[ignore = "needs the released command"]
fn every_released_flag_is_still_there() {
    let commands = "compress decompress train compare explain info tunnel completions man";
    for command in commands.split(' ') {
        let (then, now) = (flags(&released(), command), flags(TODAY, command));
        assert!(then.contains(&"--help".into()), "{command}: {then:?}");
        for flag in then {
            assert!(now.contains(&flag), "{command} has lost {flag}");
        }
    }
}

/// The flags that open the lines of a command's help.
fn flags(program: &str, command: &str) -> Vec<String> {
    let help = Shell::new()
        .start(program, &[command, "-h"])
        .finish()
        .text();
    help.lines()
        .flat_map(|line| {
            let words = line.split([' ', ',']).filter(|word| !word.is_empty());
            words.take_while(|word| word.starts_with('-'))
        })
        .map(String::from)
        .collect()
}
