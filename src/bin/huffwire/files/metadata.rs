//! What the system knows of a file: which it is, who may read it, and its times.

#[cfg(unix)]
use std::{
    fs::Permissions,
    os::unix::fs::{MetadataExt, PermissionsExt, fchown},
};
use std::{
    fs::{File, FileTimes, Metadata},
    io,
};

use super::duplicate;

/// The mode of a file that only its owner can read.
#[cfg(unix)]
pub(super) const PRIVATE_MODE: u32 = 0o600;

pub(crate) fn of_stdout() -> Option<Metadata> {
    duplicate(&io::stdout()).ok()?.metadata().ok()
}

/// Whether it is the regular file that standard output has been sent to.
pub(super) fn is_stdout(file: &Metadata) -> bool {
    of_stdout().is_some_and(|stdout| is_same_file(file, &stdout))
}

/// Whether both are the same regular file, under whatever names.
#[cfg(unix)]
pub(crate) fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    one.is_file() && (one.dev(), one.ino()) == (other.dev(), other.ino())
}

/// The standard library gives no file identity here, so this errs on the side of yes.
#[cfg(not(unix))]
pub(crate) fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    let marks = |file: &Metadata| (file.len(), file.created().ok(), file.modified().ok());
    one.is_file() && marks(one) == marks(other)
}

/// Whether it is a regular file that not everybody may read.
#[cfg(unix)]
pub(super) fn is_private(file: &Metadata) -> bool {
    const READ_BY_OTHERS: u32 = 0o004;

    file.is_file() && file.mode() & READ_BY_OTHERS == 0
}

#[cfg(not(unix))]
pub(super) fn is_private(_: &Metadata) -> bool {
    false
}

/// Does nothing on a file system that has no modes.
#[cfg(unix)]
pub(super) fn make_private(file: &File) {
    let _ = file.set_permissions(Permissions::from_mode(PRIVATE_MODE));
}

#[cfg(not(unix))]
pub(super) fn make_private(_: &File) {}

/// Copies the owner, the mode and the times.
pub(crate) fn copy(from: &Metadata, to: &File) {
    if let (Ok(accessed), Ok(modified)) = (from.accessed(), from.modified()) {
        let _ = to.set_times(
            FileTimes::new()
                .set_accessed(accessed)
                .set_modified(modified),
        );
    }
    copy_access(from, to);
}

/// Does what it can: not every file system has modes, and only root may give a file away.
pub(super) fn copy_access(from: &Metadata, to: &File) {
    #[cfg(unix)]
    let permissions = {
        let _ = fchown(to, None, Some(from.gid()));
        let _ = fchown(to, Some(from.uid()), None);
        Permissions::from_mode(from.mode() & 0o777)
    };
    #[cfg(not(unix))]
    let permissions = from.permissions();

    let _ = to.set_permissions(permissions);
}
