//! Programs under test, and how they end.

use std::{
    io::{Read, Write},
    process::{Child, Command, Stdio},
    sync::mpsc,
    thread,
    time::Duration,
};

use crate::assert_has;

/// A test that has waited for this long is taken to hang.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// A running program with piped streams, which ends with the test at the latest.
pub struct Process(pub Child);

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        Self(command.stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Gives it `input`, which it need not read, and then the end of its input.
    pub fn with_input(mut self, input: &[u8]) -> Self {
        let (mut stdin, input) = (self.0.stdin.take().unwrap(), input.to_vec());
        thread::spawn(move || stdin.write_all(&input));
        self
    }

    /// Takes a name such as `TERM`.
    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.0.id());
        let kill = Self::spawn(Command::new("sh").args(["-c", &script]));
        kill.finish().success();
    }

    /// Waits for it to end by itself. A stream that the test has taken counts as empty.
    pub fn finish(mut self) -> Outcome {
        let streams = [collect(self.0.stdout.take()), collect(self.0.stderr.take())];
        let [stdout, stderr] = streams.map(|all| all.recv_timeout(PATIENCE).expect("it hung"));
        Outcome {
            code: self.0.wait().unwrap().code(),
            stdout,
            stderr: String::from_utf8(stderr).unwrap(),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn collect(pipe: Option<impl Read + Send + 'static>) -> mpsc::Receiver<Vec<u8>> {
    let (sender, all) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        if let Some(mut pipe) = pipe {
            pipe.read_to_end(&mut bytes).unwrap();
        }
        sender.send(bytes)
    });
    all
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Outcome {
    /// Asserts a success with nothing on standard error, and returns standard output.
    #[track_caller]
    pub fn success(self) -> Vec<u8> {
        assert_eq!((self.code, &*self.stderr), (Some(0), ""));
        self.stdout
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.success()).unwrap()
    }

    #[track_caller]
    pub fn assert_failure(&self, code: i32, cause: &str) {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        assert_has(&self.stderr, &[cause]);
    }
}
