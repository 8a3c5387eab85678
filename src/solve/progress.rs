//! Telling the caller how far a long fit has come.

use std::fmt;
use std::sync::Arc;

/// How far one stage of a fit has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in words for a person.
    pub stage: &'static str,
    /// Units of work done in this stage.
    pub done: usize,
    /// Units of work in this stage, if that is known.
    pub total: Option<usize>,
    /// If the work ahead takes a time that is quadratic in the number of sites, the cause of that. It is given once,
    /// before that work starts.
    pub quadratic: Option<&'static str>,
}

impl Progress {
    /// The warning about [`quadratic`](Self::quadratic) time, as a sentence.
    pub fn warning(&self) -> Option<String> {
        let start =
            "this fit sums over all pairs of sites, so twice the sites take four times as long";
        self.quadratic.map(|cause| format!("{start}: {cause}"))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Observer(pub Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl Observer {
    pub fn begin(&self, stage: &'static str) {
        self.tell(stage, 0, None);
    }

    /// Tells that quadratic work lies ahead.
    pub fn begin_quadratic(&self, stage: &'static str, cause: &'static str) {
        if let Some(observer) = &self.0 {
            observer(Progress { stage, done: 0, total: None, quadratic: Some(cause) });
        }
    }

    pub fn tell(&self, stage: &'static str, done: usize, total: Option<usize>) {
        if let Some(observer) = &self.0 {
            observer(Progress { stage, done, total, quadratic: None });
        }
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Observer").finish_non_exhaustive()
    }
}
