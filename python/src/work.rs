//! Work on other threads, while the caller's thread shows progress and listens for Ctrl-C.

use std::any::Any;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use rewardc::{Error, Watch};

use crate::failure::{Failure, Result};

const TICK: Duration = Duration::from_millis(50);
/// Work that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
/// What the command's main thread has.
const STACK: usize = 8 << 20;

/// How far some work has come, and whether it is still wanted.
#[derive(Default)]
pub struct Progress {
    done: AtomicU64,
    stopped: AtomicBool,
}

impl Progress {
    const WHOLE: f64 = (1_u64 << 52) as f64;

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    pub fn advance(&self, share: f64) {
        self.done.fetch_add((share * Self::WHOLE) as u64, Relaxed);
    }

    /// Runs one of `count` equal parts of the work.
    pub fn part<T>(&self, count: usize, work: impl FnOnce(Watch<'_>) -> Result<T>) -> Result<T> {
        let counted = AtomicU64::new(0);
        let advance = |share: f64| {
            let done = (share.min(1.0) * Self::WHOLE / count as f64) as u64;
            self.done.fetch_add(done.saturating_sub(counted.fetch_max(done, Relaxed)), Relaxed);
            if self.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        advance(0.0).continue_value().ok_or(Error::Stopped)?;
        work(Watch::new(&advance)).inspect(|_| _ = advance(1.0))
    }
}

struct Workers {
    /// 0 leaves it to rayon.
    threads: usize,
    /// With the process that has its threads. A forked child, as of `multiprocessing`, has none.
    pool: Option<(u32, Arc<ThreadPool>)>,
}

impl Workers {
    fn lock() -> MutexGuard<'static, Self> {
        static WORKERS: Mutex<Workers> = Mutex::new(Workers { threads: 0, pool: None });
        let mut workers = WORKERS.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::forget(workers.pool.take_if(|(process, _)| *process != std::process::id()));
        workers
    }

    fn pool(&mut self) -> PyResult<Arc<ThreadPool>> {
        if let Some((_, pool)) = &self.pool {
            return Ok(Arc::clone(pool));
        }
        let pool = ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK).build();
        let pool = Arc::new(pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?);
        self.pool = Some((std::process::id(), Arc::clone(&pool)));
        Ok(pool)
    }
}

#[pyfunction]
pub fn set_threads(threads: usize) {
    *Workers::lock() = Workers { threads, pool: None };
}

/// On the caller's thread, for work that takes no time and no other thread.
pub fn at_once<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    py.detach(|| contained(work))
}

/// For work that owns its data. Ctrl-C returns at once, and leaves it to notice by itself.
pub fn owned<T: Send + 'static>(
    py: Python<'_>,
    label: &str,
    work: impl FnOnce(&Arc<Progress>) -> Result<T> + Send + 'static,
) -> Result<T> {
    let (progress, (sender, receiver)) = (Arc::new(Progress::default()), mpsc::channel());
    let (shared, pool) = (Arc::clone(&progress), Workers::lock().pool()?);
    pool.spawn(move || drop(sender.send(contained(|| work(&shared)).map(boxed))));
    wait(py, label, &progress, receiver).map(unboxed)
}

/// For work on the caller's arrays, which Ctrl-C must wait for.
pub fn borrowed<T: Send + 'static>(
    py: Python<'_>,
    label: &str,
    work: impl FnOnce(&Progress) -> Result<T> + Send,
) -> Result<T> {
    let (progress, (sender, receiver)) = (&Progress::default(), mpsc::channel());
    let pool = Workers::lock().pool()?;
    py.detach(|| {
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(contained(|| work(progress)).map(boxed))));
            Python::attach(|py| wait(py, label, progress, receiver).map(unboxed))
        })
    })
}

fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        Err(Failure::Bug(formatted.or(panic.downcast_ref().copied()).unwrap_or_default().into()))
    })
}

/// A result of any type, so that channels are compiled for one type only.
type Boxed = Box<dyn Any + Send>;

fn boxed<T: Send + 'static>(result: T) -> Boxed {
    Box::new(result)
}

fn unboxed<T: 'static>(result: Boxed) -> T {
    *result.downcast().expect("it is the type that was sent")
}

fn wait(
    py: Python<'_>,
    label: &str,
    progress: &Progress,
    mut receiver: Receiver<Result<Boxed>>,
) -> Result<Boxed> {
    let (start, mut bar) = (Instant::now(), None);
    let mut tick = || -> PyResult<()> {
        py.check_signals()?;
        if bar.is_none() && start.elapsed() >= PATIENCE {
            bar = Some(py.import("rewardc._progress")?.call_method1("Bar", (label,))?);
        }
        let share = (progress.done.load(Relaxed) as f64 / Progress::WHOLE).min(1.0);
        bar.iter().try_for_each(|bar| bar.call_method1("show", (share,)).map(drop))
    };
    let result = loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(TICK)) {
            Ok(result) => break result,
            Err(RecvTimeoutError::Disconnected) => break Err(Failure::Bug("no result".into())),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(interruption) = tick() {
            progress.stopped.store(true, Relaxed);
            // The next call need not queue behind what is winding down.
            Workers::lock().pool = None;
            break Err(interruption.into());
        }
    };
    bar.map(|bar| bar.call_method0("close")).transpose()?;
    result
}
