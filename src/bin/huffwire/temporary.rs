//! A file that takes its name only when it is whole, and is removed on an error or a signal.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    process,
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
};

use tempfile::NamedTempFile;

use crate::{input::Input, output::Existing};

/// Every temporary path made so far. Whoever holds the lock is not cut short by a signal.
static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub(crate) struct Temporary {
    file: NamedTempFile,
    target: PathBuf,
    existing: Existing,
}

impl Temporary {
    /// Creates it beside `target`, since a rename cannot cross file systems.
    pub(crate) fn create(target: &Path, existing: Existing, inputs: &[&Input]) -> io::Result<Self> {
        match fs::symlink_metadata(target) {
            Ok(_) if existing == Existing::Keep => return Err(ErrorKind::AlreadyExists.into()),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        // A link, as `/dev/stdout` is, stays a link: the file that it leads to is replaced.
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.to_owned());
        let directory = target.parent().unwrap_or(Path::new(""));

        let mut paths = paths();
        if paths.is_empty() {
            clean_up_on_signals()?;
        }
        let file = tempfile::Builder::new()
            .prefix(".huffwire-")
            .make_in(directory, |path| options(inputs).open(path))?;
        paths.push(file.path().to_owned());
        Ok(Self {
            file,
            target,
            existing,
        })
    }

    pub(crate) fn file(&self) -> &File {
        self.file.as_file()
    }

    pub(crate) fn keep(self) -> io::Result<()> {
        let _uninterrupted = paths();
        match self.existing {
            Existing::Keep => self.file.persist_noclobber(&self.target)?,
            Existing::Replace => self.file.persist(&self.target)?,
        };
        Ok(())
    }
}

/// Creates a file that nobody else can read who cannot read `inputs`.
fn options(inputs: &[&Input]) -> OpenOptions {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    for input in inputs.iter().filter(|input| input.metadata().is_file()) {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt};

        const READ_BY_OTHERS: u32 = 0o004;
        if input.metadata().mode() & READ_BY_OTHERS == 0 {
            options.mode(0o600);
        }
    }
    #[cfg(not(unix))]
    let _ = inputs;
    options
}

fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs only once there is a file to remove, so a command that writes none has signals to itself.
fn clean_up_on_signals() -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    let signal = {
        let _context = runtime.enter();
        listen()?
    };
    thread::Builder::new().spawn(move || {
        let number = runtime.block_on(signal);
        let paths = paths();
        for path in paths.iter() {
            // Those that were kept or dropped are gone already.
            let _ = fs::remove_file(path);
        }
        // As a shell reports a death by that signal.
        process::exit(128 + number);
    })?;
    Ok(())
}

/// Starts to listen. The future gives the number of the signal that asks the program to stop.
#[cfg(unix)]
fn listen() -> io::Result<impl Future<Output = i32>> {
    use std::io::IsTerminal;

    use futures_util::future::select_all;
    use tokio::signal::unix::{SignalKind, signal};

    // Once it is caught, passing the file size limit fails the write instead of killing the program.
    const SIGXFSZ: i32 = 25;
    drop(signal(SignalKind::from_raw(SIGXFSZ))?);

    let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
    // `nohup` takes standard error off the terminal, and its hang-ups must stay ignored.
    if io::stderr().is_terminal() {
        kinds.push(SignalKind::hangup());
    }
    let mut arrivals = Vec::new();
    for kind in kinds {
        let mut signal = signal(kind)?;
        arrivals.push(Box::pin(async move {
            signal.recv().await;
            kind.as_raw_value()
        }));
    }
    Ok(async { select_all(arrivals).await.0 })
}

#[cfg(windows)]
fn listen() -> io::Result<impl Future<Output = i32>> {
    const SIGINT: i32 = 2;

    let mut signal = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        signal.recv().await;
        SIGINT
    })
}
