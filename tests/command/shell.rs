//! Runs the command in a directory of its own.

use std::{fs, path::PathBuf, process::Command};

use huffwire_testkit::{Outcome, Process};
use tempfile::TempDir;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_huffwire");

pub(crate) struct Shell(TempDir);

impl Shell {
    /// A directory that holds only `log`, whose content is [`log`]`(200)`.
    pub(crate) fn new() -> Self {
        let shell = Self(TempDir::new().unwrap());
        shell.write("log", &log(200));
        shell
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: &[u8]) {
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Every name in the directory, hidden ones too.
    pub(crate) fn list(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = entries
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    /// Starts `program` in the directory.
    pub(crate) fn start(&self, program: &str, arguments: &[&str]) -> Process {
        Process::spawn(Command::new(program).current_dir(&self.0).args(arguments))
    }

    /// Starts the command with `line`, cut at spaces, as its arguments.
    pub(crate) fn spawn(&self, line: &str) -> Process {
        self.start(PROGRAM, &line.split(' ').collect::<Vec<_>>())
    }

    pub(crate) fn run(&self, line: &str, input: &[u8]) -> Outcome {
        self.spawn(line).with_input(input).finish()
    }

    /// Asserts a success with nothing on standard error, and returns standard output.
    #[track_caller]
    pub(crate) fn pipe(&self, line: &str, input: &[u8]) -> Vec<u8> {
        self.run(line, input).success()
    }

    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> Vec<u8> {
        self.pipe(line, b"")
    }

    #[track_caller]
    pub(crate) fn text(&self, line: &str) -> String {
        String::from_utf8(self.ok(line)).unwrap()
    }

    /// Asserts a failure that names `file` and `cause`, and leaves no file behind.
    #[track_caller]
    pub(crate) fn fails(&self, line: &str, file: &str, cause: &str) {
        let before = self.list();
        assert_failed(&self.run(line, b""), file, cause);
        assert_eq!(self.list(), before);
    }
}

/// Asserts status 1 and the one line `huffwire: FILE: cause; what to do`.
#[track_caller]
pub(crate) fn assert_failed(output: &Outcome, file: &str, cause: &str) {
    output.assert_failure(1, cause);
    let (message, start) = (&output.stderr, format!("huffwire: {file}: "));
    assert!(
        message.starts_with(&start) && message.contains("; "),
        "{message}"
    );
    assert_eq!(message.lines().count(), 1, "{message}");
}

/// Runs the command where the test is, with no shell to cut its arguments.
pub(crate) fn huffwire(arguments: &[&[&str]], input: &[u8]) -> Outcome {
    let process = Process::spawn(Command::new(PROGRAM).args(arguments.concat()));
    process.with_input(input).finish()
}

pub(crate) fn log(lines: usize) -> Vec<u8> {
    let line = |n| format!(r#"{{"id":{n},"state":"running","load":{}}}"#, n * n % 97) + "\n";
    (0..lines).map(line).collect::<String>().into_bytes()
}
