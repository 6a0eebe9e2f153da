//! What has happened lately, within fixed bounds.

use std::collections::VecDeque;

use tracing::debug;
use wm_model::report::{Event, EventKind, Explanation};
use wm_model::{Error, Result, TransitionId};

use super::Engine;

const EVENTS: usize = 4096;
const EXPLANATIONS: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct History {
    events: VecDeque<Event>,
    explanations: VecDeque<(TransitionId, Explanation)>,
}

impl History {
    pub(crate) fn keep_explanation(&mut self, id: TransitionId, explanation: Explanation) {
        push_bounded(&mut self.explanations, EXPLANATIONS, (id, explanation));
    }
}

pub(crate) fn push_bounded<T>(queue: &mut VecDeque<T>, bound: usize, item: T) {
    if queue.len() == bound {
        queue.pop_front();
    }
    queue.push_back(item);
}

impl Engine {
    pub(super) fn report(&mut self, kind: EventKind) {
        debug!(time_ms = self.now.as_millis(), "{kind:?}");
        self.journal.note_event(&kind, self.now);
        let event = Event { kind, time: self.now, sequence: self.last_event() + 1 };
        push_bounded(&mut self.history.events, EVENTS, event);
    }

    /// The sequence number of the latest event, or 0.
    pub fn last_event(&self) -> u64 {
        self.history.events.back().map_or(0, |event| event.sequence)
    }

    /// The events still kept whose sequence number is above `after`.
    pub fn events(&self, after: u64) -> impl Iterator<Item = &Event> {
        let events = &self.history.events;
        events.range(events.partition_point(|event| event.sequence <= after)..)
    }

    /// Why a recent transition, by default the latest, has its targets.
    pub fn explain(&self, transition: Option<TransitionId>) -> Result<Explanation> {
        let mut kept = self.history.explanations.iter().rev();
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
