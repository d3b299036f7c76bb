//! Threads, progress and cancellation for long calls.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

const WATCH_INTERVAL: Duration = Duration::from_millis(50);

/// How a call may use the machine, and who watches it.
pub struct Control<'a> {
    threads: Option<usize>,
    watcher: Box<dyn FnMut(f64) -> bool + 'a>,
}

impl<'a> Control<'a> {
    /// Uses every core and runs to the end.
    pub fn unwatched() -> Self {
        Self::watched(|_| true)
    }

    /// Calls `watcher` on the calling thread every 50 ms with the share of the work done.
    /// When it returns false, the call ends with [`Error::Cancelled`].
    pub fn watched(watcher: impl FnMut(f64) -> bool + 'a) -> Self {
        Self { threads: None, watcher: Box::new(watcher) }
    }

    /// Uses at most `threads` threads; `None` is one for each core.
    #[must_use]
    pub fn threads(self, threads: Option<usize>) -> Self {
        Self { threads, ..self }
    }

    /// Runs `job`: on this thread if it is `brief`, since starting threads would take longer,
    /// and otherwise in a pool while this thread watches.
    ///
    /// The pool lasts for one call. A lasting one would hang in a child after `fork`, and would
    /// let one caller's proof hold up another's time limit.
    pub(crate) fn run<T: Send>(
        &mut self,
        brief: bool,
        job: impl FnOnce(Crew) -> T + Send,
    ) -> Result<T, Error> {
        let signals = &Signals::default();
        if brief {
            return Ok(job(Crew { signals, parallel: false, reports: false }));
        }
        let mut result = None;
        thread::scope(|threads| {
            let pool = start_pool(threads, self.threads.unwrap_or(0))?;
            let parallel = pool.current_num_threads() > 1;
            let (working, finished) = mpsc::channel::<()>();
            pool.in_place_scope(|scope| {
                scope.spawn(|_| {
                    // Dropped when the job ends, also by a panic, which wakes the watcher.
                    let _working = working;
                    result = Some(job(Crew { signals, parallel, reports: true }));
                });
                while finished.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if !(self.watcher)(f64::from_bits(signals.done.load(Relaxed))) {
                        signals.cancelled.store(true, Relaxed);
                        break;
                    }
                }
            });
            Ok(())
        })?;
        result.filter(|_| !signals.cancelled.load(Relaxed)).ok_or(Error::Cancelled)
    }
}

/// A pool of `size` threads, or of one a core for 0. If the system refuses some, it has half of
/// those that started, which leaves room for their memory and for the caller's own threads.
fn start_pool<'s>(scope: &'s thread::Scope<'s, '_>, mut size: usize) -> Result<ThreadPool, Error> {
    loop {
        let mut started = Vec::new();
        let built = ThreadPoolBuilder::new()
            .num_threads(size)
            .spawn_handler(|worker| {
                let named = thread::Builder::new().name(format!("fairsched-{}", worker.index()));
                started.push(named.spawn_scoped(scope, || worker.run())?);
                Ok(())
            })
            .build();
        match built {
            Ok(pool) => return Ok(pool),
            Err(error) if started.is_empty() => return Err(Error::Threads(error.to_string())),
            Err(_) => size = started.len().div_ceil(2),
        }
        // Rayon has told them to end, and they count against the limit until they have.
        for worker in started {
            worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
    }
}

#[derive(Default)]
struct Signals {
    cancelled: AtomicBool,
    /// The bits of a share from 0 to 1, which order as the shares do.
    done: AtomicU64,
}

/// A running job's view of its [`Control`].
#[derive(Clone, Copy)]
pub(crate) struct Crew<'a> {
    signals: &'a Signals,
    parallel: bool,
    reports: bool,
}

impl Crew<'_> {
    pub fn cancelled(self) -> bool {
        self.signals.cancelled.load(Relaxed)
    }

    pub fn report(self, share_done: f64) {
        if self.reports && share_done > 0.0 {
            self.signals.done.fetch_max(share_done.min(1.0).to_bits(), Relaxed);
        }
    }

    pub fn size(self) -> usize {
        if self.parallel { rayon::current_num_threads() } else { 1 }
    }

    /// The crew for one of `n_parts` parts that run side by side. It reports no progress, and
    /// keeps to its own thread when the parts alone can keep every thread busy.
    pub fn for_one_of(self, n_parts: usize) -> Self {
        Self { parallel: n_parts == 1 && self.parallel, reports: n_parts == 1, ..self }
    }

    /// The crew for a task that may be too small to share.
    pub fn unless(self, is_small: bool) -> Self {
        Self { parallel: self.parallel && !is_small, ..self }
    }

    /// Maps `task` over `items`, in parallel if there are threads, and keeps their order.
    pub fn map<I: Send, T: Send>(
        self,
        items: Vec<I>,
        task: impl Fn(I) -> T + Sync + Send,
    ) -> Vec<T> {
        if self.parallel && items.len() > 1 {
            items.into_par_iter().with_max_len(1).map(task).collect()
        } else {
            items.into_iter().map(task).collect()
        }
    }
}
