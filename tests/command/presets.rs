//! `train`, and the use of what it writes.

use huffwire::Model;
use huffwire_testkit::assert_has;

use crate::shell::{Shell, log};

fn trained() -> Shell {
    let shell = Shell::new();
    shell.ok("train log --split lines -o preset -q");
    shell
}

#[test]
fn train_writes_the_librarys_preset_and_reports_a_gain() {
    let shell = Shell::new();
    let report = shell.text("train log --split lines --model vitter -o preset");
    let log = log(200);
    let lines: Vec<_> = log.trim_ascii_end().split(|&byte| byte == b'\n').collect();
    assert_eq!(shell.read("preset"), Model::vitter().train(&lines).unwrap());

    assert_has(&report, &["200 of 200 messages", "last 20 "]);
    let row: Vec<_> = report.lines().last().unwrap().split_whitespace().collect();
    let [messages, without, with] = [0, 1, 2].map(|n| row[n].parse::<u32>().unwrap());
    assert!(messages == 10 && with < without, "{report}");
}

#[test]
fn a_raw_stream_needs_its_preset() {
    let (shell, message) = (trained(), log(1));
    let raw = shell.pipe("compress --raw --split lines --preset preset", &message);
    assert!(raw.len() < shell.pipe("compress --raw --split lines", &message).len());
    let back = shell.pipe("decompress --raw --split lines --preset preset", &raw);
    assert_eq!(back, message);
    shell.write("raw", &raw);
    shell.fails("decompress --raw -t raw", "raw", "--preset");
}

#[test]
fn a_file_does_not_need_its_preset_but_takes_it() {
    let shell = trained();
    shell.ok("compress --preset preset log");
    assert_eq!(shell.ok("decompress -c log.hw"), log(200));
    assert_eq!(shell.ok("decompress -c log.hw --preset preset"), log(200));
}

#[test]
fn info_describes_a_preset() {
    let shell = trained();
    let (info, preset) = (shell.text("info preset"), shell.read("preset"));
    let model = Model::from_preset(&preset).unwrap();
    assert!(model.to_string().starts_with("fields+"), "the default");
    assert_has(&info, &[&format!("model     {model}\n")]);
    assert_has(&info, &[&format!("size      {} bytes", preset.len())]);
}

#[test]
fn an_empty_training_set_has_its_own_message() {
    let shell = Shell::new();
    shell.write("empty", b"");
    shell.write("blank", b"\n\n");
    for (name, flags) in [("empty", ""), ("blank", " --split lines")] {
        let line = format!("train {name} -o preset{flags}");
        shell.fails(&line, name, "training set is empty");
    }
}

#[test]
fn one_message_trains_but_measures_nothing() {
    let report = Shell::new().text("train log --split none -o preset");
    assert!(report.contains("too few"), "{report}");
}

#[test]
fn train_finds_the_split_and_says_so() {
    let (shell, log) = (trained(), log(200));
    let lines = log.trim_ascii_end().split(|&byte| byte == b'\n');
    let record = |line: &[u8]| [&(line.len() as u32).to_be_bytes(), line].concat();
    shell.write("frames", &lines.flat_map(record).collect::<Vec<_>>());

    for (file, split) in [("log", "--split lines"), ("frames", "--split u32be")] {
        let report = shell.text(&format!("train {file} -fo found"));
        assert_has(&report, &["200 of 200 messages", split]);
        assert_eq!(shell.read("found"), shell.read("preset"));
    }
    shell.write("cut", &shell.read("frames")[..1000]);
    shell.fails("train cut -o other", "cut", "is cut short");
}

#[test]
fn a_bad_preset_is_named() {
    let shell = trained();
    shell.fails("compress log --preset log", "log", "not a huffwire preset");
    shell.fails("decompress -c preset", "preset", "a preset");
    shell.write("cut", &shell.read("preset")[..20]);
    shell.fails("compress log --preset cut", "cut", "cut short");
    shell.fails("info cut", "cut", "cut short");
}
