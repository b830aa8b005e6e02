//! Jobs that run on several threads and whose results come back in order.

use std::{
    boxed::Box,
    collections::VecDeque,
    sync::{Arc, Mutex, mpsc},
    thread::{self, JoinHandle},
    vec::Vec,
};

/// More threads than this would only hold memory.
const MAX_THREADS: usize = 256;

/// Keeps a reader or a writer under 64 MiB on any machine.
const MAX_AUTOMATIC_THREADS: usize = 8;

type Job = Box<dyn FnOnce() + Send>;

/// The caller's thread is left to read and write, unless it is the only one.
pub(super) struct Pipeline<T> {
    threads: usize,
    /// The locks are never contended: they are there to make the pipeline `Sync`.
    results: VecDeque<Mutex<mpsc::Receiver<T>>>,
    jobs: mpsc::Sender<Job>,
    queue: Arc<Mutex<mpsc::Receiver<Job>>>,
    /// Last, so that they are joined once `jobs` is closed.
    workers: Workers,
}

impl<T: Send + 'static> Pipeline<T> {
    pub(super) fn new() -> Self {
        let (jobs, queue) = mpsc::channel();
        Self {
            threads: 1,
            results: VecDeque::new(),
            jobs,
            queue: Arc::new(Mutex::new(queue)),
            workers: Workers(Vec::new()),
        }
    }

    pub(super) fn set_threads(&mut self, threads: usize) {
        self.threads = match threads {
            0 => thread::available_parallelism().map_or(1, |n| n.get().min(MAX_AUTOMATIC_THREADS)),
            _ => threads.min(MAX_THREADS),
        };
    }

    /// Whether to take a result before adding a job. Up to then there are enough jobs that a slow
    /// one, or the caller's I/O, leaves no thread idle.
    pub(super) fn is_full(&self) -> bool {
        let depth = if self.threads == 1 {
            1
        } else {
            self.threads + 4
        };
        self.results.len() >= depth
    }

    pub(super) fn is_empty(&self) -> bool {
        self.results.is_empty()
    }

    pub(super) fn push(&mut self, job: impl FnOnce() -> T + Send + 'static) {
        let (done, result) = mpsc::sync_channel(1);
        self.results.push_back(Mutex::new(result));
        // Nobody waits for the result if the pipeline has been dropped.
        let job = move || drop(done.send(job()));

        if self.threads > 1 && self.workers.0.len() < self.threads.min(self.results.len()) {
            self.spawn_worker();
        }
        if self.workers.0.is_empty() {
            job();
        } else {
            let sent = self.jobs.send(Box::new(job));
            sent.expect("the pipeline keeps the queue open");
        }
    }

    /// Waits for the oldest job.
    pub(super) fn pop(&mut self) -> Option<T> {
        let result = self.results.pop_front()?.into_inner().ok()?;
        Some(
            result
                .recv()
                .expect("a thread panicked while coding a block"),
        )
    }

    /// Starts a thread. If the system refuses, the work is done by those that there are.
    fn spawn_worker(&mut self) {
        let queue = Arc::clone(&self.queue);
        let next_job = move || queue.lock().ok()?.recv().ok();
        let worker = thread::Builder::new()
            .name("huffwire".into())
            .spawn(move || {
                while let Some(job) = next_job() {
                    job();
                }
            });
        self.workers.0.extend(worker);
    }
}

struct Workers(Vec<JoinHandle<()>>);

impl Drop for Workers {
    fn drop(&mut self) {
        for worker in self.0.drain(..) {
            // A panic has been passed on by `pop`, if its result was wanted.
            let _ = worker.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_run_side_by_side_and_come_back_in_order() {
        let mut pipeline = Pipeline::new();
        pipeline.set_threads(2);
        let (tell, told) = mpsc::channel();
        pipeline.push(move || told.recv().map(|()| "first").ok());
        pipeline.push(move || tell.send(()).map(|()| "second").ok());
        assert_eq!(pipeline.pop(), Some(Some("first")));
        assert_eq!(pipeline.pop(), Some(Some("second")));
        assert_eq!(pipeline.pop(), None);
    }

    #[test]
    fn one_thread_is_the_callers_own() {
        let mut pipeline = Pipeline::new();
        pipeline.push(|| thread::current().id());
        assert!(pipeline.is_full());
        assert_eq!(pipeline.pop(), Some(thread::current().id()));
    }
}
