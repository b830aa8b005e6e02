//! The log. A thread of its own writes it, so that nothing waits for whoever reads it.

use std::{
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};
use tracing::{Level, warn};
use tracing_subscriber::{filter::Targets, prelude::*};

/// How many lines may wait to be written. More are dropped, and counted.
const QUEUE_LEN: usize = 1024;

/// How long a flush waits for a reader.
const FLUSH_WAIT: Duration = Duration::from_millis(500);

pub(super) struct Log {
    queue: mpsc::Sender<Entry>,
    dropped: AtomicU64,
}

enum Entry {
    Line(Vec<u8>),
    /// Is answered once all before it has been written.
    Flush(oneshot::Sender<()>),
}

impl Log {
    /// Takes the events of the modules under `target`.
    pub(super) fn start(target: &str) -> io::Result<Arc<Self>> {
        let (queue, entries) = mpsc::channel(QUEUE_LEN);
        let dropped = AtomicU64::new(0);
        let log = Arc::new(Self { queue, dropped });
        tracing_subscriber::fmt()
            .with_writer(log.clone())
            .with_target(false)
            .finish()
            .with(Targets::new().with_target(target, Level::INFO))
            .init();

        let writer = log.clone();
        thread::Builder::new().spawn(move || writer.write_out(entries))?;
        Ok(log)
    }

    /// Waits a moment for the lines so far to be written.
    pub(super) async fn flush(&self) {
        let (done, answer) = oneshot::channel();
        let flush = async {
            self.queue.send(Entry::Flush(done)).await.ok()?;
            answer.await.ok()
        };
        let _ = timeout(FLUSH_WAIT, flush).await;
    }

    fn write_out(&self, mut entries: mpsc::Receiver<Entry>) {
        while let Some(entry) = entries.blocking_recv() {
            if entries.is_empty()
                && let dropped @ 1.. = self.dropped.swap(0, Relaxed)
            {
                warn!("dropped {dropped} log lines: standard error was not read in time");
            }
            // Neither failure has anyone left to be told of it.
            match entry {
                Entry::Line(line) => _ = io::stderr().write_all(&line),
                Entry::Flush(done) => _ = done.send(()),
            }
        }
    }
}

/// Each event comes as one write.
impl Write for &Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.queue.try_send(Entry::Line(line.to_vec())).is_err() {
            self.dropped.fetch_add(1, Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
