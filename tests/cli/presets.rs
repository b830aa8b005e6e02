//! `train`, and the use of what it writes.

use huffwire::Model;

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

    assert!(
        report.contains("200 of 200 messages") && report.contains("last 20 "),
        "{report}"
    );
    let row: Vec<_> = report.lines().last().unwrap().split_whitespace().collect();
    let [messages, without, with] = [0, 1, 2].map(|n| row[n].parse::<u32>().unwrap());
    assert!(messages == 10 && with < without, "{report}");
}

#[test]
fn a_raw_stream_needs_its_preset() {
    let (shell, message) = (trained(), log(1));
    let raw = shell.pipe("compress --raw --split lines --preset preset", &message);
    assert!(raw.len() < shell.pipe("compress --raw --split lines", &message).len());
    assert_eq!(
        shell.pipe("decompress --raw --split lines --preset preset", &raw),
        message
    );
    shell.write("raw", &raw);
    shell.fails("decompress --raw -t raw", "raw", "--preset");
}

#[test]
fn train_takes_history2_and_defaults_to_the_librarys_model() {
    let (shell, message) = (trained(), log(1));
    shell.ok("train log --split lines --model history2 -o preset2 -q");
    for (preset, name) in [("preset", Model::default()), ("preset2", Model::history2())] {
        let model = Model::from_preset(&shell.read(preset)).unwrap();
        assert!(
            model.to_string().starts_with(&format!("{name}+")),
            "{model}"
        );
    }

    let raw = shell.pipe("compress --raw --split lines --preset preset2", &message);
    let untrained = shell.pipe("compress --raw --split lines --model history2", &message);
    assert!(raw.len() < untrained.len());
    assert_eq!(
        shell.pipe("decompress --raw --split lines --preset preset2", &raw),
        message
    );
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
    assert!(info.contains(&format!("model     {model}\n")), "{info}");
    assert!(
        info.contains(&format!("size      {} bytes", preset.len())),
        "{info}"
    );
}

#[test]
fn an_empty_training_set_has_its_own_message() {
    let shell = Shell::new();
    shell.write("empty", b"");
    shell.write("blank", b"\n\n");
    shell.fails("train empty -o preset", "empty", "training set is empty");
    shell.fails(
        "train blank --split lines -o preset",
        "blank",
        "training set is empty",
    );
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
        assert!(
            report.contains("200 of 200 messages") && report.contains(split),
            "{report}"
        );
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
