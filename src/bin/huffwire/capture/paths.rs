//! Folders as the files in them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use crate::files::is_dash;

const MOST_FILES: usize = 1_000_000;

/// `paths`, with each folder replaced by its files.
pub(super) fn expand<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() && !is_dash(path) {
            files.extend(files_in(path).with_context(|| path.display().to_string())?);
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

/// The files in and below `folder` that are not hidden, with `9.json` ahead of `10.json`.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let walk = WalkDir::new(folder).follow_links(true).into_iter();
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !entry.is_hidden()) {
        let entry = match entry {
            // A link is followed before the filter sees its name, and an editor's lock leads nowhere.
            Err(error) if error.depth() > 0 && error.path().is_some_and(is_hidden) => continue,
            entry => entry?,
        };
        if entry.file_type().is_file() {
            files.push(entry.into_path());
        }
        ensure!(
            files.len() <= MOST_FILES,
            "the folder has over {MOST_FILES} files; name a smaller one"
        );
    }
    ensure!(
        !files.is_empty(),
        "the folder has no files; name one that holds messages"
    );
    alphanumeric_sort::sort_path_slice(&mut files);
    Ok(files)
}

fn is_hidden(path: &Path) -> bool {
    (path.file_name()).is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
