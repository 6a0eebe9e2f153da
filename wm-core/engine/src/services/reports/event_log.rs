//! The event log, which `wmctl events` and `wmctl explain` read: the latest events, and why the
//! latest transitions had their targets.

use std::collections::VecDeque;

use wm_model::report::{Event, EventKind, Explanation};
use wm_model::{Error, Result, Time, TransitionId};

use crate::services::bounded::push_bounded;

/// How many events are kept.
const EVENTS: usize = 4096;
/// How many transitions' explanations are kept.
const EXPLANATIONS: usize = 64;

/// The latest events and explanations, oldest first.
#[derive(Debug, Default)]
pub(crate) struct EventLog {
    events: VecDeque<Event>,
    explanations: VecDeque<(TransitionId, Explanation)>,
}

impl EventLog {
    pub(crate) fn keep_explanation(&mut self, id: TransitionId, explanation: Explanation) {
        push_bounded(&mut self.explanations, EXPLANATIONS, (id, explanation));
    }

    pub(super) fn push(&mut self, kind: EventKind, time: Time) {
        let event = Event { kind, time, sequence: self.last_sequence() + 1 };
        push_bounded(&mut self.events, EVENTS, event);
    }

    /// Returns the sequence number of the latest event, or 0.
    pub(crate) fn last_sequence(&self) -> u64 {
        self.events.back().map_or(0, |event| event.sequence)
    }

    /// Returns the events still kept whose sequence number is above `after`.
    pub(crate) fn after(&self, after: u64) -> impl Iterator<Item = &Event> {
        let events = &self.events;
        events.range(events.partition_point(|event| event.sequence <= after)..)
    }

    /// Returns why a recent transition, by default the latest, has its targets.
    pub(crate) fn explanation(&self, transition: Option<TransitionId>) -> Result<Explanation> {
        let mut kept = self.explanations.iter().rev();
        let found = kept.find(|(id, _)| transition.is_none_or(|wanted| wanted == *id));
        found.map(|(_, explanation)| explanation.clone()).ok_or_else(|| {
            Error::not_found(match transition {
                Some(id) => {
                    format!("transition {id} is not among the last {EXPLANATIONS} to become ready")
                }
                None => "no transition has become ready yet".to_owned(),
            })
        })
    }
}
