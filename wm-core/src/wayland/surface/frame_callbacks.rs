//! `wl_surface.frame` callbacks and `wp_presentation` feedback. Every one of them is answered,
//! whatever its surface is or becomes.
//!
//! On a display with no real screen, both are answered at the next tick. On a real screen, feedback
//! waits until the screen says that it has flipped to the frame.

use std::collections::{BTreeMap, HashMap};

use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{SurfaceAttributes, SurfaceData};
use smithay::wayland::presentation::{
    PresentationFeedbackCachedState, PresentationFeedbackCallback, Refresh,
};
use wm_model::DisplayId;

use crate::backend::PageFlip;
use crate::clock::monotonic_time;
use crate::presenter::PresentedFrame;
use crate::wayland::output::Outputs;

/// Beyond so many callbacks on one surface, the oldest are answered early. Only a client that draws
/// without waiting for them has as many.
const MOST_WAITING_CALLBACKS: usize = 2048;

/// The callbacks and feedback that clients are waiting for.
#[derive(Default)]
pub(in crate::wayland) struct FrameCallbacks {
    waiting: HashMap<WlSurface, FrameRequests>,
    /// The frame counter that feedback reports where no real screen has one.
    sequence: u64,
    /// Each display on a real screen, with the feedback for the frame that is on its way there.
    in_flight: BTreeMap<DisplayId, Vec<PresentationFeedbackCallback>>,
}

/// A surface that waits for a frame callback, and may have it.
pub(in crate::wayland) struct DueSurface {
    pub surface: WlSurface,
    /// The display that shows the surface, if any does.
    pub display: Option<DisplayId>,
}

/// What one surface is waiting for.
#[derive(Default)]
struct FrameRequests {
    callbacks: Vec<WlCallback>,
    feedback: Vec<PresentationFeedbackCallback>,
}

impl FrameRequests {
    fn discard_feedback(&mut self) {
        for feedback in self.feedback.drain(..) {
            feedback.discarded();
        }
    }

    /// Answers the oldest callbacks, until only `kept` are left.
    fn answer_callbacks(&mut self, kept: usize) {
        let due = self.callbacks.len().saturating_sub(kept);
        let now = monotonic_time().as_millis() as u32;
        for callback in self.callbacks.drain(..due) {
            callback.done(now);
        }
    }
}

impl FrameCallbacks {
    /// Takes the callbacks and feedback that a commit has asked for.
    pub(super) fn take_requests(
        &mut self,
        surface: &WlSurface,
        states: &SurfaceData,
        has_new_content: bool,
    ) {
        let cached = &states.cached_state;
        let callbacks =
            std::mem::take(&mut cached.get::<SurfaceAttributes>().current().frame_callbacks);
        let feedback = std::mem::take(
            &mut cached.get::<PresentationFeedbackCachedState>().current().callbacks,
        );
        let mut requests = self.waiting.remove(surface).unwrap_or_default();
        // Content that is replaced before its frame has never been shown.
        if has_new_content || !feedback.is_empty() {
            requests.discard_feedback();
            requests.feedback = feedback;
        }
        requests.callbacks.extend(callbacks);
        requests.answer_callbacks(MOST_WAITING_CALLBACKS);
        if !requests.callbacks.is_empty() || !requests.feedback.is_empty() {
            self.waiting.insert(surface.clone(), requests);
        }
    }

    /// Answers a surface's callbacks, and discards whatever feedback it still waits for.
    pub(super) fn finish_all(&mut self, surface: &WlSurface) {
        if let Some(mut requests) = self.waiting.remove(surface) {
            requests.discard_feedback();
            requests.answer_callbacks(0);
        }
    }

    pub(in crate::wayland) fn waiting_surfaces(&self) -> impl Iterator<Item = &WlSurface> {
        self.waiting.keys()
    }

    /// Answers the surfaces that are due at one tick of the frame clock.
    pub(in crate::wayland) fn tick(&mut self, due: Vec<DueSurface>, outputs: &Outputs) {
        self.sequence += 1;
        for DueSurface { surface, display } in due {
            let awaits_flip = display.is_some_and(|display| self.awaits_flip(&surface, display));
            let Some(requests) = self.waiting.get_mut(&surface) else { continue };
            if awaits_flip {
                requests.answer_callbacks(0);
                continue;
            }
            if let Some((output, period)) = display.and_then(|display| outputs.get(display)) {
                let (now, refresh) = (monotonic_time(), Refresh::fixed(period));
                for feedback in requests.feedback.drain(..) {
                    feedback.presented(output, now, refresh, self.sequence, Kind::empty());
                }
            }
            self.finish_all(&surface);
        }
    }

    /// Names the displays that are on real screens. Feedback that was on its way is discarded.
    pub(in crate::wayland) fn expect_flips(&mut self, displays: impl Iterator<Item = DisplayId>) {
        for feedback in std::mem::take(&mut self.in_flight).into_values().flatten() {
            feedback.discarded();
        }
        self.in_flight = displays.map(|display| (display, Vec::new())).collect();
    }

    /// The displays that are on real screens.
    pub(in crate::wayland) fn real_displays(&self) -> impl Iterator<Item = DisplayId> {
        self.in_flight.keys().copied()
    }

    /// Whether any display is on a real screen. If none is, no feedback waits for a page flip.
    pub(in crate::wayland) fn expects_flips(&self) -> bool {
        !self.in_flight.is_empty()
    }

    /// Whether a surface has feedback that only a flip of this display's screen can answer.
    pub(in crate::wayland) fn awaits_flip(&self, surface: &WlSurface, display: DisplayId) -> bool {
        self.in_flight.contains_key(&display)
            && self.waiting.get(surface).is_some_and(|requests| !requests.feedback.is_empty())
    }

    /// Notes that a frame with these surfaces in it has been sent to a display's screen.
    pub(in crate::wayland) fn frame_taken(&mut self, surfaces: &[WlSurface], display: DisplayId) {
        let Some(in_flight) = self.in_flight.get_mut(&display) else { return };
        for surface in surfaces {
            if let Some(requests) = self.waiting.get_mut(surface) {
                in_flight.append(&mut requests.feedback);
            }
        }
    }

    /// Sends the feedback for a frame that has reached its screen. There is no `flip` if the frame
    /// was the same as the one before.
    pub(in crate::wayland) fn frame_returned(
        &mut self,
        shown: PresentedFrame,
        flip: Option<PageFlip>,
        outputs: &Outputs,
    ) {
        let Some(in_flight) = self.in_flight.get_mut(&shown.display) else { return };
        let Some((output, nominal_period)) = outputs.get(shown.display) else { return };
        let PageFlip { time, sequence } =
            flip.unwrap_or_else(|| PageFlip { time: monotonic_time(), sequence: 0 });
        let (period, kind) = match shown.period {
            Some(period) => (period, Kind::Vsync | Kind::HwClock | Kind::HwCompletion),
            None => (nominal_period, Kind::empty()),
        };
        for feedback in in_flight.drain(..) {
            feedback.presented(output, time, Refresh::fixed(period), sequence.into(), kind);
        }
    }
}
