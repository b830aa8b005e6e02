//! A file that takes its name only when it is whole, and is removed on an error or a signal.

use std::{
    fs::{self, File},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::NamedTempFile;

use crate::signals;

/// Every temporary path made so far. Whoever holds the lock is not cut short by a signal.
static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// What to do about a file that is already there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Existing {
    /// Refuse, and suggest `-f`.
    Keep,
    Replace,
}

impl Existing {
    /// What `-f`, or its absence, asks for.
    pub(crate) fn given(force: bool) -> Self {
        if force { Self::Replace } else { Self::Keep }
    }
}

pub(super) struct Temporary {
    file: NamedTempFile,
    target: PathBuf,
    existing: Existing,
}

impl Temporary {
    /// Creates it beside `target`, since a rename cannot cross file systems.
    pub(super) fn create(target: &Path, existing: Existing, is_private: bool) -> io::Result<Self> {
        match fs::symlink_metadata(target) {
            Ok(_) if existing == Existing::Keep => return Err(ErrorKind::AlreadyExists.into()),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        // A link stays a link: the file that it leads to is replaced.
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.to_owned());
        let directory = target.parent().unwrap_or(Path::new(""));

        let mut paths = paths();
        // Not sooner, so that a command which writes no file has signals to itself.
        if paths.is_empty() {
            signals::before_dying(remove_all)?;
        }
        let file = tempfile::Builder::new()
            .prefix(".huffwire-")
            .make_in(directory, |path| create_new(path, is_private))?;
        paths.push(file.path().to_owned());
        Ok(Self {
            file,
            target,
            existing,
        })
    }

    pub(super) fn file(&self) -> &File {
        self.file.as_file()
    }

    pub(super) fn keep(self) -> io::Result<()> {
        let _uninterrupted = paths();
        match self.existing {
            Existing::Keep => self.file.persist_noclobber(&self.target)?,
            Existing::Replace => self.file.persist(&self.target)?,
        };
        Ok(())
    }

    /// Waits for the disk to have the content, and then the name.
    pub(super) fn keep_durably(self) -> io::Result<()> {
        self.file().sync_all()?;
        let directory = self.target.with_file_name(".");
        self.keep()?;
        // Not every system can open a directory, or sync one.
        let _ = File::open(directory).and_then(|directory| directory.sync_all());
        Ok(())
    }
}

fn create_new(path: &Path, is_private: bool) -> io::Result<File> {
    let mut options = File::options();
    if is_private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, super::metadata::PRIVATE_MODE);
    }
    options.write(true).create_new(true).open(path)
}

fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns the lock, so that no file is made or kept afterwards.
fn remove_all() -> MutexGuard<'static, Vec<PathBuf>> {
    let paths = paths();
    for path in paths.iter() {
        // Those that were kept or dropped are gone already.
        let _ = fs::remove_file(path);
    }
    paths
}
