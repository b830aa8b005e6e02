//! Modes, devices, pipes, full disks and signals.

use std::{
    ffi::OsStr,
    fs::{self, File, Permissions},
    io::Write,
    os::unix::{
        ffi::OsStrExt,
        fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink},
        process::ExitStatusExt,
    },
    process::Command,
    time::{Duration, UNIX_EPOCH},
};

use huffwire_testkit::*;

use crate::shell::{PROGRAM, Shell, assert_failed, log};

/// Runs a script in which `$0` is the command.
fn script(shell: &Shell, script: &str) -> Outcome {
    let sh = shell.start("sh", &["-c", script, PROGRAM]);
    sh.with_input(b"").finish()
}

fn metadata(shell: &Shell, name: &str) -> fs::Metadata {
    fs::metadata(shell.path(name)).unwrap()
}

#[test]
fn mode_and_time_are_kept_both_ways() {
    let shell = Shell::new();
    let file = File::open(shell.path("log")).unwrap();
    let time = UNIX_EPOCH + Duration::new(1 << 30, 0);
    file.set_modified(time).unwrap();
    file.set_permissions(Permissions::from_mode(0o540)).unwrap();
    for (line, name) in [
        ("compress --rm log", "log.hw"),
        ("decompress log.hw", "log"),
    ] {
        shell.ok(line);
        assert_eq!(metadata(&shell, name).mode() & 0o7777, 0o540);
        assert_eq!(metadata(&shell, name).modified().unwrap(), time);
    }
}

#[test]
fn a_preset_is_private_if_any_of_its_samples_is() {
    let shell = Shell::new();
    shell.write("secret", b"hunter2");
    for (name, mode) in [("log", 0o644), ("secret", 0o640)] {
        fs::set_permissions(shell.path(name), Permissions::from_mode(mode)).unwrap();
    }
    for (inputs, mode) in [("log", 0o644), ("secret log", 0o600), ("log secret", 0o600)] {
        let line = format!(r#"umask 22; "$0" train {inputs} -qfo preset"#);
        script(&shell, &line);
        let found = metadata(&shell, "preset").mode();
        assert_eq!(found & 0o777, mode, "{inputs}");
    }
}

#[test]
fn a_name_need_not_be_utf8() {
    let shell = Shell::new();
    let path = shell.path("").join(OsStr::from_bytes(b"caf\xE9"));
    fs::write(&path, b"x").unwrap();
    let status = Command::new(PROGRAM).arg("compress").arg(&path).status();
    assert!(status.unwrap().success() && path.with_extension("hw").exists());
}

#[test]
fn a_fifo_is_written_to_and_not_replaced() {
    let shell = Shell::new();
    let line = r#"mkfifo fifo; "$0" compress log -o fifo & "$0" decompress -c fifo"#;
    assert_eq!(script(&shell, line).stdout, log(200));
    assert!(metadata(&shell, "fifo").file_type().is_fifo());

    let output = script(&shell, r#"cat fifo & "$0" compress --rm log -o fifo"#);
    assert_failed(&output, "log", "--rm needs a regular file");
}

#[test]
fn an_input_is_known_under_other_names() {
    let shell = Shell::new();
    symlink("log", shell.path("link")).unwrap();
    shell.fails("compress -f log -o link", "log", "also the output");
    let output = script(&shell, r#""$0" compress -c log >>log"#);
    assert_failed(&output, "log", "also the output");
    let output = script(&shell, r#""$0" compress -fo log <log"#);
    assert_failed(&output, "standard input", "also the output");
    assert_eq!(shell.read("log"), log(200));
}

#[test]
fn standard_output_under_another_name_is_not_replaced() {
    let shell = Shell::new();
    let line = r#"{ "$0" compress -c log; "$0" compress log -fo /dev/stdout; } >both.hw"#;
    script(&shell, line).success();
    assert_eq!(shell.ok("decompress -c both.hw"), log(200).repeat(2));
}

#[test]
fn a_full_disk_is_blamed_on_the_output() {
    let shell = Shell::new();
    shell.ok("compress log");
    for line in [
        "compress -c log",
        "compress -c --raw log",
        "decompress -c log.hw",
        "info log.hw",
        "train log --split lines -o preset",
    ] {
        let output = script(&shell, &format!(r#""$0" {line} >/dev/full"#));
        assert_failed(&output, "standard output", "no space left");
    }
}

#[test]
fn a_write_that_fails_part_way_leaves_nothing_and_keeps_the_input() {
    let shell = Shell::new();
    shell.write("noise", &noise(200_000));
    let output = script(&shell, r#"ulimit -f 8; exec "$0" compress --rm noise"#);
    assert_failed(&output, "noise.hw", "file too large");
    assert_eq!(shell.list(), ["log", "noise"]);
}

#[test]
fn the_longest_text_that_explain_holds_fits_in_64_mib() {
    let line = r#"ulimit -d 65536; exec "$0" explain --model static /dev/zero"#;
    assert_failed(&script(&Shell::new(), line), "/dev/zero", "up to 32 MiB");
}

/// Starts to compress a pipe to `out`, with signals set by a flag of `env`, and sends it `signal`.
fn signalled(shell: &Shell, handling: &str, signal: &str) -> Process {
    let arguments = [handling, PROGRAM, "compress", "--model=static", "-o", "out"];
    let child = shell.start("env", &arguments);
    // More than a pipe holds, so the command is at work by the time that it has been taken.
    let mut stdin = child.0.stdin.as_ref().unwrap();
    stdin.write_all(&noise(1_200_000)).unwrap();
    assert_eq!(shell.list().len(), 2);
    child.signal(signal);
    child
}

#[test]
fn a_signal_leaves_no_partial_file() {
    for (signal, number) in [("HUP", 1), ("INT", 2), ("TERM", 15)] {
        let shell = Shell::new();
        let mut child = signalled(&shell, "--default-signal", signal);
        let _still_open = child.0.stdin.take();
        // A shell ends its loop or script only if the signal itself kills the command.
        assert_eq!(child.0.wait().unwrap().signal(), Some(number));
        assert_eq!(shell.list(), ["log"]);
    }
}

#[test]
fn a_signal_that_is_inherited_as_ignored_stays_ignored() {
    for signal in ["HUP", "INT", "TERM"] {
        let shell = Shell::new();
        let handling = "--ignore-signal=HUP,INT,QUIT,TERM,XCPU";
        let child = signalled(&shell, handling, signal);
        child.with_input(&noise(1_200_000)).finish().success();
        assert_eq!(shell.ok("decompress -c out").len(), 2_400_000);
    }
}

#[test]
fn a_file_that_is_replaced_from_a_pipe_keeps_its_mode() {
    let shell = Shell::new();
    for mode in [0o600, 0o664] {
        shell.write("out", b"old");
        fs::set_permissions(shell.path("out"), Permissions::from_mode(mode)).unwrap();
        script(&shell, r#"umask 22; cat log | "$0" compress -fo out"#);
        assert_eq!(shell.ok("decompress -c out"), log(200));
        assert_eq!(metadata(&shell, "out").mode() & 0o777, mode);
    }
}

#[test]
fn links_are_followed_even_to_a_file_that_is_not_there_yet() {
    let shell = Shell::new();
    let links = "mkdir in; ln -s in/next link; ln -s out in/next; ln -s loop loop";
    script(&shell, links);
    shell.fails("compress log -o link", "link", "already exists");
    for _ in 0..2 {
        shell.ok("compress -f log -o link");
        assert!(shell.path("link").is_symlink() && shell.path("in/next").is_symlink());
        assert_eq!(shell.ok("decompress -c in/out"), log(200));
    }
    assert_eq!(shell.run("compress -f log -o loop", b"").code, Some(1));
    assert!(shell.path("loop").is_symlink());
}

#[test]
fn a_directory_above_need_not_be_searchable() {
    let shell = Shell::new();
    let lines = r#"
        mkdir -p closed/open; cp log closed/open; cd closed/open; ln -s log.hw link; chmod 0 ..
        # Root can search any directory, until it gives that up.
        [ "$(id -u)" = 0 ] && user="setpriv --bounding-set=-all --inh-caps=-all"
        ! $user ls "$PWD" && $user "$0" compress log && $user "$0" compress -f log -o link &&
            test -L link && $user "$0" decompress -c log.hw
        chmod 700 .."#;
    let output = script(&shell, lines);
    assert!(output.stdout == log(200), "{output:?}");
}

#[test]
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let shell = Shell::new();
    let child = signalled(&shell, "--default-signal", "CONT");
    shell.write("out", b"theirs");
    assert_failed(&child.with_input(b"").finish(), "out", "already exists");
    assert_eq!(shell.list(), ["log", "out"]);
    assert_eq!(shell.read("out"), b"theirs");
}

#[test]
fn tar_can_use_it() {
    for flags in ["", "--model history2 --effort best -T1"] {
        let shell = Shell::new();
        let tar = format!(r#"tar -I "'$0' {flags}""#);
        let line = format!("{tar} -cf a.hw log && rm log && {tar} -xf a.hw");
        script(&shell, &line).success();
        assert_eq!(shell.read("log"), log(200));
        shell.ok("decompress --test a.hw");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::new();
    let file = shell.ok("compress -c log");
    for line in ["compress", "compress --raw", "decompress", "info"] {
        let mut child = shell.spawn(line);
        drop(child.0.stdout.take());
        child.with_input(&file).finish().success();
    }
}

#[test]
fn a_range_of_a_pipe_asks_for_a_file() {
    let shell = Shell::new();
    let output = shell.run("decompress --range 0..1", &shell.ok("compress -c log"));
    assert_failed(&output, "standard input", "cannot seek");
}
