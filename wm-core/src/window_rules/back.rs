//! What Back does inside a window, before the engine takes it to mean leaving the app.
//!
//! Back closes the newest menu. Some menus only their own program can close, which it does on
//! Escape: GTK 3 makes its popovers of subsurfaces, and Firefox, whose popups take no grab, does not
//! notice when one is dismissed. Such a popover is recognised as a surface that takes input and has
//! appeared after the user pressed something. That is a guess, so each one gets only one Back.

use std::hash::Hash;

use indexmap::IndexSet;

/// What one window has open that Back could close. `S` identifies a surface.
pub struct BackRules<S> {
    has_been_pressed: bool,
    /// The surfaces of the latest frame that take input, other than the window's own.
    input_surfaces: IndexSet<S>,
    /// Those of them that are taken for popovers, oldest first.
    popovers: Vec<S>,
}

/// A window's newest `xdg_popup` that is on the screen.
pub struct TopPopup<S> {
    pub surface: S,
    /// The popup has a grab, so its program notices when it is dismissed.
    pub is_menu: bool,
}

/// What the server has to do for one Back.
#[derive(Debug, PartialEq)]
pub enum BackAction<S> {
    PressEscape,
    DismissPopup(S),
    /// The config says that this app handles the Back key itself.
    PressBackKey,
    Nothing,
}

impl<S> Default for BackRules<S> {
    fn default() -> Self {
        Self { has_been_pressed: false, input_surfaces: IndexSet::new(), popovers: Vec::new() }
    }
}

impl<S: Clone + Eq + Hash> BackRules<S> {
    /// Notes that the user has touched, clicked or typed in the window. Surfaces that appear before
    /// the first press belong to the app's layout, and are not taken for popovers.
    pub fn note_press(&mut self) {
        self.has_been_pressed = true;
    }

    /// Notes which surfaces of a new frame take input, other than the window's own. Those that are
    /// new since the last frame become popovers, once the user has pressed something.
    pub fn note_frame(&mut self, input_surfaces: IndexSet<S>) {
        self.popovers.retain(|popover| input_surfaces.contains(popover));
        if self.has_been_pressed {
            self.popovers.extend(input_surfaces.difference(&self.input_surfaces).cloned());
        }
        self.input_surfaces = input_surfaces;
    }

    /// Whether Back should come to this window instead of leaving the app.
    pub fn takes_back(&self, popup: Option<&TopPopup<S>>, app_handles_back: bool) -> bool {
        popup.is_some() || !self.popovers.is_empty() || app_handles_back
    }

    /// Decides what one Back does.
    pub fn go_back(&mut self, popup: Option<TopPopup<S>>, app_handles_back: bool) -> BackAction<S> {
        let has_menu = popup.as_ref().is_some_and(|popup| popup.is_menu);
        if !has_menu && self.popovers.pop().is_some() {
            BackAction::PressEscape
        } else if let Some(popup) = popup {
            BackAction::DismissPopup(popup.surface)
        } else if app_handles_back {
            BackAction::PressBackKey
        } else {
            BackAction::Nothing
        }
    }
}
