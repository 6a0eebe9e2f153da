//! Which transition a handler's lines are about. They name none, so they count only while nothing
//! on their thread has made that doubtful.

use crate::logcat::record::{Mark, Transition};

/// A search takes a few milliseconds. A later answer is more likely another's, after lost lines.
const LONGEST_MS: f64 = 500.0;

/// The shell's search for a handler.
pub(super) struct Dispatch {
    pub ordinal: u64,
    start: Mark,
    first_handler: Option<String>,
    is_answered: bool,
    /// It began inside another, as when an animation ends at once. So a second answer may be that
    /// one's.
    is_nested: bool,
}

impl Dispatch {
    pub(super) fn new(ordinal: u64, start: Mark, earlier: Option<&Self>) -> Self {
        let is_nested = earlier.is_some_and(|it| !it.is_answered);
        Self { ordinal, start, first_handler: None, is_answered: false, is_nested }
    }

    pub(super) fn is_stale(&self, now: Mark) -> bool {
        now.millis_since(self.start) > Some(LONGEST_MS)
    }

    /// Returns false if this has to be the start of another search, whose first line is lost.
    pub(super) fn try_first(&mut self, handler: String) -> bool {
        self.first_handler.replace(handler).is_none() && !self.is_answered
    }

    /// Whether it can still be answered after this transition's end.
    pub(super) fn outlasts(&self, ended: u64) -> bool {
        self.ordinal == ended && !self.is_answered
    }

    /// A handler that passes the work on answers after the one that took it.
    pub(super) fn answer(&mut self, handler: Option<String>, transition: &mut Transition) {
        let is_doubtful = self.is_answered && self.is_nested;
        self.is_answered = true;
        if let Some(handler) = handler.or(self.first_handler.clone()).filter(|_| !is_doubtful) {
            let inner = transition.handler.replace(handler);
            transition.inner_handler = transition.inner_handler.take().or(inner);
        }
    }
}
