//! Where a command writes: standard output, a device, or a file that appears only when it is whole.

use std::{
    fmt,
    fs::{self, File, Metadata},
    io::{self, BufWriter, ErrorKind, IsTerminal, Write},
    path::Path,
};

use anyhow::bail;

use crate::{
    input::{self, Input},
    report,
    temporary::Temporary,
};

const BUFFER_LEN: usize = 64 << 10;
const STDOUT_NAME: &str = "standard output";

/// A buffered writer whose errors name it. Dropped without [`finish`](Self::finish), it leaves no
/// file, and any that it would have replaced stays as it was.
pub(crate) struct Output {
    name: String,
    sink: BufWriter<Sink>,
}

enum Sink {
    Stdout(io::Stdout),
    /// Such as `/dev/null` or a FIFO, which a rename would replace.
    Device(File),
    File(Temporary),
}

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

impl Output {
    pub(crate) fn stdout() -> Self {
        Self::new(STDOUT_NAME.to_owned(), Sink::Stdout(io::stdout()))
    }

    /// Writes to `path`, or to standard output for `-`. Refuses to write over any of `inputs`.
    pub(crate) fn create(
        path: &Path,
        existing: Existing,
        inputs: &[&Input],
    ) -> anyhow::Result<Self> {
        for input in inputs {
            check_distinct(path, input)?;
        }
        if input::is_dash(path) {
            return Ok(Self::stdout());
        }
        let name = path.display().to_string();
        let sink = match fs::metadata(path) {
            Ok(found) if !found.is_file() => {
                File::options().write(true).open(path).map(Sink::Device)
            }
            _ => Temporary::create(path, existing, inputs).map(Sink::File),
        };
        let sink = sink.map_err(|error| named(&name, &error))?;
        Ok(Self::new(name, sink))
    }

    fn new(name: String, sink: Sink) -> Self {
        let sink = BufWriter::with_capacity(BUFFER_LEN, sink);
        Self { name, sink }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_terminal(&self) -> bool {
        match self.sink.get_ref() {
            Sink::Stdout(stdout) => stdout.is_terminal(),
            Sink::Device(device) => device.is_terminal(),
            Sink::File(_) => false,
        }
    }

    /// The file being written, unless the output is a stream or a device.
    pub(crate) fn file(&self) -> Option<&File> {
        match self.sink.get_ref() {
            Sink::File(temporary) => Some(temporary.file()),
            _ => None,
        }
    }

    /// Flushes, and gives a file its name.
    pub(crate) fn finish(mut self) -> anyhow::Result<()> {
        self.flush()?;
        if let (Sink::File(temporary), _) = self.sink.into_parts() {
            let name = self.name;
            temporary.keep().map_err(|error| named(&name, &error))?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.sink.write(bytes);
        written.map_err(|error| named(&self.name, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush().map_err(|error| named(&self.name, &error))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stdout(stdout) => stdout.write(bytes),
            Self::Device(device) => device.write(bytes),
            Self::File(temporary) => temporary.file().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Stdout(stdout) => stdout.flush(),
            Self::Device(_) | Self::File(_) => Ok(()),
        }
    }
}

/// Fails if writing to `path`, which may be `-`, would change `input`.
pub(crate) fn check_distinct(path: &Path, input: &Input) -> anyhow::Result<()> {
    let found = if input::is_dash(path) {
        stdout_metadata()
    } else {
        fs::metadata(path).ok()
    };
    if found.is_some_and(|found| is_same_file(input.metadata(), &found)) {
        bail!(
            "{}: the input is also the output; write that elsewhere",
            input.name()
        );
    }
    Ok(())
}

pub(crate) fn stdout_metadata() -> Option<Metadata> {
    input::duplicate(&io::stdout()).ok()?.metadata().ok()
}

/// Whether the error came from an output, and so names its file already.
pub(crate) fn is_to_blame(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<Named>())
}

fn named(name: &str, error: &io::Error) -> io::Error {
    let cause = match error.kind() {
        ErrorKind::AlreadyExists => "it already exists; use -f to replace it".to_owned(),
        _ => report::advise(error),
    };
    io::Error::new(error.kind(), Named(format!("{name}: {cause}")))
}

#[derive(Debug)]
struct Named(String);

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Named {}

/// Whether both are the same regular file, under whatever names.
#[cfg(unix)]
pub(crate) fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;

    one.is_file() && (one.dev(), one.ino()) == (other.dev(), other.ino())
}

/// The standard library gives no file identity here, so this errs on the side of yes.
#[cfg(not(unix))]
pub(crate) fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    let marks = |file: &Metadata| (file.len(), file.created().ok(), file.modified().ok());
    one.is_file() && marks(one) == marks(other)
}
