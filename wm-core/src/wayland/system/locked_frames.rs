//! A locker may not hear `locked` before every real screen shows a frame that has no app in it.

use std::collections::BTreeMap;

use wm_model::DisplayId;

use crate::backend::Fate;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Owed,
    OnItsWay,
}

/// The screens that may still show an app.
#[derive(Default)]
pub(in crate::wayland) struct LockedFrames(BTreeMap<DisplayId, Progress>);

impl LockedFrames {
    pub(super) fn awaited_on(displays: impl Iterator<Item = DisplayId>) -> Self {
        Self(displays.map(|display| (display, Progress::Owed)).collect())
    }

    pub(super) fn are_all_shown(&self) -> bool {
        self.0.is_empty()
    }

    pub(in crate::wayland) fn owed_a_frame(&self) -> impl Iterator<Item = DisplayId> {
        self.0.iter().filter(|(_, it)| **it == Progress::Owed).map(|(display, _)| *display)
    }

    pub(in crate::wayland) fn frame_taken(&mut self, display: DisplayId) {
        if let Some(progress) = self.0.get_mut(&display) {
            *progress = Progress::OnItsWay;
        }
    }

    pub(in crate::wayland) fn frame_returned(&mut self, display: DisplayId, fate: Fate) {
        // A frame that was taken before the lock began proves nothing.
        if self.0.get(&display) != Some(&Progress::OnItsWay) {
            return;
        }
        match fate {
            Fate::Shown(_) => self.0.remove(&display),
            Fate::Refused => self.0.insert(display, Progress::Owed),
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
        for (display, fate) in SCREENS.into_iter().zip([Fate::Shown(None), Fate::Refused]) {
            frames.frame_taken(display);
            frames.frame_returned(display, fate);
        }
        assert!(!frames.are_all_shown());
        assert_eq!(Vec::from_iter(frames.owed_a_frame()), [SCREENS[1]]);

        frames.frame_taken(SCREENS[1]);
        frames.frame_returned(SCREENS[1], Fate::Shown(None));
        assert!(frames.are_all_shown());
    }

    #[test]
    fn a_frame_from_before_the_lock_does_not_count() {
        let mut frames = LockedFrames::awaited_on(SCREENS.into_iter().take(1));
        frames.frame_returned(SCREENS[0], Fate::Shown(None));
        assert!(!frames.are_all_shown());
    }
}
