//! The `huffwire` command.

use std::process::Command;

const FILES: &str = "-o --output -c --stdout -f --force -k --keep --rm -q --quiet -T --threads \
                     --model --preset --effort --raw --split --check";

/// Each command's flags, in groups.
const COMMANDS: [(&str, &[&str]); 9] = [
    ("compress", &[FILES]),
    ("decompress", &[FILES, "-t --test --range"]),
    (
        "train",
        &["-o --output -f --force -q --quiet --model --split"],
    ),
    (
        "compare",
        &["--split --preset --messages-per-connection --json"],
    ),
    (
        "explain",
        &[
            "--text --model --names --alphabet --code --decode",
            "--steps --trees --json --svg",
        ],
    ),
    ("info", &[]),
    (
        "tunnel",
        &[
            "--listen --connect --compressed --max-connections --timeout --grace",
            "--split --model --preset --effort --check --announce",
        ],
    ),
    ("completions", &[]),
    ("man", &[]),
];

#[test]
fn each_command_has_exactly_its_pinned_flags() {
    for (command, groups) in COMMANDS {
        let groups = groups.iter().chain(&["-h --help"]);
        let mut pinned: Vec<_> = groups.flat_map(|group| group.split(' ')).collect();
        pinned.sort_unstable();

        let help = help(command);
        let mut listed: Vec<_> = help.lines().flat_map(leading_flags).collect();
        listed.sort_unstable();
        assert_eq!(listed, pinned, "{command}");
    }
}

fn help(command: &str) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_huffwire"))
        .args([command, "-h"])
        .env("COLUMNS", "1000")
        .output()
        .unwrap();
    assert!(output.status.success(), "{command}");
    String::from_utf8(output.stdout).unwrap()
}

fn leading_flags(line: &str) -> impl Iterator<Item = &str> {
    let words = line.split([' ', ',']).filter(|word| !word.is_empty());
    words.take_while(|word| word.starts_with('-'))
}
