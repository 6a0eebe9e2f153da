//! Frame callbacks and presentation feedback. Each is answered, whatever its surface is or becomes.

use std::collections::HashMap;

use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{SurfaceAttributes, SurfaceData};
use smithay::wayland::presentation::{
    PresentationFeedbackCachedState, PresentationFeedbackCallback, Refresh,
};
use wm_model::DisplayId;

use crate::clock::monotonic_time;
use crate::wayland::output::Outputs;

/// Only a client that draws without waiting has as many on one surface.
const WAITING_CALLBACKS: usize = 2048;

#[derive(Default)]
pub(in crate::wayland) struct Frames {
    waiting: HashMap<WlSurface, Waiting>,
    sequence: u64,
}

#[derive(Default)]
struct Waiting {
    callbacks: Vec<WlCallback>,
    feedback: Vec<PresentationFeedbackCallback>,
}

impl Waiting {
    fn discard_feedback(&mut self) {
        self.feedback.drain(..).for_each(PresentationFeedbackCallback::discarded);
    }

    fn call_back(&mut self, all_but: usize) {
        let (due, now) = (self.callbacks.len().saturating_sub(all_but), monotonic_time());
        self.callbacks.drain(..due).for_each(|callback| callback.done(now.as_millis() as u32));
    }
}

impl Frames {
    /// Takes what a commit has asked for. Content that is replaced before its frame was never shown.
    pub(super) fn take_requests(
        &mut self,
        surface: &WlSurface,
        states: &SurfaceData,
        is_new: bool,
    ) {
        let state = &states.cached_state;
        let callbacks =
            std::mem::take(&mut state.get::<SurfaceAttributes>().current().frame_callbacks);
        let feedback =
            std::mem::take(&mut state.get::<PresentationFeedbackCachedState>().current().callbacks);
        let mut waiting = self.waiting.remove(surface).unwrap_or_default();
        if is_new || !feedback.is_empty() {
            waiting.discard_feedback();
            waiting.feedback = feedback;
        }
        waiting.callbacks.extend(callbacks);
        waiting.call_back(WAITING_CALLBACKS);
        if !(waiting.callbacks.is_empty() && waiting.feedback.is_empty()) {
            self.waiting.insert(surface.clone(), waiting);
        }
    }

    pub(super) fn forget(&mut self, surface: &WlSurface) {
        if let Some(mut waiting) = self.waiting.remove(surface) {
            waiting.discard_feedback();
            waiting.call_back(0);
        }
    }

    pub(in crate::wayland) fn waiting(&self) -> impl Iterator<Item = &WlSurface> {
        self.waiting.keys()
    }

    /// Answers for one frame. With each surface comes the display that shows it.
    pub(in crate::wayland) fn send(
        &mut self,
        due: Vec<(WlSurface, Option<DisplayId>)>,
        outputs: &Outputs,
    ) {
        self.sequence += 1;
        for (surface, display) in due {
            let shown = self.waiting.get_mut(&surface).zip(display.and_then(|it| outputs.get(it)));
            if let Some((waiting, (output, period))) = shown {
                let (now, refresh) = (monotonic_time(), Refresh::fixed(period));
                for feedback in waiting.feedback.drain(..) {
                    feedback.presented(output, now, refresh, self.sequence, Kind::empty());
                }
            }
            self.forget(&surface);
        }
    }
}
