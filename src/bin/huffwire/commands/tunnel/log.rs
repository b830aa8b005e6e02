//! The log. A thread of its own writes it, so that nothing waits for whoever reads it.

use std::{
    io::{self, Write},
    sync::OnceLock,
};

use tracing::{Level, warn};
use tracing_appender::non_blocking::{ErrorCounter, NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::{filter::Targets, prelude::*};

/// How many lines may wait to be written. More are dropped, and counted.
const QUEUE_LEN: usize = 1024;

static DROPPED: OnceLock<ErrorCounter> = OnceLock::new();

/// Takes the events of the modules under `target`. Dropping the result writes those that wait.
pub(super) fn start(target: &str) -> WorkerGuard {
    let queue = NonBlockingBuilder::default().buffered_lines_limit(QUEUE_LEN);
    let (writer, guard) = queue.finish(Stderr { told: 0 });
    DROPPED.get_or_init(|| writer.error_counter());
    let lines = tracing_subscriber::fmt().with_writer(writer);
    let targets = Targets::new().with_target(target, Level::INFO);
    lines.with_target(false).finish().with(targets).init();
    guard
}

struct Stderr {
    /// How many dropped lines the log has told of.
    told: usize,
}

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stderr().write(bytes)
    }

    /// The thread calls this whenever it has emptied the queue.
    fn flush(&mut self) -> io::Result<()> {
        if let new @ 1.. = DROPPED.get().map_or(0, ErrorCounter::dropped_lines) - self.told {
            self.told += new;
            warn!("dropped {new} log lines: standard error was not read in time");
        }
        Ok(())
    }
}
