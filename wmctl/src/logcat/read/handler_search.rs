//! Attributes the shell's `try firstHandler` and `animated by` lines to a transition. Those lines
//! name none, so they are credited to the search for a handler that their thread has under way.
//!
//! The shell is Android's WM Shell, which offers each transition to its `TransitionHandler`s until
//! one agrees to animate it. A transition's ordinal is its index in the order of first mention.

use crate::logcat::record::{LogPosition, LoggedTransition};

/// A search takes a few milliseconds. A later answer is more likely another's, after lost lines.
const LONGEST_MS: f64 = 500.0;

/// The shell's search for a handler to play one transition.
pub(super) struct HandlerSearch {
    /// The transition that is to be played.
    pub ordinal: u64,
    start: LogPosition,
    /// The handler named by `try firstHandler`.
    first_handler: Option<String>,
    /// An `animated by` line has been seen.
    is_answered: bool,
    /// This search began inside another, as when an animation ends at once. A second answer may
    /// then belong to the outer search.
    is_nested: bool,
}

impl HandlerSearch {
    /// Starts a search. `earlier` is the one that the thread had before.
    pub(super) fn new(ordinal: u64, start: LogPosition, earlier: Option<&Self>) -> Self {
        let is_nested = earlier.is_some_and(|search| !search.is_answered);
        Self { ordinal, start, first_handler: None, is_answered: false, is_nested }
    }

    /// Returns whether the search is so old that it should be dropped, lest it be credited with the
    /// handler of a later transition whose own lines were lost.
    pub(super) fn is_stale(&self, now: LogPosition) -> bool {
        now.millis_since(self.start) > Some(LONGEST_MS)
    }

    /// Records the handler that is tried first. Returns false if the line must belong to another
    /// search, whose start is missing from the log.
    pub(super) fn try_first(&mut self, handler: String) -> bool {
        let was_tried = self.first_handler.is_some();
        self.first_handler = Some(handler);
        !was_tried && !self.is_answered
    }

    /// Returns whether to keep this search when the transition with the ordinal `ended` finishes. A
    /// handler with nothing to animate finishes at once, so the end is logged before `animated by`,
    /// and the search must stay for that line. Any other end shows that the search is over.
    pub(super) fn outlasts(&self, ended: u64) -> bool {
        self.ordinal == ended && !self.is_answered
    }

    /// Records an `animated by` line, where `None` means the first handler. A handler that passes
    /// the work on is logged after the one that took it, which then becomes the inner handler.
    pub(super) fn answer(&mut self, handler: Option<String>, transition: &mut LoggedTransition) {
        let is_doubtful = self.is_answered && self.is_nested;
        self.is_answered = true;
        if !is_doubtful && let Some(handler) = handler.or(self.first_handler.clone()) {
            let inner = transition.handler.replace(handler);
            transition.inner_handler = transition.inner_handler.take().or(inner);
        }
    }
}
