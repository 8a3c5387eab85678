//! Running a computation without the GIL, while the calling thread listens for Ctrl-C.
//!
//! Each running call has a pool of threads to itself, so a short call never waits behind a long one.
//! Rayon's global pool would not do, because a child of `fork` inherits it without its threads.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use divcurl::frontend::{Interrupt, Outcome};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::exception;

/// How often the caller looks for a signal. A person does not notice this delay.
const PATIENCE: Duration = Duration::from_millis(50);
/// The stack of a main thread on Linux, on which a Rust program runs the same code.
const STACK_BYTES: usize = 8 << 20;
/// The pools that are kept for later calls. Further ones end with their call.
const MOST_IDLE: usize = 4;

/// Each pool with the process that started it. The lock is taken only under the GIL, so no fork finds it held.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

/// An interrupted call poisons what it had locked, and leaves it fit for use.
pub fn lock<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn idle_pool() -> PyResult<ThreadPool> {
    while let Some((process, pool)) = lock(&IDLE).pop() {
        if process == std::process::id() {
            return Ok(pool);
        }
        // To drop it would signal threads that exist only in the parent.
        std::mem::forget(pool);
    }
    let builder =
        ThreadPoolBuilder::new().stack_size(STACK_BYTES).thread_name(|_| "divcurl".into());
    builder
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))
}

/// Runs `work`. On Ctrl-C it returns at once, and the work ends soon after, so `work` owns all that it uses.
pub fn run<V: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Outcome<V> + Send + 'static,
) -> PyResult<V> {
    run_with_warnings(py, |_| work())
}

/// What a work calls to have Python warn at once.
pub type Warn = Box<dyn Fn(String) + Send + Sync>;

/// The same for work that may warn. If the user has made warnings errors, one ends it.
pub fn run_with_warnings<V: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Warn) -> Outcome<V> + Send + 'static,
) -> PyResult<V> {
    let (warn, warnings) = channel();
    let work = move || work(Box::new(move |text| _ = warn.send(text)));
    let pass_on = || {
        let one =
            |text: String| py.import("divcurl._report")?.call_method1("warn", ([text],)).map(drop);
        warnings.try_iter().try_for_each(one)
    };
    let (pool, interrupt, (sender, mut receiver)) = (idle_pool()?, Interrupt::default(), channel());
    let switch = interrupt.clone();
    pool.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| switch.guard(work)))));
    let ending = loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(PATIENCE)) {
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().and_then(|()| pass_on()).inspect_err(|_| interrupt.trigger())?
            }
            ending => break ending,
        }
    };
    let mut idle = lock(&IDLE);
    if idle.len() < MOST_IDLE {
        idle.push((std::process::id(), pool));
    }
    drop(idle);
    pass_on()?;
    match ending {
        Ok(Ok(Some(outcome))) => outcome.map_err(exception),
        Ok(Err(panic)) => resume_unwind(panic),
        _ => unreachable!("work that is not interrupted sends its outcome"),
    }
}
