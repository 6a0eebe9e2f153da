//! Tracks which screens may still show an app after the session has been locked.
//!
//! A locker, which is a lock-screen program such as swaylock, must not be sent `locked` before
//! every physical screen shows a locked frame: one with no app in it.

use std::collections::BTreeMap;

use wm_model::DisplayId;

use crate::backend::PresentOutcome;

/// How far a screen's first locked frame has got.
#[derive(Clone, Copy, PartialEq)]
enum LockedFrameProgress {
    /// The frame has yet to be drawn.
    Owed,
    /// The frame has been taken, but the screen has not shown it yet.
    InFlight,
}

/// The screens that have not shown a locked frame yet.
#[derive(Default)]
pub(super) struct LockedFrames(BTreeMap<DisplayId, LockedFrameProgress>);

impl LockedFrames {
    pub(super) fn awaited_on(displays: impl Iterator<Item = DisplayId>) -> Self {
        Self(displays.map(|display| (display, LockedFrameProgress::Owed)).collect())
    }

    pub(super) fn are_all_shown(&self) -> bool {
        self.0.is_empty()
    }

    /// The displays for which a locked frame has yet to be drawn.
    pub(super) fn owed_a_frame(&self) -> impl Iterator<Item = DisplayId> {
        let owed = self.0.iter().filter(|(_, progress)| **progress == LockedFrameProgress::Owed);
        owed.map(|(display, _)| *display)
    }

    pub(super) fn frame_taken(&mut self, display: DisplayId) {
        if let Some(progress) = self.0.get_mut(&display) {
            *progress = LockedFrameProgress::InFlight;
        }
    }

    /// Stops waiting for a display if its locked frame was shown, and asks for another if not.
    pub(super) fn frame_returned(&mut self, display: DisplayId, outcome: PresentOutcome) {
        // A frame that was taken before the lock began proves nothing.
        if self.0.get(&display) != Some(&LockedFrameProgress::InFlight) {
            return;
        }
        match outcome {
            PresentOutcome::PresentedFrame(_) => self.0.remove(&display),
            PresentOutcome::Refused => self.0.insert(display, LockedFrameProgress::Owed),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCREENS: [DisplayId; 2] = [DisplayId(0), DisplayId(1)];

    #[test]
    fn a_frame_that_the_card_refuses_is_owed_again() {
        let mut frames = LockedFrames::awaited_on(SCREENS.into_iter());
        for (display, outcome) in
            SCREENS.into_iter().zip([PresentOutcome::PresentedFrame(None), PresentOutcome::Refused])
        {
            frames.frame_taken(display);
            frames.frame_returned(display, outcome);
        }
        assert!(!frames.are_all_shown());
        assert_eq!(Vec::from_iter(frames.owed_a_frame()), [SCREENS[1]]);

        frames.frame_taken(SCREENS[1]);
        frames.frame_returned(SCREENS[1], PresentOutcome::PresentedFrame(None));
        assert!(frames.are_all_shown());
    }

    #[test]
    fn a_frame_from_before_the_lock_does_not_count() {
        let mut frames = LockedFrames::awaited_on(SCREENS.into_iter().take(1));
        frames.frame_returned(SCREENS[0], PresentOutcome::PresentedFrame(None));
        assert!(!frames.are_all_shown());
    }
}
