//! Wrong files and wrong flags.

use std::io::Write;

use huffwire_testkit::*;

use crate::shell::{Shell, log};

#[test]
fn a_damaged_file_leaves_no_output_and_is_not_removed() {
    let shell = Shell::new();
    let file = shell.pipe("compress --model static", &noise(1_100_000));
    let mut flipped = file.clone();
    flipped[1_050_000] ^= 1;
    let cases = [
        (&flipped[..], "damaged"),
        (&file[..file.len() - 1], "truncated"),
        (&[&file[..], b"junk"].concat(), "trailing bytes"),
        (b"", "empty"),
    ];
    for (bytes, cause) in cases {
        shell.write("bad.hw", bytes);
        shell.fails("decompress --rm bad.hw", "bad.hw", cause);
        shell.fails("decompress --test bad.hw", "bad.hw", cause);
        shell.fails("decompress bad.hw -fo log", "bad.hw", cause);
        shell.fails("info bad.hw", "bad.hw", cause);
    }
    assert_eq!(shell.read("log"), log(200));
}

#[test]
fn gzip_and_zstd_files_are_named_as_such() {
    let shell = Shell::new();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(&log(200)).unwrap();
    shell.write("a", &gzip.finish().unwrap());
    shell.write("b", &zstd::encode_all(&log(200)[..], 1).unwrap());
    for command in [
        "decompress",
        "decompress --range 0..1",
        "decompress --raw -t",
        "info",
    ] {
        shell.fails(&format!("{command} a"), "a", "gzip");
        shell.fails(&format!("{command} b"), "b", "zstd");
    }
}

#[test]
fn a_range_past_the_end_gives_the_length() {
    let shell = Shell::new();
    shell.write("five.hw", &shell.pipe("compress", b"12345"));
    for range in ["0..6", "6..", "6..9", "..18446744073709551615"] {
        let line = format!("decompress five.hw --range {range}");
        shell.fails(&line, "five.hw", "of the content, which has 5 bytes");
    }
}

#[test]
fn wrong_paths_are_named() {
    let shell = Shell::new();
    shell.ok("compress log -o packed");
    shell.fails("decompress packed", "packed", "does not end in .hw");
    shell.fails("compress .", ".", "directory");
    shell.fails("compress log -o no/out", "no/out", "check the path");
    shell.fails("train log missing -o preset", "missing", "check the path");
}

#[test]
fn an_output_never_replaces_its_input() {
    let shell = Shell::new();
    shell.write("other", b"other");
    shell.fails("compress -f --rm log -o ./log", "log", "also the output");
    shell.fails("train -f other log -o log", "log", "also the output");
    assert_eq!(shell.read("log"), log(200));
}

#[test]
fn flags_that_make_no_sense_together_are_usage_errors() {
    let shell = Shell::new();
    for line in [
        "compress log --split lines",
        "compress log --split none",
        "compress log --check 16",
        "compress log --announce",
        "compress log --raw --split json",
        "compress log --raw --check 7",
        "compress log --raw --model auto",
        "compress log --raw --model static",
        "compress log log --raw -c",
        "compress log --model viter",
        "compress log --model vitter --preset log",
        "compress log --threads 9999",
        "compress log log -o out",
        "compress log -c -o out",
        "compress log --rm -k",
        "compress log --rm -c",
        "compress log --rm --raw",
        "decompress log --rm --raw",
        "compress log --rm -o -",
        "compress --rm",
        "compress log --range 0..1",
        "decompress log --test -o out",
        "decompress log --test --rm",
        "decompress log --range 0..1 --raw",
        "decompress log --range 0..1 --rm",
        "decompress log log --range 0..1",
        "decompress log --range 5..4",
        "decompress log --range 5",
        "train log",
        "train log -o out --model auto",
        "man nothing",
    ] {
        let output = shell.run(line, b"");
        assert_eq!(output.code, Some(2), "{line}");
        assert!(output.stdout.is_empty() && !output.stderr.is_empty());
    }
    assert_eq!(shell.list(), ["log"]);
}

#[test]
fn the_users_text_cannot_drive_the_terminal() {
    const HOSTILE: &str = "a\x1B]0;title\x07\r\u{9B}2J\u{202E}";

    let shell = Shell::new();
    for command in ["compress ", "compress --model ", "compress --", "info ", ""] {
        let errors = shell.run(&format!("{command}{HOSTILE}"), b"").stderr;

        let acts = |c: char| (c.is_control() && c != '\n') || c == '\u{202E}';
        assert!(!errors.is_empty() && !errors.contains(acts), "{errors:?}");
    }
}
