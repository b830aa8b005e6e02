//! Other programs: the `huffwire` command, and the peers that are not libraries.

use std::{
    env,
    ffi::OsStr,
    io::{Seek, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use crate::Options;

/// The command that `--huffwire` names, or else this repository's, freshly built.
pub fn huffwire(options: &Options) -> Result<PathBuf> {
    if let Some(path) = &options.huffwire {
        return path
            .canonicalize()
            .with_context(|| format!("cannot find {path:?}"));
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut build = command(
        env!("CARGO"),
        "build --release --features cli --target-dir target",
    );
    run(build.current_dir(&root))?;
    Ok(root
        .join("target/release/huffwire")
        .with_extension(env::consts::EXE_EXTENSION))
}

/// `program` with the words of `arguments`, and no input.
pub fn command(program: impl AsRef<OsStr>, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command
        .args(arguments.split_whitespace())
        .stdin(Stdio::null());
    command
}

pub fn is_installed(program: &str) -> bool {
    run(&mut command(program, "--version")).is_ok()
}

/// Returns what the command prints, or fails with what it complained of.
pub fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(output.stdout)
}

/// Returns what the command makes of `input`, and how long it took.
pub fn filter(mut command: Command, input: &[u8]) -> Result<(Vec<u8>, Duration)> {
    let mut file = tempfile::tempfile()?;
    file.write_all(input)?;
    file.rewind()?;
    let start = Instant::now();
    Ok((run(command.stdin(file))?, start.elapsed()))
}

/// A server that ends when this is dropped.
pub struct Server(pub Child);

impl Server {
    pub fn start(command: &mut Command) -> Result<Self> {
        command
            .spawn()
            .map(Self)
            .with_context(|| format!("cannot start {command:?}"))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
