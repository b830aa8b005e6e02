//! A file that takes its name only when it is whole, and is removed on an error or a signal.

use std::{
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use super::metadata;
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

/// Its paths stay relative, unlike those of the `tempfile` crate: a directory may be open to a user
/// although one above it is not.
pub(super) struct Temporary {
    file: File,
    path: PathBuf,
    target: PathBuf,
    existing: Existing,
}

impl Temporary {
    /// Creates it beside `target`, since a rename cannot cross file systems. Unless it `is_private`,
    /// it gets the owner and mode of a file that it will replace.
    pub(super) fn create(target: &Path, existing: Existing, is_private: bool) -> io::Result<Self> {
        if existing == Existing::Keep && fs::symlink_metadata(target).is_ok() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        // This fails for links that form a loop, and for those that the system will not follow.
        let replaced = match fs::metadata(target) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let target = follow_links(target);

        let mut paths = paths();
        // Not sooner, so that a command which writes no file has signals to itself.
        if paths.is_empty() {
            signals::before_dying(remove_all)?;
        }
        let (file, path) = create_beside(&target, is_private || replaced.is_some())?;
        paths.push(path.clone());
        if let Some(replaced) = replaced.filter(|_| !is_private) {
            metadata::copy_access(&replaced, &file);
        }
        Ok(Self {
            file,
            path,
            target,
            existing,
        })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn keep(self) -> io::Result<()> {
        let _uninterrupted = paths();
        if self.existing == Existing::Keep {
            // Unlike a rename, a link spares a file that has appeared meanwhile.
            match fs::hard_link(&self.path, &self.target) {
                Ok(()) => return fs::remove_file(&self.path),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(error),
                // Not every file system has links.
                Err(_) => {}
            }
        }
        fs::rename(&self.path, &self.target)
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

impl Drop for Temporary {
    fn drop(&mut self) {
        // One that was kept is gone already.
        let _ = fs::remove_file(&self.path);
    }
}

/// A link stays a link: the file that it leads to is replaced, or created.
fn follow_links(path: &Path) -> PathBuf {
    /// More than any system follows.
    const MOST_LINKS: usize = 64;

    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else {
            break;
        };
        path = directory_of(&path).join(next);
    }
    path
}

fn create_beside(target: &Path, is_private: bool) -> io::Result<(File, PathBuf)> {
    let mut options = File::options();
    options.write(true).create_new(true);
    if is_private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, metadata::PRIVATE_MODE);
    }
    loop {
        let random = RandomState::new().hash_one(()) & 0xFF_FFFF;
        let path = directory_of(target).join(format!(".huffwire-{random:06x}"));
        match options.open(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            file => return Ok((file?, path)),
        }
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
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
