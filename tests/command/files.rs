//! `.hw` files, and the habits of gzip.

use huffwire_testkit::*;

use crate::shell::{Shell, assert_failed, log};

#[test]
fn a_file_gains_and_loses_its_suffix_and_the_input_is_kept() {
    let shell = Shell::new();
    shell.ok("compress log");
    assert!(shell.read("log.hw").len() < shell.read("log").len());

    shell.write("copy.txt.hw", &shell.read("log.hw"));
    shell.ok("decompress -k copy.txt.hw");
    assert_eq!(shell.read("copy.txt"), log(200));
    assert_eq!(shell.list(), ["copy.txt", "copy.txt.hw", "log", "log.hw"]);
}

#[test]
fn a_dash_that_is_left_without_its_suffix_is_a_file() {
    let shell = Shell::new();
    shell.write("-.hw", &shell.ok("compress -c log"));
    assert_eq!(shell.ok("decompress -- -.hw"), b"");
    assert_eq!(shell.read("-"), log(200));
}

#[test]
fn every_way_to_name_the_standard_streams_gives_the_same_bytes() {
    let shell = Shell::new();
    let file = shell.pipe("compress", &log(200));
    for line in [
        "compress -",
        "compress -c log",
        "compress log -o -",
        "compress --threads 3",
    ] {
        assert_eq!(shell.pipe(line, &log(200)), file, "{line}");
    }
    assert_eq!(shell.pipe("decompress", &file), log(200));
    assert_eq!(shell.pipe("decompress", &shell.ok("compress")), b"");
    assert_eq!(shell.list(), ["log"]);
}

#[test]
fn the_file_names_its_method() {
    let shell = Shell::new();
    for method in ["auto", "static", "ternary-static", "vitter", "fgk"] {
        shell.ok(&format!("compress log -f --model {method} --effort best"));
        assert_eq!(shell.ok("decompress -c log.hw"), log(200));
        let named = format!("decompress -c log.hw --model {method}");
        assert_eq!(shell.ok(&named), log(200));
        let row = format!("method    {method}\n");
        assert_has(&shell.text("info log.hw"), &[&row]);
    }
    let other = shell.run("decompress -c log.hw --model static", b"");
    assert_eq!(other.stdout, log(200));
    assert!(other.stderr.contains("made with fgk"));
    assert_eq!(shell.ok("decompress -cq log.hw --model static"), log(200));
}

#[test]
fn info_gives_the_sizes() {
    let shell = Shell::new();
    let file = shell.pipe("compress", &noise(1000)).repeat(2);
    let sizes = format!("2000 -> {} bytes", file.len());
    let info = shell.run("info", &file).text();
    assert_has(&info, &[&sizes, "2 files", "stored: 2000 -> 2000"]);
}

#[test]
fn an_output_is_replaced_only_with_force() {
    let shell = Shell::new();
    shell.write("log.hw", b"precious");
    shell.fails("compress log", "log.hw", "-f");
    assert_eq!(shell.read("log.hw"), b"precious");
    shell.ok("compress -f log");
    shell.fails("decompress log.hw", "log", "already exists");
    shell.fails("compress log.hw", "log.hw", "already ends in .hw");
}

#[test]
fn rm_removes_the_input_once_the_output_is_whole() {
    let shell = Shell::new();
    shell.ok("compress --rm log");
    assert_eq!(shell.list(), ["log.hw"]);
    shell.ok("decompress --test log.hw");
    assert_eq!(shell.list(), ["log.hw"]);
    shell.ok("decompress --rm log.hw");
    assert_eq!(shell.list(), ["log"]);
    assert_eq!(shell.read("log"), log(200));
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let shell = Shell::new();
    shell.write("last", b"x");
    let output = shell.run("compress log missing last", b"");
    assert_failed(&output, "missing", "check the path");
    assert_eq!(shell.list(), ["last", "last.hw", "log", "log.hw"]);
}

#[test]
fn ranges_reach_across_joined_files() {
    let shell = Shell::new();
    shell.write("both.hw", &shell.ok("compress -c log log"));
    let content = log(200).repeat(2);
    let (len, seam) = (content.len(), content.len() / 2);
    assert_eq!(shell.ok("decompress -c both.hw"), content);

    let range = |range: &str| shell.ok(&format!("decompress both.hw --range {range}"));
    assert_eq!(range(&format!("9..{}", seam + 9)), content[9..seam + 9]);
    assert_eq!(range("..7"), content[..7]);
    assert_eq!(range("7.."), content[7..]);
    assert_eq!(range(".."), content);
    assert_eq!(range(&format!("{len}..{len}")), b"");

    shell.ok("decompress both.hw --range 1..4 -o part");
    assert_eq!(shell.read("part"), content[1..4]);
}

#[test]
fn completions_and_manual_pages_know_the_flags() {
    let shell = Shell::new();
    assert!(shell.text("completions bash").contains("--range"));
    assert!(shell.text("man").contains(".TH huffwire"));
    assert!(shell.text("man decompress").contains(r"\-\-range"));
}

#[test]
fn with_no_command_it_filters_a_pipe() {
    let shell = Shell::new();
    let file = shell.pipe("-c", &log(200));
    assert_eq!(file, shell.ok("compress -c log"));
    assert_eq!(shell.pipe("-dc", &file), log(200));
    for line in ["compres log", "-d compress log"] {
        assert_eq!(shell.run(line, b"").code, Some(2), "{line}");
    }
    for line in ["log", "-d log"] {
        let output = shell.run(line, b"");
        output.assert_failure(2, "put compress or decompress");
    }
}

#[test]
fn of_a_repeated_flag_the_last_counts() {
    let shell = Shell::new();
    shell.ok("compress -f -f -T1 -T2 --model vitter --model table -o first -o last log");
    assert_eq!(shell.list(), ["last", "log"]);
    assert!(shell.text("info last").contains("table"));
}
