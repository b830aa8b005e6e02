//! Other programs: the `huffwire` command, and the peers that are not libraries.

use std::{
    env,
    ffi::OsStr,
    io::{Seek, Write},
    net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};

/// The command that `--huffwire` names, or else this repository's, freshly built.
pub fn huffwire(given: Option<&Path>) -> Result<PathBuf> {
    if let Some(path) = given {
        return path
            .canonicalize()
            .with_context(|| format!("cannot find {path:?}"));
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut build = command(
        env!("CARGO"),
        "build --release -p huffwire --features cli --target-dir target",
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
    // Not every program knows this flag, but one that is there will start.
    command(program, "--version").output().is_ok()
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

/// Starts a tunnel to `to`. `flags` begin with its compressed side.
pub fn start_tunnel(huffwire: &Path, to: SocketAddr, flags: &str) -> Result<(Server, SocketAddr)> {
    start_server(|address| {
        let arguments = format!("tunnel --listen {address} --connect {to} --compressed {flags}");
        command(huffwire, &arguments)
    })
}

/// Starts a server on a free loopback port, and waits until it listens.
pub fn start_server(
    command_for: impl FnOnce(SocketAddr) -> Command,
) -> Result<(Server, SocketAddr)> {
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
    let mut command = command_for(address);
    let mut server = Server::start(command.stdout(Stdio::null()).stderr(Stdio::null()))?;
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(10) {
        thread::sleep(Duration::from_millis(50));
        if server.0.try_wait()?.is_some() {
            break;
        }
        if TcpStream::connect(address).is_ok() {
            return Ok((server, address));
        }
    }
    bail!("{command:?} did not start to listen")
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
