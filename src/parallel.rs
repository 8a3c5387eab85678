//! Work on all threads.
//!
//! Rayon's iterators would be compiled anew for every scalar, dimension and call, which is most of the
//! compile time of generic code. Here rayon sees only trait objects. Results never depend on which
//! thread takes which item.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

thread_local! {
    /// The flag that tells the work on this thread to stop. It follows the work to other threads.
    static FLAG: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// What work unwinds with when it is told to stop. An error would not do, as a search passes over errors.
pub(crate) struct Stopped;

/// Gives this thread its former flag back when it is dropped.
pub(crate) struct Watch(Option<Arc<AtomicBool>>);

impl Drop for Watch {
    fn drop(&mut self) {
        FLAG.set(self.0.take());
    }
}

pub(crate) fn watching(flag: Option<Arc<AtomicBool>>) -> Watch {
    Watch(FLAG.replace(flag))
}

pub(crate) fn stop_if_told() {
    if FLAG.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
        std::panic::resume_unwind(Box::new(Stopped));
    }
}

fn on_threads(most: usize, work: &(dyn Fn() + Sync)) {
    if most <= 1 {
        return work();
    }
    let flag = FLAG.with_borrow(Clone::clone);
    (0..most.min(rayon::current_num_threads())).into_par_iter().for_each(|_| {
        let _watch = watching(flag.clone());
        work();
    });
}

fn both(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
    let flag = FLAG.with_borrow(Clone::clone);
    let watched = |task: &mut (dyn FnMut() + Send)| {
        let _watch = watching(flag.clone());
        stop_if_told();
        task();
    };
    rayon::join(|| watched(a), || watched(b));
}

/// Runs two tasks, perhaps at once.
pub(crate) fn join(a: impl FnOnce() + Send, b: impl FnOnce() + Send) {
    let (mut a, mut b) = (Some(a), Some(b));
    both(&mut || a.take().map_or((), |a| a()), &mut || b.take().map_or((), |b| b()));
}

/// The same for tasks that have results.
pub(crate) fn both_of<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second) = (None, None);
    join(|| first = Some(a()), || second = Some(b()));
    first.zip(second).expect("a join returns only when both tasks have")
}

/// Hands out the items to at most `threads` threads, each with a `state` of its own.
pub(crate) fn for_each<I: Iterator + Send, S>(
    items: I,
    threads: usize,
    state: impl Fn() -> S + Sync,
    f: impl Fn(&mut S, I::Item) + Sync,
) {
    let items = Mutex::new(items);
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_threads(threads, &|| {
        let mut state = state();
        while let Some(item) = next() {
            stop_if_told();
            f(&mut state, item);
        }
    });
}

/// The same for work that may fail and needs no state. One of the failures is returned.
pub(crate) fn try_for_each<I: Iterator + Send, E: Send>(
    items: I,
    threads: usize,
    f: impl Fn(I::Item) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let outcome = Mutex::new(Ok(()));
    for_each(
        items,
        threads,
        || (),
        |(), item| {
            if let Err(error) = f(item) {
                *outcome.lock().unwrap_or_else(PoisonError::into_inner) = Err(error);
            }
        },
    );
    outcome.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// `f` of `0..count`. At least `grain` items make a task that is worth a thread.
pub(crate) fn map_with<S, V: Send>(
    count: usize,
    grain: usize,
    state: impl Fn() -> S + Sync,
    f: impl Fn(&mut S, usize) -> V + Sync,
) -> Vec<V> {
    /// Enough tasks to balance any machine, and too few to fight over.
    const TASKS: usize = 4096;
    let grain = grain.max(count / TASKS);
    let mut parts: Vec<Vec<V>> = (0..count.div_ceil(grain)).map(|_| Vec::new()).collect();
    let tasks = parts.len();
    for_each(parts.iter_mut().enumerate(), tasks, state, |state, (task, part)| {
        part.extend((task * grain..count.min((task + 1) * grain)).map(|index| f(state, index)));
    });
    let mut all = Vec::with_capacity(count);
    parts.into_iter().for_each(|mut part| all.append(&mut part));
    all
}

/// [`map_with`] no state.
pub(crate) fn map<V: Send>(count: usize, grain: usize, f: impl Fn(usize) -> V + Sync) -> Vec<V> {
    map_with(count, grain, || (), |(), index| f(index))
}
