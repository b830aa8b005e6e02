//! A file or standard input, and its name in errors.

use std::{
    fs::{File, Metadata},
    io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom},
    path::Path,
};

use anyhow::anyhow;

use super::{duplicate, is_dash};
use crate::report;

/// What a command reads. Like a `File`, it is not buffered and can be read through a reference.
pub(crate) struct Input {
    name: String,
    file: File,
    metadata: Metadata,
}

impl Input {
    /// Opens the file, or standard input for `-` or no path.
    pub(crate) fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let (name, file) = match path.filter(|path| !is_dash(path)) {
            Some(path) => (path.display().to_string(), File::open(path)),
            None => ("standard input".to_owned(), duplicate(&io::stdin())),
        };
        let opened = file.and_then(|file| match file.metadata()? {
            metadata if metadata.is_dir() => Err(ErrorKind::IsADirectory.into()),
            metadata => Ok((file, metadata)),
        });
        match opened {
            Ok((file, metadata)) => Ok(Self {
                name,
                file,
                metadata,
            }),
            Err(error) => Err(anyhow!(report::advise(&error)).context(name)),
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Puts this input's name to an error, unless it came from an output, which gives its own.
    pub(crate) fn blame(&self, error: impl Into<anyhow::Error>) -> anyhow::Error {
        let error = error.into();
        if error.downcast_ref().is_some_and(report::is_named) {
            return error;
        }
        error.context(self.name.clone())
    }
}

impl Read for &Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.file).read(buffer)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl Seek for &Input {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        (&self.file).seek(position)
    }
}
