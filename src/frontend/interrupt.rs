//! Ending a computation from another thread.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::parallel::{Stopped, watching};

/// A switch that ends the work under its [`guard`](Self::guard), at the next piece that goes to a thread.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs `work`, and returns nothing if it was ended early.
    pub fn guard<V>(&self, work: impl FnOnce() -> V) -> Option<V> {
        let _watch = watching(Some(self.0.clone()));
        match catch_unwind(AssertUnwindSafe(work)) {
            Ok(result) => Some(result),
            Err(payload) if payload.is::<Stopped>() => None,
            Err(payload) => resume_unwind(payload),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;
    use crate::parallel::map;

    #[test]
    fn nested_work_ends_on_every_thread_and_later_work_goes_on() {
        let (interrupt, done) = (Interrupt::default(), AtomicUsize::new(0));
        let step = |_| {
            if done.fetch_add(1, Ordering::Relaxed) == 100 {
                interrupt.trigger();
            }
            std::thread::yield_now();
        };
        assert_eq!(interrupt.guard(|| map(1000, 1, |_| map(1000, 1, step))), None);
        assert!(done.into_inner() < 500_000);
        assert_eq!(map(1000, 1, |n| n).len(), 1000);
        assert_eq!(Interrupt::default().guard(|| map(3, 1, |n| n)), Some(vec![0, 1, 2]));
    }
}
