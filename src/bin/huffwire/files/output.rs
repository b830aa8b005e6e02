//! Where a command writes: standard output, a device, or a file that appears only when it is whole.

use std::{
    fs::{self, File, Metadata},
    io::{self, BufWriter, ErrorKind, IsTerminal, Write},
    path::Path,
};

use anyhow::bail;

use super::{Existing, Input, is_dash, metadata, temporary::Temporary};
use crate::report;

const BUFFER_LEN: usize = 64 << 10;
const STDOUT_NAME: &str = "standard output";

/// A buffered writer whose errors name it. Dropped without [`finish`](Self::finish), it leaves no
/// file, and any that it would have replaced stays as it was.
pub(crate) struct Output {
    name: String,
    /// What was there before.
    found: Option<Metadata>,
    sink: BufWriter<Sink>,
}

enum Sink {
    Stdout(io::Stdout),
    /// Such as `/dev/null` or a FIFO, which a rename would replace.
    Device(File),
    File(Temporary),
}

impl Output {
    pub(crate) fn stdout() -> Self {
        let sink = Sink::Stdout(io::stdout());
        Self::new(STDOUT_NAME.to_owned(), metadata::of_stdout(), sink)
    }

    /// Writes all of `bytes` to standard output.
    pub(crate) fn print(bytes: &[u8]) -> anyhow::Result<()> {
        let mut output = Self::stdout();
        output.write_all(bytes)?;
        output.finish()
    }

    /// Writes to `path`, or to standard output for `-`, and [admits](Self::admit) `input`.
    pub(crate) fn create(
        path: &Path,
        existing: Existing,
        input: Option<&Input>,
    ) -> anyhow::Result<Self> {
        let found = fs::metadata(path).ok();
        // To replace the file behind `/dev/stdout` would lose what the shell has put there.
        if is_dash(path) || found.as_ref().is_some_and(metadata::is_stdout) {
            let output = Self::stdout();
            input.map_or(Ok(()), |input| output.admit(input))?;
            return Ok(output);
        }
        input.map_or(Ok(()), |input| check_distinct(found.as_ref(), input))?;
        let sink = if found.as_ref().is_some_and(|found| !found.is_file()) {
            File::options().write(true).open(path).map(Sink::Device)
        } else {
            let is_private = input.is_some_and(|input| metadata::is_private(input.metadata()));
            Temporary::create(path, existing, is_private).map(Sink::File)
        };
        let name = path.display().to_string();
        let sink = sink.map_err(|error| named(&name, &error))?;
        Ok(Self::new(name, found, sink))
    }

    fn new(name: String, found: Option<Metadata>, sink: Sink) -> Self {
        let sink = BufWriter::with_capacity(BUFFER_LEN, sink);
        Self { name, found, sink }
    }

    /// Prepares to write what comes of `input`: refuses to write over it, and is private if it is.
    pub(crate) fn admit(&self, input: &Input) -> anyhow::Result<()> {
        check_distinct(self.found.as_ref(), input)?;
        if let Some(file) = self.file()
            && metadata::is_private(input.metadata())
        {
            metadata::make_private(file);
        }
        Ok(())
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_stdout(&self) -> bool {
        matches!(self.sink.get_ref(), Sink::Stdout(_))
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
    pub(crate) fn finish(self) -> anyhow::Result<()> {
        self.finish_by(Temporary::keep)
    }

    /// Likewise, and waits until a file would outlast a power cut.
    pub(crate) fn finish_durably(self) -> anyhow::Result<()> {
        self.finish_by(Temporary::keep_durably)
    }

    fn finish_by(mut self, keep: fn(Temporary) -> io::Result<()>) -> anyhow::Result<()> {
        self.flush()?;
        if let (Sink::File(temporary), _) = self.sink.into_parts() {
            keep(temporary).map_err(|error| named(&self.name, &error))?;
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

/// Fails if writing to `destination` would change `input`.
fn check_distinct(destination: Option<&Metadata>, input: &Input) -> anyhow::Result<()> {
    if destination.is_some_and(|found| metadata::is_same_file(input.metadata(), found)) {
        bail!(
            "{}: the input is also the output; write that elsewhere",
            input.name()
        );
    }
    Ok(())
}

fn named(name: &str, error: &io::Error) -> io::Error {
    let cause = match error.kind() {
        ErrorKind::AlreadyExists => "it already exists; use -f to replace it".to_owned(),
        _ => report::advise(error),
    };
    report::named(error.kind(), name, &cause)
}
