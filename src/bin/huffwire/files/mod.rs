//! Files and standard streams, whose errors name them.

mod input;
pub(crate) mod metadata;
mod output;
pub(crate) mod preset;
mod temporary;

use std::{fs::File, io, path::Path};

pub(crate) use self::{input::Input, output::Output, temporary::Existing};

/// Whether the path names a standard stream.
pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A standard stream as a `File`, which has metadata and no buffer of its own.
#[cfg(unix)]
fn duplicate(stream: &impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn duplicate(stream: &impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}
