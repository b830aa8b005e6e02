//! What the user is told, and the exit status: 0, 1 for a failure, 2 for wrong usage.
//!
//! A command returns an error whose context is the file and whose message is `cause; what to do`.

use std::{
    fmt::{self, Write as _},
    io::{self, ErrorKind, Write as _},
    path::{Path, PathBuf},
    process::ExitCode,
};

const USAGE_STATUS: u8 = 2;

/// An error for flags that make no sense together, which exits with status 2.
pub(crate) fn usage(message: impl Into<String>) -> anyhow::Error {
    Special::Usage(message.into()).into()
}

/// An error for a command line that says nothing to do, which shows the help.
pub(crate) fn help(mut command: clap::Command) -> anyhow::Error {
    Special::Help(command.render_help().to_string()).into()
}

/// An error that names its own file, and so can pass through code that blames another.
pub(crate) fn named(kind: ErrorKind, name: &str, cause: &str) -> io::Error {
    io::Error::new(kind, Special::Named(format!("{name}: {cause}")))
}

pub(crate) fn is_named(error: &io::Error) -> bool {
    let cause = error.get_ref().and_then(|cause| cause.downcast_ref());
    matches!(cause, Some(Special::Named(_)))
}

/// Prints one line on standard error.
pub(crate) fn say(text: impl fmt::Display) {
    // There is nowhere to report that this failed.
    let _ = writeln!(io::stderr(), "huffwire: {}", Inert(text));
}

/// Runs `work` on each path, or with none on `None`. A failure is reported at once and does not
/// stop the rest.
pub(crate) fn each(
    paths: &[PathBuf],
    mut work: impl FnMut(Option<&Path>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    if paths.is_empty() {
        return work(None);
    }
    let mut outcome = Ok(());
    for path in paths {
        match work(Some(path)) {
            Ok(()) => {}
            Err(error) if is_closed_pipe(&error) => break,
            Err(error) => {
                say(format_args!("{error:#}"));
                outcome = Err(Special::Reported.into());
            }
        }
    }
    outcome
}

/// Two sizes, and the second as a share of the first.
pub(crate) fn change(before: u64, after: u64) -> String {
    let sizes = format!("{before} -> {after} bytes");
    if before == 0 {
        return sizes;
    }
    format!("{sizes} ({:.1}%)", 100.0 * after as f64 / before as f64)
}

/// Reports how a command ended.
pub(crate) fn outcome(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    let status = match error.downcast_ref() {
        _ if is_closed_pipe(&error) => return ExitCode::SUCCESS,
        Some(Special::Reported) => return ExitCode::FAILURE,
        Some(Special::Help(text)) => return print_usage(text),
        Some(Special::Usage(_)) => ExitCode::from(USAGE_STATUS),
        _ => ExitCode::FAILURE,
    };
    say(format_args!("{error:#}"));
    status
}

/// Prints the help or the version that was asked for, or what is wrong with the arguments.
pub(crate) fn arguments(error: &clap::Error) -> ExitCode {
    if !error.use_stderr() {
        return outcome(error.print().map_err(Into::into));
    }
    print_usage(&error.to_string())
}

/// clap would echo the arguments as they are, escape sequences and all.
fn print_usage(text: &str) -> ExitCode {
    for line in text.lines() {
        let _ = writeln!(io::stderr(), "{}", Inert(line));
    }
    ExitCode::from(USAGE_STATUS)
}

/// Whether the program that was reading the output has had enough.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let kind = cause.downcast_ref().map(io::Error::kind);
        kind.or_else(|| cause.downcast_ref::<serde_json::Error>()?.io_error_kind())
            == Some(ErrorKind::BrokenPipe)
    })
}

/// What is wrong with a `.hw` file, if that is why reading it failed.
pub(crate) fn file_error(error: &io::Error) -> Option<&huffwire::file::Error> {
    error.get_ref()?.downcast_ref()
}

/// The program that packed a file which begins with `head`, as the library knows them.
pub(crate) fn packer(head: &[u8]) -> Option<&'static str> {
    let Err(error) = huffwire::file::Reader::new(head) else {
        return Some("huffwire");
    };
    match file_error(&error)? {
        huffwire::file::Error::OtherFormat { name, .. } => Some(name),
        _ => None,
    }
}

/// A failure of the system's, as `cause; what to do`.
pub(crate) fn advise(error: &io::Error) -> String {
    let remedy = match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => "check the path",
        ErrorKind::PermissionDenied => "check its permissions and its directory's",
        ErrorKind::IsADirectory => "name a file",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some space, or write elsewhere",
        ErrorKind::FileTooLarge => "raise the file size limit, or write elsewhere",
        ErrorKind::ReadOnlyFilesystem => "write elsewhere",
        ErrorKind::InvalidFilename => "choose a shorter name",
        _ => return error.to_string(),
    };
    let cause = error.to_string();
    let cause = cause.split(" (os error").next().unwrap_or_default();
    format!("{}; {remedy}", cause.to_lowercase())
}

/// Shows text with the characters that a terminal would act on spelt out, line feeds among them.
pub(crate) struct Inert<T>(pub(crate) T);

impl<T: fmt::Display> fmt::Display for Inert<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for c in self.0.to_string().chars() {
            let moves_text = matches!(
                c,
                '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
            );
            if c.is_control() || moves_text {
                write!(text, "{}", c.escape_default())?;
            } else {
                text.push(c);
            }
        }
        f.pad(&text)
    }
}

/// The errors that are not reported as the rest are.
#[derive(Debug, thiserror::Error)]
enum Special {
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Help(String),
    /// It names its own file.
    #[error("{0}")]
    Named(String),
    /// It stands for failures that the user has been told of.
    #[error("an input failed")]
    Reported,
}
