//! Runs the command in a directory of its own.

use std::{
    fs,
    io::Write,
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
    thread,
};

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

    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).stdin(Stdio::piped());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Starts the command with `line`, cut at spaces, as its arguments.
    pub(crate) fn spawn(&self, line: &str) -> Child {
        self.command(PROGRAM).args(line.split(' ')).spawn().unwrap()
    }

    pub(crate) fn run(&self, line: &str, input: &[u8]) -> Output {
        let mut child = self.spawn(line);
        let mut stdin = child.stdin.take().unwrap();
        thread::scope(|scope| {
            // The command may fail before it has read all.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        })
    }

    /// Asserts a success with nothing on standard error, and returns standard output.
    #[track_caller]
    pub(crate) fn pipe(&self, line: &str, input: &[u8]) -> Vec<u8> {
        let output = self.run(line, input);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && errors.is_empty(),
            "{line}: {errors}"
        );
        output.stdout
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
pub(crate) fn assert_failed(output: &Output, file: &str, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(
        message.starts_with(&format!("huffwire: {file}: ")),
        "{message}"
    );
    assert!(
        message.contains(cause) && message.contains("; "),
        "{message}"
    );
    assert_eq!(message.lines().count(), 1, "{message}");
}

pub(crate) fn log(lines: usize) -> Vec<u8> {
    let line = |n| {
        format!(
            "{{\"id\":{n},\"state\":\"running\",\"load\":{}}}\n",
            n * n % 97
        )
    };
    (0..lines).map(line).collect::<String>().into_bytes()
}
