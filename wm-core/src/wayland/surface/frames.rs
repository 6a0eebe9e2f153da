//! Frame callbacks and presentation feedback. Each is answered, whatever its surface is or becomes.

use std::collections::{BTreeMap, HashMap};

use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{SurfaceAttributes, SurfaceData};
use smithay::wayland::presentation::{
    PresentationFeedbackCachedState, PresentationFeedbackCallback, Refresh,
};
use wm_model::DisplayId;

use crate::backend::Flip;
use crate::clock::monotonic_time;
use crate::presenter::Shown;
use crate::wayland::output::Outputs;

/// Only a client that draws without waiting has as many on one surface.
const WAITING_CALLBACKS: usize = 2048;

#[derive(Default)]
pub(in crate::wayland) struct Frames {
    waiting: HashMap<WlSurface, Waiting>,
    sequence: u64,
    /// For each display on a real screen, the feedback for the frame that is on its way there.
    in_flight: BTreeMap<DisplayId, Vec<PresentationFeedbackCallback>>,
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
            if display.is_some_and(|display| self.awaits_flip(&surface, display)) {
                self.waiting.entry(surface).and_modify(|waiting| waiting.call_back(0));
                continue;
            }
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

/// Real screens, which tell when they show a frame.
impl Frames {
    pub(in crate::wayland) fn expect_flips(&mut self, displays: impl Iterator<Item = DisplayId>) {
        let lost =
            std::mem::replace(&mut self.in_flight, displays.map(|it| (it, Vec::new())).collect());
        lost.into_values().flatten().for_each(PresentationFeedbackCallback::discarded);
    }

    pub(in crate::wayland) fn real_displays(&self) -> impl Iterator<Item = DisplayId> {
        self.in_flight.keys().copied()
    }

    pub(in crate::wayland) fn expects_flips(&self) -> bool {
        !self.in_flight.is_empty()
    }

    pub(in crate::wayland) fn awaits_flip(&self, surface: &WlSurface, display: DisplayId) -> bool {
        self.in_flight.contains_key(&display)
            && self.waiting.get(surface).is_some_and(|waiting| !waiting.feedback.is_empty())
    }

    /// A frame with these surfaces in it has gone to its screen.
    pub(in crate::wayland) fn take_off(&mut self, surfaces: &[WlSurface], display: DisplayId) {
        for surface in surfaces {
            if let Some((all, waiting)) =
                self.in_flight.get_mut(&display).zip(self.waiting.get_mut(surface))
            {
                all.append(&mut waiting.feedback);
            }
        }
    }

    /// With no flip, the frame was the same as the one before.
    pub(in crate::wayland) fn land(&mut self, shown: Shown, flip: Option<Flip>, outputs: &Outputs) {
        let Some((all, (output, nominal))) =
            self.in_flight.get_mut(&shown.display).zip(outputs.get(shown.display))
        else {
            return;
        };
        let Flip { time, sequence } =
            flip.unwrap_or_else(|| Flip { time: monotonic_time(), sequence: 0 });
        let at_vblank = Kind::Vsync | Kind::HwClock | Kind::HwCompletion;
        let (period, kind) = shown.period.map_or((nominal, Kind::empty()), |it| (it, at_vblank));
        all.drain(..).for_each(|it| {
            it.presented(output, time, Refresh::fixed(period), sequence.into(), kind)
        });
    }
}
